"""Removes things from a trial, and with them whatever in the plan needs them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from analysis.blinding.marks import normal, withholds_treatment
from analysis.blinding.neutral import is_free_text, neutral_records, renumber, without_treatment
from analysis.blinding.null_keys import keys_left_empty
from analysis.data.derive import Key
from analysis.data.instruments import keeping_the_blind
from analysis.plan.analyses import Analysis
from analysis.plan.economics import Economics, Quantity
from analysis.plan.files import Data
from analysis.plan.schema import Departure, Plan
from analysis.plan.selections import Population, Scenario
from analysis.plan.tables import split_row
from analysis.results.base import Notice
from analysis.results.outline import DEVIATIONS, STOPPING_RULE, TREATMENT
from analysis.trial.trial import Records, Trial

_OF_TREATMENT = ("received", "not_received", "receipt_unknown", "discontinued")


def scenarios_for(populations: Mapping[str, Population], scenarios: Mapping[str, Scenario]) -> dict[str, Scenario]:
    """Those that have a population left, after one that suits them all."""
    kept = {name: own for name, own in scenarios.items() if not own.populations or populations.keys() & own.populations}
    first = next((name for name, own in kept.items() if not own.populations), None)
    return ({first: kept[first]} if first else Plan.model_fields["scenarios"].default) | kept


def _model_is_whole(plan: Plan, hidden: set[Key], economics: Economics | None) -> bool:
    if not (model := plan.long_term) or (plan.economics and not economics):
        return False
    parameters = [*model.parameters.values(), *(own for s in plan.scenarios.values() for own in s.parameters.values())]
    needed: set[Key] = {("outcome", name or "") for name in (model.state_outcome, *(own.outcome for own in parameters))}
    needed |= {("variable", model.age or ""), ("rule", model.male or "")}
    return not needed & hidden and all(
        own.perspective in (None, *(economics.perspectives if economics else ())) for own in parameters
    )


def _plan_without(plan: Plan, hidden: set[Key]) -> Plan:
    def clear(kind: Any, names: list[str]) -> bool:
        return not any(normal((kind, name)) in hidden for name in names)

    def quantities(entries: Mapping[str, Quantity]) -> dict[str, Quantity]:
        return {
            name: entry
            for name, entry in entries.items()
            if clear("variable", [*entry.adjust, plan.missing_covariates.centre or ""])
            and (costing or entry.outcome or entry.column)
            and (clear("outcome", [entry.outcome]) if entry.outcome else clear("column", [entry.column or ""]))
        }

    costing = plan.costing
    if costing and not (clear("amount", costing.amounts()) and clear("filter", costing.conditions())):
        costing = None
    economics: Economics | None = None
    if plan.economics:
        kept = {"perspectives": quantities(plan.economics.perspectives), "effects": quantities(plan.economics.effects)}
        subgroups = {"subgroups": [own for own in plan.economics.subgroups if clear("variable", [own.variable])]}
        economics = plan.economics.model_copy(update=kept | subgroups) if all(kept.values()) else None
    populations = {
        name: population
        for name, population in plan.populations.items()
        if clear("rule", population.rules()) and clear("column", [population.arm or ""])
    }

    def usable(analysis: Analysis) -> bool:
        centre = (analysis.missing_covariates or plan.missing_covariates).centre
        return (
            clear("outcome", [analysis.outcome, analysis.offset or ""])
            and clear("variable", [*analysis.variables, analysis.offset or "", centre or ""])
            and clear("rule", analysis.rules())
            and clear("filter", [analysis.where or ""])
        )

    def shown(row: str) -> bool:
        name, visit = split_row(row)
        return name in variables if name in plan.variables and not visit else name in outcomes

    variables = {name: spec for name, spec in plan.variables.items() if clear("variable", [name])}
    # One that applies by an arm's rule is hidden already. A rule that only this view lacks is dropped.
    outcomes = {
        name: spec.model_copy(
            update={
                "only_for": spec.only_for if clear("rule", spec.rules()) else None,
                "per": spec.per if spec.per and clear("outcome", [spec.per.outcome]) else None,
            }
        )
        for name, spec in plan.outcomes.items()
        if clear("outcome", [name])
    }
    analyses = {
        name: analysis.model_copy(
            update={
                "subgroups": [s for s in analysis.subgroups if clear("variable", [s.variable])],
                "estimand": analysis.estimand and analysis.estimand.without_prose(),
            }
        )
        for name, analysis in plan.analyses.items()
        if usable(analysis)
    }
    tables = {
        name: table.model_copy(update={"rows": rows})
        for name, table in plan.tables.items()
        if not table.listing
        and clear("rule", table.rules())
        and clear("variable", table.variables)
        and (rows := list(filter(shown, table.rows)))
    }

    def possible(scenario: Scenario) -> bool:
        steps = all(
            step.within in (None, *populations) and clear("variable", step.using) and clear("outcome", step.using)
            for step in scenario.missing
        )
        return (
            steps
            and not scenario.exclude
            and clear("outcome", list(scenario.outcomes.values()))
            and clear("outcome", [own.area_under or "" for own in scenario.effects.values()])
            and clear("rule", scenario.rules())
            and clear("outcome", [shift.outcome or "" for shift in scenario.shift])
        )

    scenarios = {name: scenario for name, scenario in plan.scenarios.items() if possible(scenario)}
    preference = plan.preference if plan.preference and set(plan.preference.compare) <= populations.keys() else None
    shown_plan = plan.model_copy(
        update={
            "variables": variables,
            "outcomes": outcomes,
            "tables": tables,
            "populations": populations
            if any(own.cohort == "randomised" for own in populations.values())
            else Plan.model_fields["populations"].default | populations,
            "scenarios": scenarios_for(populations, scenarios),
            "preference": preference,
            "analyses": analyses,
            "multiplicity": {
                name: own
                for name, own in plan.multiplicity.items()
                if all(analysis in analyses for analysis, _ in own.members)
            },
            "economics": economics,
            "costing": economics and costing,
            "long_term": plan.long_term if _model_is_whole(plan, hidden, economics) else None,
        }
    )
    return with_rule_if_whole(plan, shown_plan)


def with_rule_if_whole(before: Plan, after: Plan) -> Plan:
    """A stopping rule is of one analysis, in the first population and scenario. No other may take their place."""
    firsts = [(next(iter(own.populations)), next(iter(own.scenarios))) for own in (before, after)]
    if after.interim and before.monitored in after.analyses and firsts[0] == firsts[1]:
        return after.model_copy(update={"interim": after.interim.model_copy(update={"analysis": before.monitored})})
    return after.model_copy(update={"interim": None})


def count_withheld(before: Plan, after: Plan) -> dict[str, int]:
    """Counts and not names, since a label can say as much as a value."""
    sections = {
        "variable": "variables",
        "outcome": "outcomes",
        "population": "populations",
        "analysis": "analyses",
        "table": "tables",
        "scenario": "scenarios",
        "multiplicity adjustment": "multiplicity",
    }
    counts = {kind: len(getattr(before, key).keys() - getattr(after, key).keys()) for kind, key in sections.items()}
    counts[STOPPING_RULE] = int(bool(before.interim) and not after.interim)
    for kind in ("perspective", "effect") if before.economics else ():
        counts[kind] = len(getattr(before.economics, f"{kind}s")) - len(getattr(after.economics, f"{kind}s", ()))
    return counts


def _notices(trial: Trial, shown: Plan) -> tuple[Notice, ...]:
    """From reading the files. A diary that no outcome here reads may be one arm's."""
    sources = " ".join(own.derive or own.column or name for name, own in shown.outcomes.items())
    kept = (notice for notice in trial.notices if notice.code != "diary_outside" or "diary." in sources)
    return tuple(dict.fromkeys(map(keeping_the_blind, kept)))


