"""Resource use and costs by item, category and perspective; and utilities with their QALYs."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analysis.cohort.assumptions import conversion, settings_under
from analysis.cohort.cohort import Cohort
from analysis.cohort.summaries import decimals_for, describe, describe_outcome
from analysis.economics.basis import costs_basis, effects_basis
from analysis.economics.costs import cost_total, units_used
from analysis.economics.effects import effect_total
from analysis.economics.evidence import Evidence, effect_measure, without_excluded
from analysis.economics.means import bootstrap_means
from analysis.economics.pairing import missing_data_pair
from analysis.economics.total import Total, all_needs, total_shifts
from analysis.economics.valuation import valuations
from analysis.missing.batch import Batch
from analysis.missing.held import Held
from analysis.missing.impute import Imputer, describe_imputation
from analysis.missing.resample import describe_resampling
from analysis.plan.economics import Perspective
from analysis.plan.selections import Scenario, Shift
from analysis.results.base import Notice
from analysis.results.costs import Answers, Costs, ItemCosts, Outlier, UnitCost, Utilities
from analysis.support.wording import in_sentence, people
from analysis.trial.design import design_of
from analysis.trial.ledger import Entry, Ledger
from analysis.trial.prices import category_notices, prices, tie_in_words
from analysis.trial.states import State
from analysis.trial.trial import USE, Trial

FAR_OUT = 3  # Tukey's outer fence, in interquartile ranges above the upper quartile


class _Sheet:
    """The table's rows as sums of the ledger. An item is counted as the chosen perspective counts it, or else as the
    first that does, so that items add up to categories and categories to that perspective's total."""

    def __init__(self, cohort: Cohort, ledger: Ledger) -> None:
        settings, factor = settings_under(cohort.trial.plan, cohort.scenario), conversion(cohort.scenario)
        self.categories = {
            name: [entry for entry in ledger.resources if entry.category == name]
            for name in dict.fromkeys(entry.category or "" for entry in ledger.resources)
        }
        priced = {name: own for name, own in settings.perspectives.items() if own.categories}
        order = sorted(priced, key=lambda name: name != cohort.selection.perspective)
        self.counted_as = {
            category: next((name for name in order if category in (priced[name].categories or ())), "")
            for category in self.categories
        }
        if uncounted := [category for category, name in self.counted_as.items() if not name]:
            priced[""] = Perspective(categories=uncounted)
        self.perspectives = priced
        self.totals = {name: cost_total(ledger, own, settings.discount.costs, factor) for name, own in priced.items()}
        self._used = {name: units_used(self.totals[name]) for name in set(self.counted_as.values())}

    def columns(self, shifts: list[Shift], batch: Batch) -> dict[str, np.ndarray]:
        spent = {name: total.by_part(batch, shifts) for name, total in self.totals.items()}
        used, nothing, found = (
            {name: own.by_part(batch, []) for name, own in self._used.items()},
            np.zeros(batch.person.shape),
            {},
        )
        for category, entries in self.categories.items():
            name = self.counted_as[category]
            for entry in entries:
                found[f"use {entry.item}"], found[f"cost {entry.item}"] = used[name][entry.key], spent[name][entry.key]
            found[f"category {category}"] = sum((spent[name][entry.key] for entry in entries), nothing)
        return found | {f"total {name}": sum(parts.values(), nothing) for name, parts in spent.items() if name}


def costs(cohort: Cohort) -> Costs:
    evidence = Evidence(cohort, [])
    cohort, trial, scenario, imputer = evidence.cohort, evidence.cohort.trial, cohort.scenario, evidence.imputer
    assert trial.plan.costing
    settings, ledger, table = (
        settings_under(trial.plan, scenario),
        evidence.ledger.priced(scenario),
        prices(trial, scenario),
    )
    sheet, design = _Sheet(cohort, ledger), design_of(trial)
    completed = imputer.completed(all_needs(*(total.needs for total in sheet.totals.values())))
    means = bootstrap_means(imputer, completed, partial(sheet.columns, scenario.shift), settings.replicates)
    chosen, rate = settings.perspectives[cohort.selection.perspective or ""], settings.discount.costs
    included = [name for name in sheet.categories if name in (chosen.categories or sheet.categories)]
    shown = sheet.totals.get(cohort.selection.perspective or "") or next(iter(sheet.totals.values()), None)
    method = (
        f"Each row is of those for whom it is known, with {'percentile' if completed.record else 'BCa'} 95% intervals "
        f"from {describe_resampling(imputer, completed, settings.replicates)}."
        + (f" Costs are discounted at {100 * rate:g}% a year after the first." if rate else "")
        + (describe_imputation(completed.record) or " Observed data.")
    )
    notices = [*cohort.notices, *cohort.economic_notices, *category_notices(trial), *completed.notices]
    notices += trial.cautions_on([], USE)
    if shown:
        method = " ".join(
            [
                method,
                *(
                    total_shifts(cohort, completed.batch, np.ones(len(trial.people), dtype=bool), shown)[0]
                    if completed.record
                    else []
                ),
            ]
        )
        known = ~np.isnan(shown.of(completed.batch.first_set(), [])[0])
        notices += [*shown.notices(), *_awaited(shown), *shown.complete_case_notices(known)]
    if completed.failure or imputer.mean_score:
        why = completed.failure or "The mean score method fills nothing."
        notices.append(Notice(code="not_imputed", text=f"These are the observed data. {why}"))
    notices += design.resampling_notices(design.resampling(trial.people)) if design.clustered else []
    observed = sheet.columns([], Batch.of_copies(trial, imputer.measures, 1))
    return Costs(
        n=len(trial.people) - int(shown.awaited.sum() if shown else 0),
        method=method,
        warnings=notices,
        currency=settings.currency,
        price_year=trial.plan.costing.price_year,
        depreciation=trial.plan.costing.depreciation,
        items={
            entry.item: ItemCosts(
                unit_cost=_unit_cost(
                    table.loc[entry.item],
                    conversion(scenario),
                    [tie_in_words(trial, scenario, entry.item), _friction(trial, entry.item)],
                ),
                use=means[f"use {entry.item}"],
                cost=means[f"cost {entry.item}"],
                answers=_answers(entry),
            )
            for entry in ledger.resources
        },
        categories={name: means[f"category {name}"] for name in sheet.categories},
        totals={name: means[f"total {name}"] for name in sheet.totals if name},
        included=included,
        imputation=completed.record,
        basis=costs_basis(
            cohort, ledger, {name: own for name, own in sheet.perspectives.items() if name} or sheet.perspectives
        ),
        missing_data_pair=missing_data_pair(cohort, sheet.totals.values()),
        outliers=_outliers(
            trial, pd.DataFrame({name: observed[f"category {name}"][0] for name in included}, trial.people)
        ),
    )


