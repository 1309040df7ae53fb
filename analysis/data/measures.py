"""Reads each of the plan's measures from the files, before anything is derived from them."""

from dataclasses import replace
from functools import partial

import pandas as pd

from analysis.data.allocation import allocation_parser, is_by_visit, read_allocation
from analysis.data.deaths import read_deaths
from analysis.data.derive import formulas_in_order, with_values
from analysis.data.diary import read_diary
from analysis.data.event_times import read_event_times
from analysis.data.prices import check_prices, read_age_table, read_unit_costs, read_use
from analysis.data.proportions import as_shares
from analysis.data.records import DIED, RECEIVED, facts_from, levels_of, read_records
from analysis.data.rollout import read_rollout
from analysis.data.rule_columns import in_a_rule
from analysis.data.scores import score_questionnaires
from analysis.data.shaping import listing_of
from analysis.data.sources import Sources
from analysis.plan.base import MONTHS_IN
from analysis.plan.document import Path
from analysis.plan.measures import Outcome
from analysis.plan.schema import ONCE
from analysis.results.base import Notice
from analysis.support.expressions import Reference
from analysis.trial.trial import TARIFF, Trial


def with_tables(sources: Sources, trial: Trial) -> Trial:
    """Adds what is no person's measurement: prices, tables by age and estimated tariffs; and long resource use."""
    plan, use = trial.plan, []
    tables = {f"{TARIFF}{name}": table for name, table in sources.tariffs.items()}
    tables |= {
        key: read_age_table(sources, spec) for key, spec in (plan.long_term.tables() if plan.long_term else {}).items()
    }
    if plan.costing:
        tables["unit_costs"] = read_unit_costs(sources, plan.costing)
        use = [read_use(sources, spec, tables["unit_costs"]) for spec in plan.costing.use]
        check_prices(sources, plan.costing, tables["unit_costs"], use)
    return replace(trial, tables=tables, use=tuple(use))


def read_trial(sources: Sources) -> Trial:
    plan, people = sources.plan, sources.people
    score_questionnaires(sources)
    notices = read_diary(sources, plan.data.diary) if plan.data.diary else []
    cluster = _clusters(sources, plan.randomised_by) if plan.randomised_by else None
    arm, arms, orders = read_allocation(sources, cluster)
    variables = {
        name: sources.by_person(variable.column or name, sources.cells.parser(variable), ("variables", name))
        for name, variable in plan.variables.items()
        if not variable.derive
    }
    categories = {name: plan.variables[name] for name in variables if plan.variables[name].type == "categorical"}
    records = read_records(sources)
    from_records = facts_from(records, people)
    receipt = from_records.filter([RECEIVED]).rename(columns={RECEIVED: "received"})
    (times, histories, had_any), denominators = read_event_times(sources), {}
    outcomes = {
        name: had_any[name] if spec.recurrent else _outcome(sources, name, spec)
        for name, spec in plan.outcomes.items()
        if not (spec.derive or spec.cost_of)
    }
    for name in (name for name in outcomes if plan.outcomes[name].out_of):
        outcomes[name], denominators[name] = as_shares(sources, name, plan.outcomes[name], outcomes[name])
    if plan.randomised_by and plan.randomised_by == listing_of(plan)[0].id_column:
        notices.append(
            Notice(code="rows_are_clusters", text="Each id is a cluster, so a count of people is one of clusters.")
        )
    facts = read_deaths(sources, records, from_records, outcomes, times, histories).join(receipt)
    if plan.randomised_by and cluster is not None:
        facts["cluster"] = cluster
        _report_mixed(sources, plan.randomised_by, cluster, arm)
    if plan.recruitment:
        facts = facts.join(_recruitment(sources, plan.recruitment.date))
    columns, visit_columns = _other_columns(sources, from_records.drop(columns="death", errors="ignore"), facts)
    if plan.sequences:
        by_person, by_visit = read_rollout(sources, plan.sequences, arm, facts.get("cluster", arm))
        columns, visit_columns = columns.assign(**by_person), visit_columns | by_visit
    return Trial(
        plan=plan,
        arm=arm,
        arms=arms,
        reference=plan.arms.control if plan.arms and not plan.by_period else None,
        orders=orders,
        histories=histories,
        variables=pd.DataFrame(variables, index=people),
        levels={
            name: levels_of(variables[name], variable.levels, sources.value_labels(variable.column or name))
            for name, variable in categories.items()
        },
        outcomes=outcomes,
        returned={},
        times=times,
        denominators=denominators,
        filters={},
        amounts={},
        facts=facts,
        columns=columns,
        visit_columns=visit_columns,
        rules=pd.DataFrame(index=people),
        records=records,
        notices=(*sources.notices, *notices),
        shares=plan.arms.shares if plan.arms else (1, 1),
        primary=next(iter(plan.analyses), None),
    )


