"""Applies a population and a scenario to a trial that is already blinded."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analysis.cohort.assumptions import adjustable, as_scenario, departure_notices
from analysis.cohort.baseline_values import with_baseline_values
from analysis.plan.analyses import Analysis
from analysis.plan.economics import Discount
from analysis.plan.selections import Population, Scenario
from analysis.results.base import Notice, Selection
from analysis.results.outline import Outline
from analysis.support.codes import NUMBER
from analysis.support.problems import SelectionError, nearest
from analysis.support.wording import listed, people
from analysis.trial.design import analysed_as
from analysis.trial.priced_outcomes import prices_for_outcomes, with_priced_outcomes
from analysis.trial.states import without_early_deaths
from analysis.trial.trial import DEATH, Trial

POOLED = "Arms are not compared in the pooled view."
UNDECIDED = "Data missing for the population's rule"


@dataclass(frozen=True)
class Cohort:
    selection: Selection
    everyone: Trial
    randomised: Trial  # those whom the population is drawn from, by allocated arm
    trial: Trial  # its members, by the arm that they are analysed in
    exclusions: pd.Series  # the reason for each person outside it
    scenario: Scenario
    population_notices: list[Notice]
    scenario_notices: list[Notice]
    economic_notices: list[Notice] = field(default_factory=list)

    @property
    def notices(self) -> list[Notice]:
        return [*self.population_notices, *self.scenario_notices]

    def analysis(self, name: str) -> Analysis:
        """As the scenario has it."""
        return self.scenario.applied_to(self.trial.plan.analyses[name])

    @property
    def is_randomised(self) -> bool:
        return all(notice.code != "not_randomised" for notice in self.population_notices)


_LIMITS = {"discount_costs": (0, 99), "discount_effects": (0, 99), "device_life": (0.1, 100), "horizon": (0.1, 150)}


def _number(key: str, text: str) -> float:
    low, high = _LIMITS.get(key, (0, 10**9))
    if not NUMBER.fullmatch(text.strip()) or not low <= float(text) <= high:
        raise SelectionError(f"{key} must be a number from {low:g} to {high:,}, written with digits and a point.")
    return float(text)


def select(
    outline: Outline,
    population: str | None = None,
    scenario: str | None = None,
    effect: str | None = None,
    perspective: str | None = None,
    horizon: str | None = None,
    *,
    changes: Mapping[str, str] | None = None,
) -> Selection:
    """Fills in the plan's defaults, and refuses what the plan or the view does not have."""

    def choose(kind: str, wanted: str | None, offered: Mapping[str, str]) -> str | None:
        if wanted is None or wanted in offered:
            return wanted or next(iter(offered), None)
        withheld = " Some are withheld from this view to keep the blind." if outline.withheld.get(kind) else ""
        choices = f"Choose from: {', '.join(offered)}." if offered else "The plan has none."
        raise SelectionError(f"There is no such {kind}. {nearest(wanted[:100], offered)}{choices}{withheld}")

    selection = Selection(
        population=choose("population", population, outline.populations) or "",
        scenario=choose("scenario", scenario, outline.scenarios) or "",
        effect=choose("effect", effect, outline.effects),
        perspective=choose("perspective", perspective, outline.perspectives),
        horizon=f"{_number('horizon', horizon):g}"
        if horizon and NUMBER.fullmatch(horizon) and horizon not in outline.horizons
        else choose("horizon", horizon, outline.horizons),
        changes=tuple(
            sorted((key, _number(key, text)) for key, text in (changes or {}).items() if key in outline.adjustable)
        ),
    )
    if selection.population not in (meant := outline.meant_for.get(selection.scenario, [selection.population])):
        names = listed((outline.populations[name] for name in meant if name in outline.populations), "or")
        raise SelectionError(
            f"The plan has this scenario only for the population {names}. Choose that, or another scenario."
        )
    return selection


def _members(trial: Trial, population: Population) -> tuple[Trial, Trial, pd.Series, list[Notice]]:
    """Those whom it is drawn from; its members; and why each of the others is not one."""
    preference = population.cohort == "preference"
    source = trial.restricted_to(trial.people[trial.by_preference]) if preference else trial.only_randomised
    exclusions = exclusions_from(source, population)
    members = source.restricted_to(source.people[~source.people.isin(exclusions.index)])
    notices = trial.cautions_on(population.rules(), DEATH)
    if undecided := int((exclusions == UNDECIDED).sum()):
        text = f"The population leaves out {people(undecided)} for whom its rule cannot be decided: data are missing."
        notices.append(Notice(code="rule_undecided", text=text))
    if population.arm:
        added = members.rules[population.add_on] == 1 if population.add_on else pd.Series(False, index=members.people)
        members = analysed_as(members, members.columns[population.arm].mask(added, members.arm))
    return source, members, exclusions, notices


def form_cohort(trial: Trial, selection: Selection) -> Cohort:
    population, scenario = trial.plan.populations[selection.population], trial.plan.scenarios[selection.scenario]
    preference = population.cohort == "preference"
    source, members, exclusions, found = trial.once(
        ("population", selection.population), lambda: _members(trial, population)
    )
    notices, scenario_notices = list(found), []
    if scenario.missing and not population.impute:
        text = "The plan imputes nothing in this population, so these are its observed data under every scenario."
        scenario, scenario_notices = (
            scenario.without_filling(),
            [Notice(code="not_imputed", text=text)],
        )
    scenario_notices += trial.cautions_on(name for step in scenario.missing for name in step.using)
    departures = []
    if changes := dict(selection.changes):
        departures = departure_notices(adjustable(trial, scenario), changes)
        keys = as_scenario(scenario, changes)
        scenario = scenario.model_copy(
            update=keys | ({"discount": Discount(**keys["discount"])} if "discount" in keys else {})
        )

    def completed() -> tuple[Trial, list[Notice]]:
        return without_early_deaths(with_baseline_values(with_priced_outcomes(members, scenario)))

    # Scenarios with the same prices share one trial, and so its ledger. Readers' own prices are too many to keep.
    prices = prices_for_outcomes(members, scenario)
    analysed, early = completed() if changes and prices else members.once(("at prices", prices), completed)
    notices += early
    if population.arm or preference:
        why = "These people chose their treatment" if preference else "People are analysed by the treatment received"
        notices.append(Notice(code="not_randomised", text=f"{why}, so this is not a randomised comparison."))
    return Cohort(selection, trial, source, analysed, exclusions, scenario, notices, scenario_notices, departures)


def exclusions_from(trial: Trial, population: Population) -> pd.Series:
    tests = [("In another cohort", trial.by_preference != (population.cohort == "preference"))]
    tests += [(reason, trial.rules[rule] == 1) for reason, rule in population.exclude.items()]
    if population.where:
        tests.append((f"Not in the population: {population.label}", trial.rules[population.where] == 0))
    tests.append((UNDECIDED, trial.rules[population.rules()].isna().any(axis="columns")))
    if population.arm:
        tests.append(("No treatment received, or none recorded", trial.columns[population.arm].isna()))
    return first_reason(tests, trial.people)


def in_population(trial: Trial, name: str) -> np.ndarray:
    population = trial.plan.populations[name]
    return trial.once(("inside", name), lambda: ~trial.people.isin(exclusions_from(trial, population).index))


def first_reason(tests: list[tuple[str, pd.Series]], people: pd.Index) -> pd.Series:
    """The first reason that applies, for each of the people to whom one does."""
    reasons = pd.Series(None, index=people, dtype=object)
    for reason, applies in reversed(tests):
        reasons = reasons.mask(applies.reindex(people, fill_value=False), reason)
    return reasons.dropna()
