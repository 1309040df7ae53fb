"""The descriptive tables that a plan declares: summaries, or correlations with one variable."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from analysis.cohort.cohort import Cohort
from analysis.cohort.summaries import describe_outcome, describe_variable
from analysis.kernels.estimates import Z
from analysis.models.subgroups import subgroup_levels
from analysis.plan.schema import ONCE
from analysis.plan.tables import Table, split_row
from analysis.results.descriptive import Correlation, PlanTable, PlanTables
from analysis.results.long_term import Tariff, Tariffs, Weight
from analysis.support.wording import in_sentence
from analysis.trial.trial import TARIFF, Trial


def plan_tables(cohort: Cohort) -> PlanTables:
    return PlanTables({key: _table(cohort, table) for _, key, table in cohort.trial.plan.each_table()})


def _rows(trial: Trial, table: Table) -> Iterator[tuple[str, str, str | None, str]]:
    """Each row's key, measure, visit (none for a variable) and label."""
    for name, visit in map(split_row, table.rows):
        if name in trial.plan.variables and not visit:
            yield name, name, None, trial.plan.variables[name].label
            continue
        for at in [visit] if visit else trial.outcomes[name].columns:
            when = "" if at == ONCE else f", {in_sentence(trial.visit_label(at))}"
            yield f"{name}[{at}]", name, at, trial.plan.outcomes[name].label + when