def _for_some_alone(plan: Plan) -> Plan:
    """The unmarked outcomes that apply by a rule, and their analyses. A marked one's id may itself tell."""
    outcomes = {name: own for name, own in plan.outcomes.items() if own.only_for and not own.reveals_arm}
    analyses = {name: own for name, own in plan.analyses.items() if own.outcome in outcomes}
    return plan.model_copy(update={"variables": {}, "tables": {}, "outcomes": outcomes, "analyses": analyses})


def redact(trial: Trial, hidden: set[Key]) -> Trial:
    """The trial without what is `hidden`, without free text and without anybody's id."""
    plan = _plan_without(trial.plan, hidden)
    variables, levels = trial.variables[list(plan.variables)], {}
    specs = dict(plan.variables)
    for name in (name for name in specs if name in trial.levels):
        levels[name] = trial.levels[name]
        if is_free_text(specs[name].levels, levels[name]):
            variables[name], levels[name] = renumber(variables[name])
        specs[name] = specs[name].model_copy(update={"levels": levels[name], "reveals_arm": False})
    records, withheld = {}, Counter(trial.withheld) + Counter(count_withheld(trial.plan, plan))
    for kind, own in trial.records.items():
        records[kind], gone = neutral_records(own, trial.plan.data.records()[kind])
        withheld["breakdown"] += gone
    facts, keys = trial.facts.copy(), trial.withheld_keys
    partly = (name for name, own in trial.plan.variables.items() if own.marked_levels and name not in plan.variables)
    keys += tuple(("baseline", "variables", name) for name in partly)
    keys += tuple(keys_left_empty(_for_some_alone(trial.plan), plan))
    if withholds_treatment(trial.plan):
        records["disposition"], withheld[TREATMENT] = without_treatment(records["disposition"]), 1
        facts, keys = facts.drop(columns="received"), (*keys, *(("flow", key) for key in _OF_TREATMENT))
    if (deviations := trial.plan.data.deviations) and deviations.category.reveals_arm:
        withheld[DEVIATIONS] = 1
        if deviations.category.reveals_arm is True:
            records, keys = (
                {kind: own for kind, own in records.items() if kind != "deviations"},
                (*keys, ("deviations",)),
            )
    needed = [quantity.column for quantity in plan.economics.quantities()] if plan.economics else []
    needed += [population.arm for population in plan.populations.values()]
    conditions = [
        *(own.where for own in plan.analyses.values() if own.where),
        *(plan.costing.conditions() if plan.costing else ()),
    ]
    if "cluster" in facts:
        facts["cluster"] = renumber(facts["cluster"])[0]
    redacted = replace(
        trial,
        plan=plan.model_copy(update={"variables": specs, "data": Data.model_construct(), **_without_prose(plan)}),
        variables=variables,
        levels=levels,
        outcomes={name: trial.outcomes[name] for name in plan.outcomes},
        returned={name: trial.returned[name] for name in plan.outcomes},
        denominators={name: own for name, own in trial.denominators.items() if name in plan.outcomes},
        histories={name: own for name, own in trial.histories.items() if name in plan.outcomes},
        facts=facts,
        columns=trial.columns.filter(items=[column for column in dict.fromkeys(needed) if column]),
        visit_columns={},
        times=trial.times.filter(plan.outcomes),
        filters={rule: trial.filters[rule] for rule in conditions if rule in trial.filters},
        amounts=trial.amounts if plan.costing else {},
        use=trial.use if plan.costing else (),
        tables={name: own for name, own in trial.tables.items() if plan.costing or name != "unit_costs"},
        fellow=None,
        rules=trial.rules[plan.rules()],
        records=records,
        notices=_notices(trial, plan),
        cautions=tuple(dict.fromkeys(filter(None, (own.blinded() for own in trial.cautions)))),
        withheld_keys=keys,
        primary=trial.primary if trial.primary in plan.analyses else None,
        withheld={kind: count for kind, count in withheld.items() if count},
    )
    # The other eye's copy never needs an allocation of its own.
    fellow = trial.fellow and replace(
        redact(trial.fellow, hidden), arm=pd.Series("", index=range(len(trial.arm))), arms={}, orders={}
    )
    return replace(_without_ids(redacted), fellow=fellow)


def _without_prose(plan: Plan) -> dict[str, Any]:
    """Free text may name an arm."""
    unsaid = Departure.model_construct(section="", change="", reason="")
    sizes = [own and own.model_copy(update={"label": ""}) for own in (plan.sample_size, *plan.other_sample_sizes)]
    return {
        "sample_size": sizes[0],
        "other_sample_sizes": sizes[1:],
        "description": "",
        "published_plan": "",
        "readings": [],
        "departures": [unsaid] * len(plan.departures),
    }


def _without_ids(trial: Trial) -> Trial:
    numbers = pd.Series(range(len(trial.people)), index=trial.people)

    def numbered(records: Records) -> Records:
        rows = records.rows
        return replace(records, rows=rows.assign(person=rows["person"].map(numbers))) if "person" in rows else records

    trial = trial.mapped(lambda frame: frame.reset_index(drop=True))
    use = tuple(rows.assign(person=rows["person"].map(numbers)) for rows in trial.use)
    return replace(trial, use=use, records={kind: numbered(records) for kind, records in trial.records.items()})
