"""Sums of the ledger: a perspective's total, its baseline, the units used, and the cost within a window of time."""

from dataclasses import replace
from functools import partial

import numpy as np

from analysis.economics.total import Part, Total, discounted, not_discounted
from analysis.missing.measures import of_entry
from analysis.plan.economics import Perspective
from analysis.plan.schema import ONCE
from analysis.results.base import Notice
from analysis.support.wording import counted, in_sentence, listed, people
from analysis.trial.ledger import Entry, Ledger
from analysis.trial.states import State, due_at, undated_deaths
from analysis.trial.use import amounts_at_the_mean


def _part(entry: Entry, chosen: np.ndarray, weights: np.ndarray) -> Part:
    """After a death, and where nothing was recorded on the way to it, the cost is zero and no value is needed."""
    gone = entry.intervals.after_death & (entry.states != State.NOT_APPLICABLE)
    return Part(of_entry(entry), weights, chosen & ~gone & ~entry.taken_as_zero)


def _about_deaths(ledger: Ledger, entries: list[Entry], chosen: list[np.ndarray], among: np.ndarray) -> list[Notice]:
    late, unrecorded, notices = 0, np.zeros(len(among), dtype=bool), []
    for entry, visits in zip(entries, chosen, strict=True):
        late += int((visits & entry.intervals.after_death & (entry.use.amounts.to_numpy() > 0))[among].sum())
        unrecorded |= (visits & (entry.taken_as_zero | entry.use.partial)).any(axis=1) & among
    if late:
        text = f"Set to zero: {counted(late, 'cost value')} recorded for a time after death."
        notices.append(Notice(code="values_after_death", text=text))
    if unrecorded.any():
        text = (
            f"For {people(int(unrecorded.sum()))} who died, some cost between the last visit and death was not "
            "recorded. It is taken as zero, and what was recorded counts."
        )
        notices.append(Notice(code="cost_before_death", text=text))
    return [*notices, *undated_deaths(ledger.trial, {entry.use.of for entry in entries}, among)]


def _at_the_mean(entries: list[Entry], chosen: list[np.ndarray], among: np.ndarray) -> list[Notice]:
    filled = np.zeros(len(among), dtype=bool)
    for entry, visits in zip(entries, chosen, strict=True):
        filled |= (visits & entry.use.at_the_mean & (entry.states == State.OBSERVED)).any(axis=1) & among
    return [amounts_at_the_mean(int(filled.sum()))] if filled.any() else []


def _past_the_horizon(entries: list[Entry], horizon: float) -> list[Notice]:
    cut = [own for own in entries if ((own.intervals.starts < horizon - 1e-9) & (own.intervals.stops > horizon)).any()]
    labels = listed(in_sentence(own.label) for own in cut)
    text = f"Not counted: the record of {labels} that runs past the last visit taken in."
    return [Notice(code="record_past_horizon", text=text)] if cut else []


def costed_visits(ledger: Ledger, perspective: Perspective) -> list[str]:
    plan, recorded = ledger.trial.plan, {at for entry in ledger.counted_by(perspective) for at in entry.visits}
    return [
        at for at in plan.schedule if (at in perspective.over if perspective.over else at in recorded - {plan.baseline})
    ]


def cost_total(
    ledger: Ledger, perspective: Perspective, rate: float, factor: float, period: list[str] | None = None
) -> Total:
    """Over the perspective's visits, or those of them in one `period`. `factor` converts the currency."""
    trial, entries, last = ledger.trial, ledger.counted_by(perspective), list(ledger.trial.plan.schedule)[-1]
    converted = f", converted at {factor:.4g} by purchasing power parity" if factor != 1 else ""
    if perspective.column:
        whole = Part(of_entry(entries[0]), factor * entries[0].units, np.ones(entries[0].states.shape, dtype=bool))
        words, notices = (
            "Costs are each person's recorded total",
            not_discounted(rate, "The cost is a ready-made total"),
        )
        return Total(
            trial, "cost", [whole], last, per_unit_added=factor, words=words + converted, caveats=lambda _: notices
        )
    visits = [at for at in costed_visits(ledger, perspective) if period is None or at in period]
    horizon, chosen = ledger.horizon_of(perspective), [np.isin(entry.visits, visits) for entry in entries]
    unrecorded = [at for at in visits if not any(at in entry.visits for entry in entries)]
    # A visit that nobody has reached makes the total unknown; one at which no resource is costed adds nothing.
    unknown = bool(unrecorded or not visits) if perspective.sum_of else not due_at(trial, unrecorded).any(axis=0).all()
    cut_short = _past_the_horizon(entries, horizon) if perspective.over else []
    during = "a period" if trial.plan.sequences else listed(map(trial.visit_label, visits))
    return Total(
        trial,
        "cost",
        [_part(entry, own, factor * entry.weights(horizon, rate)) for entry, own in zip(entries, chosen, strict=True)],
        visits[-1] if visits else ONCE,
        unknown or (not visits and bool(entries)),
        factor,
        f"Costs are summed over {during}, {discounted(rate)}{converted}",
        lambda among: [
            *_about_deaths(ledger, entries, chosen, among),
            *_at_the_mean(entries, chosen, among),
            *cut_short,
        ],
    )


def units_used(total: Total) -> Total:
    """The same records as quantities, which no price, discount rate or shift to costs touches."""
    parts = [replace(part, weights=part.measure.entry.units) for part in total.parts if part.measure.entry]
    return replace(total, kind="use", parts=parts)


def baseline_total(ledger: Ledger, perspective: Perspective, only: list[Entry] | None = None) -> Total:
    """Of the perspective's items, or `only` some, that were recorded at baseline, over their recall period."""
    start = ledger.trial.plan.baseline
    entries = [entry for entry in (ledger.counted_by(perspective) if only is None else only) if start in entry.visits]
    parts = [_part(entry, np.isin(entry.visits, start), entry.weights(0, 0)) for entry in entries]
    return Total(ledger.trial, "baseline", parts, start, unknown=not parts)


def window_total(ledger: Ledger, entries: list[Entry], horizon: float, start: float, visit: str) -> Total:
    """The undiscounted cost from month `start` to a visit. A record is spread evenly over the time lived in it."""
    schedule, parts, chosen, due_with = ledger.trial.plan.schedule, [], [], visit
    for entry in entries:
        own, stop = entry.intervals, schedule[visit].month
        chosen.append(overlaps := (own.starts < stop - 1e-9) & (own.stops > start + 1e-9))
        lived, at_once = own.lived_within(), np.broadcast_to(own.starts >= start, entry.states.shape) * 1.0
        share = np.divide(own.lived_within(start, stop), lived, out=at_once, where=lived > 0)
        parts.append(replace(_part(entry, overlaps, share * entry.weights(horizon, 0)), share=share))
        due_with = max([due_with, *np.compress(overlaps, entry.visits)], key=lambda at: schedule[at].month)
    return Total(ledger.trial, "cost", parts, due_with, caveats=partial(_about_deaths, ledger, entries, chosen))
