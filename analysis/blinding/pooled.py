"""The pooled view: no allocation, and nothing that reveals it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from analysis.blinding import marks
from analysis.blinding.costs import without_costs
from analysis.blinding.redact import count_withheld, redact, scenarios_for, with_rule_if_whole
from analysis.data.derive import Key
from analysis.plan.design import Arms
from analysis.plan.selections import Scenario
from analysis.plan.tables import split_row
from analysis.results.base import View
from analysis.trial.orders import Orders, sequence_code, sequence_label
from analysis.trial.trial import Records, Trial

EVERYONE = "all"


def without_marked(trial: Trial, also: set[Key], only: set[Key]) -> Trial:
    """Removes what is marked and `also`, with the columns behind them, and `only`, whose columns may stay."""
    plan = trial.plan
    wholly = marks.marked(plan) | marks.allocation(plan) | marks.identifiers(plan) | also
    trial = redact(trial, marks.traced(plan, wholly, only))
    return _with_scenarios(trial, lambda scenario: not _tells_arms_apart(scenario))


def _tells_arms_apart(scenario: Scenario) -> bool:
    return any(shift.arm for shift in scenario.shift) or any(step.method == "reference" for step in scenario.missing)


def _with_scenarios(trial: Trial, keep: Callable[[Scenario], bool]) -> Trial:
    kept = {name: scenario for name, scenario in trial.plan.scenarios.items() if keep(scenario)}
    return with_plan(trial, scenarios=scenarios_for(trial.plan.populations, kept))


def baseline_only(trial: Trial, names: set[str]) -> Trial:
    """Removes these outcomes' follow-up values, and with them their analyses and the economics."""
    trial = _with_scenarios(
        trial, lambda own: not names & {*own.outcomes.values(), *(name for step in own.missing for name in step.using)}
    )
    plan = trial.plan
    outcomes = {name: f.filter([plan.baseline]) if name in names else f for name, f in trial.outcomes.items()}
    analyses = {name: a for name, a in plan.analyses.items() if not names & {a.outcome, a.offset}}
    tables = {name: t for name, t in plan.tables.items() if not any(split_row(row)[0] in names for row in t.rows)}
    times, fellow = (
        trial.times.drop(columns=list(names), errors="ignore"),
        trial.fellow and baseline_only(trial.fellow, names),
    )
    denominators = {name: own[list(outcomes[name])] for name, own in trial.denominators.items()}
    # A rate whose denominator has gone is shown as a count.
    specs = {
        name: own.model_copy(update={"per": None}) if own.per and own.per.outcome in names else own
        for name, own in plan.outcomes.items()
    }
    return with_plan(
        replace(
            trial,
            outcomes=outcomes,
            denominators=denominators,
            times=times,
            histories={name: own for name, own in trial.histories.items() if name not in names},
            fellow=fellow,
            amounts={},
            use=(),
            tables={},
        ),
        outcomes=specs,
        analyses=analyses,
        tables=tables,
        economics=None,
        costing=None,
        long_term=None,
    )


def with_plan(trial: Trial, **changes: object) -> Trial:
    """The trial with parts of its plan taken out, and counted as withheld."""
    plan = with_rule_if_whole(trial.plan, trial.plan.model_copy(update=changes))
    withheld = dict(Counter(trial.withheld) + Counter(count_withheld(trial.plan, plan)))
    primary = trial.primary if trial.primary in plan.analyses else None
    return replace(trial, plan=plan, withheld=withheld, primary=primary)


def with_arms(trial: Trial, view: View, arm: pd.Series, arms: dict[str, str], reference: str | None) -> Trial:
    """With no trace of the true ones: no factors, no sequences, and no question that names or orders the arms."""
    analyses = {
        name: own.model_copy(update={"margin": None, "contrasts": {}}) for name, own in trial.plan.analyses.items()
    }
    groups = Arms.model_construct(column="", levels=arms, control=reference or "")
    trial = with_plan(trial, arms=groups, sequences=None, factors={}, analyses=analyses, multiplicity={})
    return replace(trial, view=view, arm=arm, arms=arms, reference=reference, orders={})


def with_sequences(trial: Trial, arm: pd.Series, orders: Orders, periods: list[str]) -> Trial:
    """A crossover, from a trial that has its treatments for arms. Its sequences are named and sorted by those alone."""
    each = {code: [order.get(at) for at in periods] for code, order in orders.items()}
    codes = {old: sequence_code(own) for old, own in each.items()}
    kept = sorted(each, key=lambda old: (None in each[old], codes[old]))
    return replace(
        trial,
        arm=arm.map(codes).astype(object),
        arms={codes[old]: sequence_label(each[old], trial.arms) for old in kept},
        reference=None,
        orders={codes[old]: orders[old] for old in kept},
    )


def pooled(trial: Trial) -> Trial:
    stepped = trial.plan.design == "stepped_wedge"
    plan, whole = trial.plan, trial
    trial = _without_periods(trial) if stepped else without_marked(trial, set(), set())
    if plan.economics and not stepped and "costs" not in plan.release:
        trial = without_costs(trial, without_marked(whole, marks.costs(plan), set()))
    everyone = pd.Series(EVERYONE, index=trial.people, dtype=object)
    return with_arms(trial, "pooled", everyone, {EVERYONE: "All participants"}, None)


def _without_periods(trial: Trial) -> Trial:
    """In a stepped wedge, time stands in for treatment: outcomes and harms by period would show the effect."""
    trial = baseline_only(
        without_marked(trial, marks.costs(trial.plan), marks.follow_up(trial.plan)), set(trial.plan.outcomes)
    )
    trial = _with_scenarios(trial, lambda scenario: not (scenario.timing or scenario.terms))
    if events := trial.records.get("adverse_events"):
        levels = {key: labels for key, labels in events.levels.items() if key != "period"}
        undated = Records(events.rows.drop(columns=["month", "period"], errors="ignore"), levels)
        trial = replace(trial, records=trial.records | {"adverse_events": undated})
    return trial