def _outcome(sources: Sources, name: str, outcome: Outcome) -> pd.DataFrame:
    plan, parse, path = sources.plan, sources.cells.parser(outcome), ("outcomes", name)
    column = outcome.column or name
    if outcome.columns:
        frame = pd.DataFrame({at: sources.by_person(header, parse, path) for at, header in outcome.columns.items()})
    elif sources.in_visits(column) and not outcome.time and not _measured_once(sources, name, column):
        frame = sources.by_visit(column, parse, path)
        if outcome.visits and (stray := frame.drop(columns=outcome.visits).dropna(axis="columns", how="all")).size:
            cause = f"the data have values at visit {', '.join(stray.columns)}, which is not listed"
            sources.problems.append(sources.document.problem((*path, "visits"), cause, "List it, or mend the data."))
        frame = frame[outcome.visits] if outcome.visits else with_values(frame)
    else:
        if len(outcome.visits or ()) > 1:
            cause = f"no visits table has the column {column!r}"
            sources.problems.append(sources.document.problem(path, cause, "For wide data, use `columns`."))
        frame = pd.DataFrame({(outcome.visits or [ONCE])[0]: sources.by_person(column, parse, path)})
    if outcome.baseline:
        frame = frame.assign(**{plan.baseline: sources.by_person(outcome.baseline, parse, (*path, "baseline"))})
    return frame[[visit for visit in [*plan.schedule, ONCE] if visit in frame]].astype(float)


def _measured_once(sources: Sources, name: str, column: str) -> bool:
    """A long file repeats a person's one value on each row; an analysis that names no visit tells us so."""
    analyses = [analysis for analysis in sources.plan.analyses.values() if analysis.outcome == name]
    if sources.plan.by_period:
        return False
    return bool(analyses) and not any(analysis.visits() for analysis in analyses) and not sources.varies(column)


def _recruitment(sources: Sources, column: str) -> pd.DataFrame:
    before, cut = len(sources.problems), sources.plan.data_cut
    dates = sources.by_person(column, sources.cells.dates, ("recruitment", "date"))
    sources.report_people(dates.index[dates.isna()], column, "the date of randomisation is missing", "Fill it in.")
    if not cut or len(sources.problems) > before:
        return pd.DataFrame({"randomised": dates})
    days = dates.map(lambda day: (cut - day).days)
    sources.report_people(days.index[days < 0], column, "this is after the data cut", "Correct it, or `data_cut`.")
    return pd.DataFrame({"randomised": dates, "followed": days * MONTHS_IN["days"]})


def _cluster_column(sources: Sources, name: str) -> str:
    declared = sources.plan.variables.get(name)
    return (declared and declared.column) or name


def _clusters(sources: Sources, name: str) -> pd.Series:
    column, declared = _cluster_column(sources, name), sources.plan.variables.get(name)
    if declared and not declared.derive:
        cluster = sources.by_person(column, sources.cells.parser(declared), ("variables", name))
    else:
        cluster = sources.by_person(name, sources.cells.open_codes, ("randomised_by",))
    sources.report_people(cluster.index[cluster.isna()], column, "the cluster is missing", "Everyone needs one.")
    return cluster


def _report_mixed(sources: Sources, name: str, cluster: pd.Series, arm: pd.Series) -> None:
    firsts = cluster[arm.groupby(cluster).transform("nunique") > 1].drop_duplicates().index
    cause, remedy = (
        "this cluster has people in more than one arm",
        "Give each cluster its own code, or remove `randomised_by`.",
    )
    sources.report_people(firsts, _cluster_column(sources, name), cause, remedy)


def _other_columns(
    sources: Sources, from_records: pd.DataFrame, facts: pd.DataFrame
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The columns that formulas, as-treated populations and economics name without declaring them."""
    plan, cells = sources.plan, sources.cells
    columns = dict(from_records.items()) | ({DIED: facts["died"]} if "died" in facts else {})
    visit_columns: dict[str, pd.DataFrame] = {}
    for column in [] if is_by_visit(sources) else plan.allocation_columns():
        path: Path = ("arms", "column") if column == plan.groups.column else ("populations",)
        columns[column] = sources.by_person(column, allocation_parser(sources, column), path)
    for quantity in plan.economics.quantities() if plan.economics else ():
        if quantity.column:
            columns[quantity.column] = sources.by_person(quantity.column, cells.numbers, ("economics",))
    settled = set(columns)
    uses: list[tuple[Reference, Path, bool]] = [
        (reference, formula.path, formula.by_visit)
        for formula in formulas_in_order(plan)
        for reference in formula.expression.references
        if formula.target(plan, reference)[0] == "column" and reference.name not in settled
    ]
    for reference, path, by_visit in uses:
        name = reference.name
        parse = partial(in_a_rule, cells, uses=[own for own, *_ in uses if own.name == name])
        if reference.visit or (by_visit and sources.in_visits(name) and not sources.in_participants(name)):
            visit_columns[name] = with_values(sources.by_visit(name, parse, path))
        else:
            columns[name] = sources.by_person(name, parse, path)
    return pd.DataFrame(columns, index=sources.people), visit_columns
