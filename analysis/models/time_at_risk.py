"""A sample's times to an event, and the log-rank tests of them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.kernels.cox import robust_log_rank
from analysis.kernels.risk_sets import Spells, log_rank
from analysis.models.fit import independence_note, side_test
from analysis.models.sample import Sample
from analysis.results.base import Notice
from analysis.results.effects import SideTest
from analysis.support.problems import NotEstimableError
from analysis.support.wording import people
from analysis.trial.spells import all_spells, first_spells, follow_up_too_long


def spells_of(sample: Sample) -> Spells:
    """Each row's time to the first event."""
    if not sample.rows["y"].any():
        raise NotEstimableError("Nobody has had the event.")
    found = first_spells(sample.trial, sample.analysis.outcome, sample.positions)
    if sample.analysis.eyes == "all" and sample.trial.fellow:
        other, is_other = (
            first_spells(sample.trial.fellow, sample.analysis.outcome, sample.positions),
            sample.rows["eye"] == 1,
        )
        competing = (
            None
            if found.competing is None or other.competing is None
            else np.where(is_other, other.competing, found.competing)
        )
        found = Spells(
            np.where(is_other, other.stop, found.stop),
            np.where(is_other, other.event, found.event),
            competing=competing,
        )
    return replace(found, stratum=sample.strata)


def recurrent_spells(sample: Sample) -> tuple[Spells, np.ndarray]:
    """With the sample's row that each belongs to."""
    spells, row = all_spells(sample.trial, sample.analysis.outcome, sample.positions)
    return replace(spells, stratum=None if sample.strata is None else sample.strata[row]), row


def log_rank_tests(sample: Sample, spells: Spells) -> dict[str, SideTest]:
    """Of all the arms at once, within the strata and with no other adjustment."""
    if sample.specification.modifier:
        return {}
    arm, label = (
        pd.factorize(sample.rows["arm"], sort=True)[0],
        "Stratified log-rank test" if sample.analysis.strata else "Log-rank test",
    )
    label += " of the cause-specific hazard" * (spells.competing is not None)
    tests = side_test("log_rank", label, log_rank(spells, arm), independence_note(sample))
    if sample.is_dependent:
        robust = robust_log_rank(spells, arm, sample.clusters[0])
        tests |= side_test("robust_log_rank", f"{label}, with a robust variance by {sample.clusters[1]}", robust)
    return tests


def late_follow_up(sample: Sample) -> list[Notice]:
    if (name := sample.analysis.outcome) not in sample.trial.times:
        return []
    return [
        Notice(
            code="followed_too_long",
            text=f"Follow-up goes on after {end} for {people(count)}, and is analysed as it stands.",
        )
        for end, late in follow_up_too_long(sample.trial, name).items()
        if (count := int(late[sample.people].sum()))
    ]
