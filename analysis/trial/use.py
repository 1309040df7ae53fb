"""How much of each resource each person used between visits: none, an amount, or not known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.plan.costing import Absenteeism, Resource, UseFile
from analysis.plan.schema import ONCE
from analysis.results.base import Notice
from analysis.support.wording import people
from analysis.trial.intervals import intervals_of
from analysis.trial.trial import Trial, at_visits


@dataclass(frozen=True)
class Use:
    form: str
    of: str | None  # whose use it is, if not the participant's
    amounts: pd.DataFrame  # person × visit, as answered
    skipped: pd.DataFrame  # 0 by routing
    above: pd.DataFrame | None = None  # the answers above a ceiling, as they were given
    weekly: bool = False  # the answers are for a typical week
    partial: np.ndarray | bool = False  # a sum of which some part was not recorded before a death, and counts as 0
    at_the_mean: np.ndarray | bool = False  # other people's mean amount for a contact stands in


def amounts_at_the_mean(count: int) -> Notice:
    text = f"For {people(count)} who gave no amount for each contact, the others' mean stands in."
    return Notice(code="amount_at_mean", text=text)


def resource_use(trial: Trial) -> dict[str, Use]:
    costing, found = trial.plan.costing, dict[str, Use]()
    assert costing
    for spec, rows in zip(costing.use, trial.use, strict=True):
        found |= _long(trial, spec, rows)
    for item, resource in costing.resources.items():
        found[item] = _wide(trial, resource, found)
    return found


def _long(trial: Trial, spec: UseFile, rows: pd.DataFrame) -> dict[str, Use]:
    covered = spec.visits or set(rows["visit"].unique())
    visits = [at for at in trial.plan.schedule if at in covered]
    items = rows["item"].dropna()
    # Positions in the whole table, so that an item which this population never used is still there, as zeros.
    shape, codes = (len(trial.people), len(visits)), sorted(items.unique())
    rows = rows[rows["person"].isin(trial.people)]
    person, visit = trial.people.get_indexer(rows["person"]), pd.Index(visits).get_indexer(rows["visit"])
    listed, totals = np.zeros(shape, dtype=bool), np.zeros((len(codes) + 1, *shape))
    listed[person, visit] = True
    ordered = np.argsort(rows["quantity"].to_numpy(), kind="stable")  # sums that do not depend on the rows' order
    np.add.at(
        totals,
        (pd.Index(codes).get_indexer(rows["item"])[ordered], person[ordered], visit[ordered]),
        rows["quantity"].to_numpy()[ordered],
    )
    returned = (at_visits(trial.filters[spec.returned], visits) == 1).to_numpy() if spec.returned else listed
    nothing = pd.DataFrame(False, index=trial.people, columns=visits)
    return {
        item: Use(
            spec.file, spec.of, pd.DataFrame(np.where(returned | (own > 0), own, np.nan), trial.people, visits), nothing
        )
        for item, own in zip(codes, totals, strict=False)
    }


def visits_of(trial: Trial, resource: Resource, earlier: dict[str, Use]) -> list[str]:
    if resource.per_contact:
        frames = [earlier[item].amounts for item in resource.per_contact if item in earlier]
    else:
        frames = [
            *map(trial.amounts.__getitem__, resource.amounts()),
            *map(trial.filters.__getitem__, resource.conditions()),
        ]
    return [at for at in trial.plan.schedule if any(at in frame and ONCE not in frame for frame in frames)]


def _wide(trial: Trial, resource: Resource, earlier: dict[str, Use]) -> Use:
    visits = visits_of(trial, resource, earlier)
    partial = at_the_mean = np.zeros((1, 1), dtype=bool)

    def amount(formula: str) -> pd.DataFrame:
        return at_visits(trial.amounts[formula], visits)

    def times(count: pd.DataFrame, each: pd.DataFrame) -> pd.DataFrame:
        return (count * each).mask(count == 0, 0)  # nobody is asked the length of a journey that they did not make

    if leave := resource.absenteeism:
        amounts = times(
            _within_friction(trial, leave, amount(leave.days), amount(leave.days_a_week)), amount(leave.hours_a_day)
        )
    elif work := resource.presenteeism:
        amounts = times(amount(work.days), (10 - amount(work.efficiency)) / 10 * amount(work.hours_a_day))
    elif contacts := resource.per_contact:
        parts = []
        for item in (item for item in contacts if item in earlier):
            count, each = (
                _contacts(trial, earlier[item], resource.of).reindex(columns=visits, fill_value=0),
                amount(contacts[item]),
            )
            if resource.if_unanswered == "mean":
                usual = each.mask(count == 0).mean()  # a 0 from somebody who made no journey is no journey's length
                at_the_mean = at_the_mean | ((count > 0) & each.isna() & usual.notna()).to_numpy()
                each = each.fillna(usual)
            parts.append(times(count, each))
        amounts, partial = _sum_of_contacts(trial, resource, parts, visits)
    else:
        amounts = amount(resource.quantity or "")
    asked = at_visits(trial.filters[resource.asked_if], visits) != 0 if resource.asked_if else amounts.notna() | True
    skipped, above = amounts.isna() & ~asked, amounts.where(amounts > resource.ceiling) if resource.ceiling else None
    amounts = amounts.mask(skipped, 0).clip(upper=resource.ceiling)
    return Use(resource.form, resource.of, amounts, skipped, above, resource.weekly, partial, at_the_mean)


def _zero_before_death(trial: Trial, visits: list[str], of: str | None) -> np.ndarray:
    """Person × visit: where something that was not recorded counts as zero."""
    economics = trial.plan.economics
    return intervals_of(trial, visits, of).hold_a_death & (not economics or economics.unrecorded_before_death == "zero")


def _sum_of_contacts(
    trial: Trial, resource: Resource, parts: list[pd.DataFrame], visits: list[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """A missing part makes the sum missing; but in the interval that holds a death, what was recorded counts."""
    nothing = pd.DataFrame(0.0, index=trial.people, columns=visits)
    whole, some = sum(parts, nothing), sum((part.notna() for part in parts), nothing) > 0
    partial = (whole.isna() & some).to_numpy() & _zero_before_death(trial, visits, resource.of)
    return whole.mask(partial, sum((part.fillna(0) for part in parts), nothing)), partial


def _contacts(trial: Trial, use: Use, whose: str | None) -> pd.DataFrame:
    """The number in each interval, though it may have been asked for a week.

    Somebody else's journeys to them, such as a carer's, end with the contacts and not with that person's own life.
    """
    intervals = intervals_of(trial, list(use.amounts), use.of)
    contacts = use.amounts * intervals.weeks if use.weekly else use.amounts
    if whose == use.of:
        return contacts
    return contacts.mask(
        intervals.after_death | (contacts.isna() & _zero_before_death(trial, list(contacts), use.of)), 0
    )


def _within_friction(trial: Trial, leave: Absenteeism, days: pd.DataFrame, days_a_week: pd.DataFrame) -> pd.DataFrame:
    """The days of each spell before the worker would have been replaced (Koopmanschap et al., J Health Econ
    1995;14:171): min(days, friction days × working days a week / 7 − the spell's earlier days)."""
    if not leave.friction_days:
        return days
    counted, spent = {}, pd.Series(0.0, index=days.index)
    for at, own in days.items():
        continues = at_visits(trial.filters[leave.continues], [at])[at] == 1 if leave.continues else False
        spent = spent.fillna(0) * continues
        counted[at] = np.minimum(own, (leave.friction_days * days_a_week[at] / 7 - spent).clip(lower=0)).mask(
            own == 0, 0
        )
        spent = spent + own
    return pd.DataFrame(counted, index=days.index)
