"""Applies a population and a scenario to a trial that is already blinded."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from analysis.missing import METHODS
from analysis.plan.selections import Population
from analysis.problems import SelectionError, nearest
from analysis.results.base import Notice, Selection
from analysis.results.outline import Outline
from analysis.trial import Trial
from analysis.wording import people

UNDECIDED = "Data missing for the population's rule"


@dataclass(frozen=True)
class Cohort:
    selection: Selection
    randomised: Trial  # everyone, by allocated arm
    observed: Trial  # the population's members, by the arm that they are analysed in
    trial: Trial  # the same, under the scenario
    exclusions: pd.Series  # the reason for each person outside the population
    population_notices: list[Notice]
    scenario_notices: list[Notice]

    @property
    def notices(self) -> list[Notice]:
        return [*self.population_notices, *self.scenario_notices]


def select(
    outline: Outline,
    population: str | None = None,
    scenario: str | None = None,
    effect: str | None = None,
    perspective: str | None = None,
) -> Selection:
    """Fills in the plan's defaults, and refuses what the plan or the view does not have."""

    def choose(kind: str, wanted: str | None, offered: Mapping[str, str]) -> str | None:
        if wanted is None or wanted in offered:
            return wanted or next(iter(offered), None)
        withheld = " Some are withheld from this view to keep the blind." if outline.withheld.get(kind) else ""
        choices = f"Choose from: {', '.join(offered)}." if offered else "The plan has none."
        raise SelectionError(f"There is no such {kind}. {nearest(wanted[:100], offered)}{choices}{withheld}")

    return Selection(
        population=choose("population", population, outline.populations) or "",
        scenario=choose("scenario", scenario, outline.scenarios) or "",
        effect=choose("effect", effect, outline.effects),
        perspective=choose("perspective", perspective, outline.perspectives),
    )


def form_cohort(trial: Trial, selection: Selection) -> Cohort:
    population = trial.plan.populations[selection.population]
    exclusions = _exclusions(trial, population)
    observed = trial.restricted_to(trial.people[~trial.people.isin(exclusions.index)])
    notices = []
    if undecided := int((exclusions == UNDECIDED).sum()):
        text = f"The population leaves out {people(undecided)} for whom its rule cannot be decided: data are missing."
        notices.append(Notice(code="rule_undecided", text=text))
    if population.arm:
        observed = replace(observed, arm=observed.columns[population.arm])
        text = "People are analysed by the treatment received, so this is not a randomised comparison."
        notices.append(Notice(code="as_treated", text=text))
    filled, filled_notices = observed, list[Notice]()
    if missing := trial.plan.scenarios[selection.scenario].missing:
        filled, filled_notices = METHODS[missing.method](observed, missing)
        filled = replace(filled, fellow=observed.fellow and METHODS[missing.method](observed.fellow, missing)[0])
    return Cohort(selection, trial, observed, filled, exclusions, notices, filled_notices)


def _exclusions(trial: Trial, population: Population) -> pd.Series:
    tests = [(reason, trial.rules[rule] == 1) for reason, rule in population.exclude.items()]
    if population.where:
        tests.append((f"Not in the population: {population.label}", trial.rules[population.where] == 0))
    tests.append((UNDECIDED, trial.rules[population.rules()].isna().any(axis="columns")))
    if population.arm:
        tests.append(("No treatment received, or none recorded", trial.columns[population.arm].isna()))
    return first_reason(tests, trial.people)


def first_reason(tests: list[tuple[str, pd.Series]], people: pd.Index) -> pd.Series:
    """The first reason that applies, for each of the people to whom one does."""
    reasons = pd.Series(None, index=people, dtype=object)
    for reason, applies in reversed(tests):
        reasons = reasons.mask(applies.reindex(people, fill_value=False), reason)
    return reasons.dropna()
