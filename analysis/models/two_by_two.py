"""A yes or no by arm, with no regression: Mantel and Haenszel's method, and Fisher's exact test."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from analysis.kernels.estimates import Estimate
from analysis.kernels.tables import fisher_p, mantel_haenszel_test
from analysis.models.fit import Fit, independence_note, side_test
from analysis.models.pairs import each_pair
from analysis.models.sample import Sample
from analysis.results.base import Notice
from analysis.results.effects import Details, SideTest
from analysis.support.wording import people


def counts_of(sample: Sample, arms: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The events and the people, as stratum × arm."""
    arm, y = pd.Index(arms).get_indexer(sample.rows["arm"]), sample.rows["y"].to_numpy(dtype=float)
    stratum = np.zeros(len(arm), dtype=np.intp) if sample.strata is None else sample.strata
    cell, size = (stratum * len(arms) + arm)[arm >= 0], (stratum.max() + 1) * len(arms)
    events, n = (np.bincount(cell, weights, size).reshape(-1, len(arms)) for weights in (y[arm >= 0], None))
    return events, n.astype(float)


def fisher_test(sample: Sample) -> dict[str, SideTest]:
    """Of all the arms, for an analysis that the plain table is all there is to."""
    analysis = sample.analysis
    if (
        analysis.is_adjusted
        or analysis.over
        or analysis.random
        or sample.specification.modifier
        or "trials" in sample.rows
        or sample.is_dependent
    ):
        return {}
    (events,), (n,) = counts_of(sample, list(sample.trial.conditions))
    return {} if (p := fisher_p(events, n)) is None else {"fisher": SideTest(label="Fisher's exact test", p=p)}


def by_mantel_haenszel(sample: Sample, common: Callable[[np.ndarray, np.ndarray], Estimate]) -> Fit:
    def compare(arm: str, other: str) -> Estimate:
        counts = counts_of(sample, [arm, other])
        statistic, df = mantel_haenszel_test(*counts)
        return replace(common(*counts), own_p=float(special.chdtrc(df, statistic)) if df else None)

    events, n = counts_of(sample, list(sample.trial.conditions))
    alone = int(n[(n > 0).sum(axis=1) < 2].sum())
    text = f"Strata that have one arm add nothing to the comparison. They hold {people(alone)}."
    return Fit(
        each_pair(sample, compare),
        [Notice(code="strata_with_one_arm", text=text)] if alone else [],
        details=lambda: Details(statistics={"events": events.sum(), "strata": len(n)}),
        tests=side_test(
            "mantel_haenszel",
            "Cochran-Mantel-Haenszel test",
            mantel_haenszel_test(events, n),
            independence_note(sample),
        ),
    )


def describe_mantel_haenszel(sample: Sample, what: str, variance: str) -> str:
    test = "the uncorrected Cochran-Mantel-Haenszel test"
    return f"Mantel-Haenszel {what}, {sample.terms}, with {variance} variance and {test}"
