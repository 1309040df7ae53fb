"""The price year, horizon, discount rates and timing that a result was worked out with."""

from collections.abc import Mapping

from analysis.cohort.assumptions import settings_under
from analysis.cohort.cohort import Cohort
from analysis.economics.costs import costed_visits
from analysis.economics.effects import utility_visits
from analysis.economics.totals import Totals
from analysis.plan.economics import Effect, Perspective
from analysis.results.economics import Accrual, Basis
from analysis.results.outline import COSTS
from analysis.support.wording import in_sentence, listed
from analysis.trial.ledger import Ledger
from analysis.trial.trial import Trial

_READY_MADE = "each person's recorded total, as it stands"
_NO_FOLLOW_UP = "not yet recorded at any follow-up visit"
_AT_ONCE = "The increments are for one period, and count exposure from its start, with no lag and no gradual rise."
_MOST_LISTED = 8


def _at(trial: Trial, visits: list[str]) -> str:
    labels = [in_sentence(trial.visit_label(at)) for at in visits]
    return listed(labels) if len(labels) <= _MOST_LISTED else f"{len(labels)} visits from {labels[0]} to {labels[-1]}"


def _up_to(trial: Trial, visits: list[str], until: str | None) -> list[str]:
    return [at for at in visits if not until or trial.plan.schedule[at].month <= trial.plan.schedule[until].month]


def _of_cost(ledger: Ledger, perspective: Perspective, rate: float, until: str | None) -> Accrual:
    trial, label = ledger.trial, perspective.label
    if perspective.column:
        return Accrual(label=label, horizon_months=None, discount_rate=None, timing=_READY_MADE)
    if not (visits := _up_to(trial, costed_visits(ledger, perspective), until)):
        return Accrual(label=label, horizon_months=None, discount_rate=rate, timing=_NO_FOLLOW_UP)
    timing = f"recorded at {_at(trial, visits)}, each spread evenly over the time since its record before, up to death"
    return Accrual(label=label, horizon_months=trial.plan.schedule[visits[-1]].month, discount_rate=rate, timing=timing)


def _of_effect(trial: Trial, effect: Effect, rate: float, until: str | None) -> Accrual:
    label, schedule = effect.label, trial.plan.schedule
    if effect.column:
        return Accrual(label=label, horizon_months=None, discount_rate=None, timing=_READY_MADE)
    if effect.change_in:
        at = effect.at or until or list(schedule)[-1]
        timing = f"the change from baseline to {_at(trial, [at]) if effect.at else 'the end of each period'}"
        return Accrual(label=label, horizon_months=schedule[at].month, discount_rate=None, timing=timing)
    if len(visits := _up_to(trial, utility_visits(trial, effect), until)) < 2:
        return Accrual(label=label, horizon_months=None, discount_rate=rate, timing=_NO_FOLLOW_UP)
    backward = effect.interpolation == "backward"
    joined = "each value held over the interval that it ends" if backward else "joined by straight lines"
    timing = f"from utility at {_at(trial, visits)}, {joined}"
    return Accrual(label=label, horizon_months=schedule[visits[-1]].month, discount_rate=rate, timing=timing)


def price_year_of(trial: Trial) -> int | None:
    """The plan's, or else the one year that every unit cost is listed for."""
    if not trial.plan.costing:
        return None
    years = trial.tables["unit_costs"]["year"]
    listed_for = int(years.iloc[0]) if years.notna().all() and years.nunique() == 1 else None
    return trial.plan.costing.price_year or listed_for


def costs_basis(
    cohort: Cohort, ledger: Ledger, perspectives: Mapping[str, Perspective], until: str | None = None
) -> Basis:
    """`until` is the end of a stepped wedge's last period."""
    plan = cohort.trial.plan
    assert plan.economics
    if COSTS in cohort.trial.withheld:
        return Basis()
    settings = settings_under(plan, cohort.scenario)
    # The price year belongs to the unit costs, and says nothing of money that was recorded as such.
    priced = all(own.categories for own in perspectives.values())
    year = price_year_of(cohort.trial) if priced else None
    prices = f"{plan.economics.currency} " + (
        f"of {year}" if year else f"as {'listed' if priced else 'recorded'} (the plan states no price year)"
    )
    if convert := cohort.scenario.convert:
        prices = f"{convert.currency}, converted by purchasing power parity from {prices}"
    rate = settings.discount.costs
    costs = {name: _of_cost(ledger, own, rate, until) for name, own in perspectives.items()}
    return Basis(price_year=year, prices=prices, costs=costs)


def effects_basis(cohort: Cohort, effects: Mapping[str, Effect], until: str | None = None) -> Basis:
    rate = settings_under(cohort.trial.plan, cohort.scenario).discount.effects
    return Basis(effects={name: _of_effect(cohort.trial, own, rate, until) for name, own in effects.items()})


def evaluation_basis(totals: Totals, ledger: Ledger, timing: str) -> Basis:
    cohort, until = totals.cohort, totals.spans[-1][-1] if totals.spans else None
    name, settings = cohort.selection.effect or "", settings_under(cohort.trial.plan, cohort.scenario)
    effects = effects_basis(cohort, {name: settings.effects[name]}, until).effects
    costs = costs_basis(cohort, ledger, {cohort.selection.perspective or "": totals.perspective}, until)
    return costs.model_copy(update={"effects": effects, "exposure": _AT_ONCE + timing if totals.spans else None})
