"""Reads what each person was randomised to: an arm, a level of each factor, or a sequence of treatments."""

from functools import partial
from typing import NamedTuple

import pandas as pd

from analysis.data.cells import Parser
from analysis.data.records import levels_of
from analysis.data.sources import Sources
from analysis.plan.design import Arms
from analysis.plan.document import Path
from analysis.plan.factorial import arm_code
from analysis.support.expressions import in_rule
from analysis.trial.orders import Orders, periods_of, sequence_code, sequence_label

_MOST_SEQUENCES = 200  # with those that lack a period


class Allocation(NamedTuple):
    arm: pd.Series
    labels: dict[str, str]
    orders: Orders


def allocation_parser(sources: Sources, column: str) -> Parser:
    return partial(sources.cells.codes, levels=sources.plan.codes_in(column), kind="arm")


def is_by_visit(sources: Sources) -> bool:
    """Whether the allocation's column holds each period's treatment."""
    return bool(sources.plan.design == "crossover" and sources.plan.arms and not sources.plan.arms.sequences)


def _codes(sources: Sources, column: str, path: Path) -> pd.Series:
    codes = sources.by_person(column, allocation_parser(sources, column), path, everywhere=True)
    rule = f"not missing({in_rule(column)})"
    remedy = f"Everyone randomised needs one. To leave out screen failures, give the file `where: {rule}`."
    sources.report_people(codes.index[codes.isna()], column, "the arm is missing", remedy)
    return codes


def read_allocation(sources: Sources, cluster: pd.Series | None) -> Allocation:
    plan = sources.plan
    if plan.arms and is_by_visit(sources):
        return _from_the_periods(sources, plan.arms, cluster)
    if plan.factors:
        levels = [_codes(sources, own.column, ("factors", name, "column")) for name, own in plan.factors.items()]
        codes = [arm_code(own) if all(map(pd.notna, own)) else None for own in zip(*levels, strict=True)]
        arm = pd.Series(codes, sources.people, dtype=object, name="value")
    else:
        arm = _codes(sources, plan.groups.column, ("arms" if plan.arms else "sequences", "column"))
    if plan.arms and plan.arms.sequences:
        periods = periods_of(plan, max(map(len, plan.arms.sequences.values())))
        orders = {code: dict(zip(periods, own, strict=True)) for code, own in plan.arms.sequences.items()}
        return Allocation(
            arm, {code: sequence_label(own, plan.arms.levels) for code, own in plan.arms.sequences.items()}, orders
        )
    labels = plan.groups.levels or {code: f"{plan.group_name.capitalize()} {code}" for code in levels_of(arm, None)}
    return Allocation(arm, labels, {})


def _without_baseline(given: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """A row at time 0 is no period if it has everyone's run-in, or only repeats the treatment that comes next."""
    if len(given.columns) < 3 or given.columns[0] != baseline:
        return given
    both = given.iloc[:, :2].dropna()
    return given.iloc[:, 1:] if given[baseline].nunique() == 1 or both.iloc[:, 0].equals(both.iloc[:, 1]) else given


def _from_the_periods(sources: Sources, arms: Arms, cluster: pd.Series | None) -> Allocation:
    """Somebody who missed a period is in the one sequence that fits their other periods, if there is only one."""
    given = sources.by_visit(arms.column, allocation_parser(sources, arms.column), ("arms", "column"))
    given = given.dropna(axis="columns", how="all").astype(object)
    given = _without_baseline(given, sources.plan.baseline)
    if len(given.columns) > 1 and cluster is not None and given.notna().sum(axis="columns").max() < 2:
        cause = "nobody is seen in two periods, and a crossover follows the same people through them"
        remedy = (
            "Give it as a parallel trial with no `randomised_by`. Adjust for the period, and put the cluster and "
            "the cluster's period under `random`."
        )
        sources.problems.append(sources.document.problem(("design",), cause, remedy))
    if cluster is not None and given.size:
        mixed = (given.groupby(cluster).transform("nunique") > 1).any(axis="columns")
        cause, remedy = "this cluster has two treatments in one period", "Correct one, or remove `randomised_by`."
        sources.report_people(cluster[mixed].drop_duplicates().index, arms.column, cause, remedy)
        given = given.groupby(cluster).transform("first")
    seen = [tuple(code if pd.notna(code) else None for code in row) for row in given.to_numpy()]
    patterns = sorted(set(seen), key=lambda own: (None in own, sequence_code(own)))

    def fitting(part: tuple[str | None, ...]) -> list[tuple[str | None, ...]]:
        return [own for own in patterns if all(code in (None, other) for code, other in zip(part, own, strict=True))]

    if len(patterns) > _MOST_SEQUENCES or len(given.columns) < 2:
        cause = f"a crossover needs a treatment in two periods or more, in up to {_MOST_SEQUENCES} orders"
        sources.problems.append(sources.document.problem(("arms", "column"), cause, "Check the column and the visits."))
        return Allocation(pd.Series("", sources.people, dtype=object), {"": ""}, {})
    fullest = [own for own in patterns if fitting(own) == [own]]
    fits = {part: [own for own in fitting(part) if own in fullest] for part in patterns}
    sequence = {part: own[0] if len(own) == 1 else part for part, own in fits.items()}
    used = [own for own in patterns if own in sequence.values()]
    return Allocation(
        pd.Series([sequence_code(sequence[own]) for own in seen], sources.people, dtype=object, name="value"),
        {sequence_code(own): sequence_label(own, arms.levels) for own in used},
        {sequence_code(own): {at: code for at, code in zip(given, own, strict=True) if code} for own in used},
    )