def _summed(trial: Trial, variable: str, table: Table) -> Trial:
    """A trial whose people are the variable's levels. A total with a missing part is missing."""
    unit, names = trial.variables[variable], [split_row(row)[0] for row in table.rows]
    names += [rate.outcome for name in names if name in trial.outcomes and (rate := trial.plan.outcomes[name].per)]

    def total(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.groupby(unit).sum().mask(frame.isna().groupby(unit).any())

    outcomes = {name: spec.model_copy(update={"only_for": None}) for name, spec in trial.plan.outcomes.items()}
    return replace(
        trial,
        plan=trial.plan.model_copy(update={"outcomes": outcomes}),
        arm=pd.Series("all", index=sorted(unit.dropna().unique()), dtype=object),
        arms={"all": "Overall"},
        variables=total(trial.variables.filter(names)),
        outcomes=(totals := {name: total(trial.outcomes[name]) for name in names if name in trial.outcomes}),
        returned={name: frame.notna() for name, frame in totals.items()},
        facts=pd.DataFrame(index=sorted(unit.dropna().unique())),
    )


def _listing(trial: Trial, table: Table) -> dict[str, list[Any]]:
    columns = {"Id": trial.people.to_series()}
    if table.by_arm:
        columns[trial.plan.group_name.capitalize()] = trial.arm.map(trial.arms)
    for key, name, visit, label in _rows(trial, table):
        measure = trial.plan.outcomes[name] if visit else trial.plan.variables[name]
        values = trial.by_visit(name, [visit])[visit] if visit else trial.variables[name]
        words = {1: "Yes", 0: "No"} if measure.kind == "binary" else None if visit else trial.levels.get(name)
        columns[key if label in columns else label] = values.map(words) if words else values
    return {label: own.astype(object).where(own.notna(), None).tolist() for label, own in columns.items()}


def _table(cohort: Cohort, table: Table) -> PlanTable:
    trial = cohort.trial
    if table.where:
        trial = trial.restricted_to(trial.people[trial.rules[table.where] == 1])
    rows, correlations, notices = {}, {}, list(cohort.population_notices)
    method = "Observed values. Percentages are of those with a value."
    method = "Each person's values as they were recorded." if table.listing else method
    if table.split_by:
        split = subgroup_levels(trial, "", table.split_by)
        trial = replace(trial, arm=split.of_person, arms=split.labels).restricted_to(split.of_person.dropna().index)
        method += f" The columns are by {in_sentence(split.label)}, of those for whom it is known."
        notices += split.notices
    if table.summed_by:
        method = f"Totals for each {in_sentence(trial.plan.variables[table.summed_by].label)}, whom n counts."
        trial = _summed(trial, table.summed_by, table)
    for key, name, visit, label in _rows(trial, table) if not table.listing else ():
        if table.correlate_with:
            values = trial.by_visit(name, [visit])[visit] if visit else trial.variables[name]
            if not visit and len(levels := trial.levels.get(name, {})) == 2:
                values, label = (
                    values.map(dict(zip(levels, (0, 1), strict=True))),
                    "{} ({} v {})".format(label, *reversed(levels.values())),
                )
            correlations[key] = correlate(
                trial.variables[table.correlate_with], values, label, ranked=table.correlation == "spearman"
            )
        else:
            rows[key] = describe_outcome(trial, name, visit, label) if visit else describe_variable(trial, name)
    if table.correlate_with:
        method = (
            f"{table.correlation.capitalize()}'s correlation with {trial.plan.variables[table.correlate_with].label} "
            "over all arms, with Fisher's interval. For three or more categories, the figure is "
            "the correlation ratio η, tested by analysis of variance."
        )
    return PlanTable(
        label=table.label,
        n=len(trial.people),
        n_by_arm=trial.count_by_arm(),
        by_arm=table.by_arm and not table.summed_by,
        detailed=table.detailed,
        groups=trial.arms,
        method=" ".join(filter(None, [table.note, method])),
        warnings=[
            *notices,
            *trial.cautions_on([*(split_row(row)[0] for row in table.rows), *table.variables]),
        ],
        rows=rows,
        correlations=correlations,
        listing=_listing(trial, table) if table.listing else {},
    )


def tariffs(cohort: Cohort) -> Tariffs:
    found = {}
    for name, table in cohort.trial.tables.items():
        if name.startswith(TARIFF):
            method = (
                f"Conditional logit on {table['tasks'].iloc[0]:,} choices, with robust errors by respondent. The "
                "weights are "
                "the coefficients rescaled so that the worst state scores 0 and the best 1: they are not anchored "
                "on death."
            )
            weights = [Weight(**row) for row in table[list(Weight.model_fields)].to_dict("records")]
            found[name.removeprefix(TARIFF)] = Tariff(n=table["respondents"].iloc[0], method=method, weights=weights)
    return Tariffs(found)


def _explained_share(x: pd.Series, group: pd.Series) -> float:
    """η², the sum of squares between the groups over the total sum of squares."""
    return min(x.groupby(group).transform("mean").var() / x.var(), 1)


def _p_of_explained(share: float, n: int, terms: int) -> float:
    """The upper tail of F = (R² / k) / ((1 − R²) / (n − k − 1)), as an incomplete beta function so that R² may be 1.

    For one term, F is the square of the t on n − 2 degrees of freedom of R's `cor.test`.
    """
    return special.betainc((n - terms - 1) / 2, terms / 2, 1 - share)


def _fisher_limits(r: float, n: int, *, ranked: bool) -> np.ndarray:
    """tanh(artanh r ± z √v), with v = 1 / (n − 3) as in SciPy's `pearsonr`.

    For ranks, v = (1 + r²/2) / (n − 3), which is Bonett and Wright's (2000).
    """
    margin = Z * np.sqrt((1 + ranked * r**2 / 2) / (n - 3))
    return np.tanh(np.arctanh(r) + np.array([-margin, margin]))


def correlate(x: pd.Series, y: pd.Series, label: str, *, ranked: bool) -> Correlation:
    known = x.notna() & y.notna()
    x, y, n = x[known].rank() if ranked else x[known], y[known], int(known.sum())
    groups = y.nunique()
    nominal = y.dtype == object
    if n <= max(3, groups if nominal else 0) or groups < 2 or x.nunique() < 2:
        return Correlation(label=label, n=n, nominal=nominal)
    if nominal:
        share = _explained_share(x, y)
        return Correlation(label=label, n=n, nominal=True, estimate=share**0.5, p=_p_of_explained(share, n, groups - 1))
    r = float(np.clip(x.corr(y.rank() if ranked else y.astype(float)), -1 + 1e-15, 1 - 1e-15))
    low, high = _fisher_limits(r, n, ranked=ranked)
    return Correlation(label=label, n=n, nominal=False, estimate=r, low=low, high=high, p=_p_of_explained(r**2, n, 1))
