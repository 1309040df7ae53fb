"""What an analysis's formulas and intercurrent events need of the data."""

from collections.abc import Iterator

import pandas as pd

from analysis.models.covariates import transformed
from analysis.plan.analyses import Analysis, Transformed, sources_of
from analysis.plan.document import Document, Path
from analysis.plan.schema import ONCE
from analysis.support.expressions import UndefinedError
from analysis.support.problems import Problem
from analysis.trial.trial import Trial


def unmet_by_the_data(trial: Trial, document: Document) -> Iterator[Problem]:
    for name, analysis in trial.plan.analyses.items():
        if analysis.needs_baseline and trial.plan.baseline in trial.periods:
            cause = "the visit at time 0 is a period of treatment, so it is no baseline"
            yield document.problem(
                ("analyses", name), cause, "Give the periods later times, and the outcome a `baseline`."
            )
        untimed = ONCE in trial.outcomes[analysis.outcome] and analysis.outcome not in trial.times
        for key, event in analysis.estimand.events.items() if analysis.estimand and untimed else ():
            if event.time and event.changes_values:
                cause = "the outcome has no visit, so it is not known whether it was measured before the event"
                remedy = "Give the outcome its visit; or remove `time`, and say under `when` which events count."
                yield document.problem(("analyses", name, "estimand", "events", key, "time"), cause, remedy)
        for path, cause, remedy, people in (*_undefined(trial, analysis), *_mistimed(trial, analysis)):
            if len(people):
                found = f"{len(people)}, such as id {', '.join(map(str, people[:5]))}"
                yield document.problem(("analyses", name, *path), cause, remedy, found=found)


Fault = tuple[Path, str, str, pd.Index]


def _undefined(trial: Trial, analysis: Analysis) -> Iterator[Fault]:
    stand_ins = {own.outcomes.get(analysis.outcome, analysis.outcome) for own in trial.plan.scenarios.values()}
    for outcome in sorted({analysis.outcome, *stand_ins}):
        sources = (
            trial.variables.assign(baseline=trial.baseline_of(outcome)) if analysis.adjusted_for else trial.variables
        )
        for own in (own for own in analysis.adjusted_for if isinstance(own, Transformed)):
            try:
                transformed(own, sources[sources_of(own)].astype(float))
            except UndefinedError as error:
                cause = f"`{own}` has no answer for some people, as with log(0) or a division by 0"
                yield ("adjust",), cause, "Say what to use then, as in `log(baseline + 1)`.", error.rows


def _mistimed(trial: Trial, analysis: Analysis) -> Iterator[Fault]:
    for name, event in analysis.estimand.events.items() if analysis.estimand else ():
        if event.time and event.time.clock:
            time, path = trial.variables[event.time.clock[0]], ("estimand", "events", name, "time")
            had = trial.rules[event.when] == 1 if event.when else time.notna()
            cause = "some people have had the event, but its time is missing or negative"
            yield (
                path,
                cause,
                "Fill it in, or `derive` a variable that says what to use.",
                time.index[had & ~(time >= 0)],
            )