def _awaited(total: Total) -> list[Notice]:
    text = f"Left out: {people(count := int(total.awaited.sum()))} whose follow-up is not yet due."
    return [Notice(code="not_yet_due", text=text)] if count else []


def _friction(trial: Trial, item: str) -> str:
    resource = trial.plan.costing.resources.get(item) if trial.plan.costing else None
    days = resource and resource.absenteeism and resource.absenteeism.friction_days
    return f"By the friction cost method, a spell counts for up to {days:g} days" if days else ""


def _unit_cost(row: pd.Series, factor: float, rules: list[str]) -> UnitCost:
    known = {key: None if pd.isna(value) else value for key, value in row.items()}
    described = {key: known[key] for key in ("label", "category", "unit", "year", "life", "source")}
    described["source"] = ". ".join(filter(None, [*rules, described["source"]])) or None
    return UnitCost(listed=known["cost"], price=row["price"] * factor, **described)


def _answers(entry: Entry) -> Answers:
    amounts, skipped, observed = (
        entry.use.amounts.to_numpy(),
        entry.use.skipped.to_numpy(dtype=bool),
        entry.states == State.OBSERVED,
    )
    return Answers(
        used=int((observed & (amounts > 0)).sum()),
        none=int((observed & (amounts == 0) & ~skipped).sum()),
        skipped=int((observed & skipped).sum()),
        missing=int((entry.states == State.MISSING).sum()),
        capped=0 if entry.use.above is None else int(entry.use.above.count().sum()),
    )


def _outliers(trial: Trial, by_category: pd.DataFrame) -> list[Outlier]:
    """What is known of a cost can be far out already, so a missing part does not hide it."""
    known = by_category.sum(axis="columns")
    complete = by_category.sum(axis="columns", skipna=False).groupby(trial.arm)
    lower, upper = (trial.arm.map(complete.quantile(share)).astype(float) for share in (0.25, 0.75))
    far = known[(known > upper + FAR_OUT * (upper - lower)) & (upper > lower)].sort_values(
        ascending=False, kind="stable"
    )
    named = trial.view == "unblinded"
    return [
        Outlier(person=p if named else None, arm=trial.arm[p], cost=cost, largest=by_category.loc[p].idxmax())
        for p, cost in far.items()
    ]


def utilities(cohort: Cohort) -> Utilities:
    cohort = without_excluded(cohort)
    trial, settings = cohort.trial, settings_under(cohort.trial.plan, cohort.scenario)
    areas = {effect.label: effect for effect in settings.effects.values() if effect.area_under}
    totals = {label: effect_total(trial, effect, settings.discount.effects) for label, effect in areas.items()}
    imputer = Imputer(
        replace(cohort, scenario=Scenario()), [[effect_measure(trial, own) for own in areas.values()]], Held()
    )
    observed, instruments, notices = imputer.completed(), {}, [*cohort.population_notices, *cohort.economic_notices]

    def columns(batch: Batch) -> dict[str, np.ndarray]:
        return {label: total.of(batch, []) for label, total in totals.items()}

    for label, values in columns(observed.batch).items():
        outcome, qalys = areas[label].area_under or "", pd.Series(values[0], index=trial.people)
        rows = {at: describe_outcome(trial, outcome, at, trial.visit_label(at)) for at in trial.outcomes[outcome]}
        measure = trial.plan.outcomes[outcome].model_copy(update={"summary": "mean"})
        states = pd.Series(np.where(totals[label].awaited, State.NOT_DUE, State.MISSING), index=trial.people)
        instruments[label] = rows | {"total": describe(trial, qalys, measure, "QALYs", decimals_for(qalys), {}, states)}
        notices += [
            Notice(code=own.code, text=f"{label}: {in_sentence(own.text)}")
            for own in totals[label].complete_case_notices(qalys.notna().to_numpy(), measure.of)
        ]
    return Utilities(
        n=len(trial.people),
        method=(
            "Observed data, whatever the scenario imputes: each row is of those for whom it is known, with BCa 95% "
            "intervals for mean QALYs and unadjusted differences. Utilities are of those alive; QALYs count the dead."
        ),
        warnings=list(dict.fromkeys(notices)),
        instruments=instruments,
        basis=effects_basis(cohort, {name: own for name, own in settings.effects.items() if own.area_under}),
        valuations=valuations(trial.plan, [own.area_under or "" for own in areas.values()]),
        differences=bootstrap_means(imputer, observed, columns, settings.replicates),
    )
