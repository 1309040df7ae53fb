"""Checks that need both the plan and the data that it describes."""

from collections.abc import Iterator

import pandas as pd

from analysis.data.idle import idle_keys
from analysis.plan.document import Document, Path
from analysis.plan.economics import Effect
from analysis.plan.measures import Measure
from analysis.plan.schema import ONCE
from analysis.plan.tables import split_row
from analysis.results.base import Notice
from analysis.support.problems import Problem
from analysis.trial.trial import Trial


def unmet_needs(trial: Trial, document: Document) -> Iterator[Problem]:
    """Analyses that ask for a baseline or a visit that their outcome does not have."""
    plan = trial.plan

    def needs(path: Path, name: str, visits: list[str], *, baseline: bool) -> Iterator[Problem]:
        outcome, frame = plan.outcomes[name], trial.outcomes[name]
        if baseline and plan.baseline not in frame:
            remedy = "Give the outcome a `baseline` column, or values at a visit at time 0."
            yield document.problem(path, f"outcome {name!r} has no baseline", remedy)
        # A visit that nobody has reached yet is no fault; one that is never collected is.
        if (outcome.visits or outcome.columns or ONCE in frame) and (absent := set(visits) - set(frame)):
            cause = f"outcome {name!r} is not collected at visit {', '.join(sorted(absent))}"
            yield document.problem(path, cause, "Name one of its visits, or none if it is measured once.")

    for name, analysis in plan.analyses.items():
        path: Path = ("analyses", name)
        yield from needs(path, analysis.outcome, analysis.visits(), baseline=analysis.needs_baseline)
        if any(subgroup.variable == "baseline" for subgroup in analysis.subgroups):
            yield from needs(path, analysis.outcome, [], baseline=True)
        if (
            analysis.eyes == "all"
            and trial.fellow
            and trial.fellow.outcomes[analysis.outcome].equals(trial.outcomes[analysis.outcome])
            and trial.fellow.times.filter([analysis.outcome]).equals(trial.times.filter([analysis.outcome]))
        ):
            yield document.problem((*path, "eyes"), "the outcome is not measured on each eye", "Remove `eyes`.")
        if analysis.offset and _unexposed(trial, analysis.outcome, analysis.offset):
            yield document.problem(
                (*path, "offset"), "a time at risk is negative, or is 0 beside a count above 0", "Mend the data."
            )
        if plan.by_period and not analysis.visits():
            yield document.problem(path, "the outcome is not measured by period", "Analyse one that is.")
        for other in {own.outcomes.get(analysis.outcome, "") for own in plan.scenarios.values()} - {""}:
            yield from needs(path, other, analysis.visits(), baseline=analysis.needs_baseline)
            if analysis.offset and _unexposed(trial, other, analysis.offset):
                yield document.problem(path, f"{other!r} has a count with no time at risk", "Mend the data.")
        if not analysis.visits() and len(trial.follow_up_of(analysis.outcome)) != 1:
            yield document.problem(path, "it is not said which visit to analyse", "Add `at`.")
    for name, scenario in plan.scenarios.items():
        for shift in (shift for shift in scenario.shift if shift.outcome):
            yield from needs(
                ("scenarios", name), shift.outcome or "", shift.at or [], baseline=shift.response == "change"
            )
    if (stratum := plan.sequences and plan.sequences.stratum) and trial.variables[stratum].hasnans:
        yield document.problem(("sequences", "stratum"), "it is missing for some people", "Give everyone one.")
    if plan.preference and trial.variables[plan.preference.variable].hasnans:
        yield document.problem(("preference", "variable"), "it is missing for some people", "Give everyone yes or no.")
    for name, _, table in plan.each_table():
        for outcome, visit in map(split_row, table.rows):
            if visit:
                yield from needs(("tables", name), outcome, [visit], baseline=False)
    for key in ("perspectives", "effects") if plan.economics else ():
        for name, quantity in getattr(plan.economics, key).items():
            if quantity.outcome:
                path, effect = ("economics", key, name), isinstance(quantity, Effect)
                visits = [quantity.at] if effect and quantity.at else quantity.over or []
                yield from needs(path, quantity.outcome, visits, baseline=effect or "baseline" in quantity.adjust)
                if ONCE in trial.outcomes[quantity.outcome] and not visits:
                    yield document.problem(path, "the outcome has no visits", "Use `column` for a ready-made total.")


def _unexposed(trial: Trial, outcome: str, offset: str) -> bool:
    counts = trial.outcomes[outcome]
    exposure = trial.by_visit(offset, list(counts.columns))
    return bool(((exposure < 0) | ((exposure == 0) & (counts > 0))).any(axis=None))


def data_notices(trial: Trial) -> Iterator[Notice]:
    """A key's place can name an arm, and a blinded view lacks what some keys act on, so it is told of no idle key."""
    yield from value_notices(trial)
    if trial.view == "unblinded":
        yield from (key.notice for key in idle_keys(trial))


def value_notices(trial: Trial) -> Iterator[Notice]:
    yield from trial.notices
    yield from (Notice(code=own.code, text=str(own.problem)) for own in trial.cautions)
    measures: list[tuple[Measure, pd.Series | pd.DataFrame]]
    measures = [(spec, trial.variables[name]) for name, spec in trial.plan.variables.items()]
    measures += [(spec, trial.outcomes[name]) for name, spec in trial.plan.outcomes.items()]
    for measure, values in measures:
        if measure.range:
            low, high = measure.range
            if outside := int(((values < low) | (values > high)).to_numpy().sum()):
                text = f"{measure.label}: values outside {low:g} to {high:g} are analysed as they stand ({outside})."
                yield Notice(code="out_of_range", text=text)
