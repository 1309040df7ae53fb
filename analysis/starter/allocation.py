"""The arms and their control, the clusters that were randomised, and the columns that give an arm away."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.starter import words as w
from analysis.starter.answers import Answers, named
from analysis.starter.column import Column, is_constant
from analysis.starter.table import Table
from analysis.support.codes import FLAGS, NUMBER, canonical
from analysis.support.problems import UserError

MOST_ARMS = 12
NAMED, DOUBT = 3, 1  # the score of a column that is named as the arm, and the lead that it needs
BY_CHANCE = 1e-4  # below this, a group of people who all share an arm is no accident


@dataclass(frozen=True)
class Arms:
    column: Column
    levels: dict[str, str]
    control: str


def _name_score(column: Column) -> float:
    name = column.name
    if column.says(f"{w.BACKGROUND}|{w.NOT_ALLOCATED}|{w.CONDUCT}|{w.OUTCOME}|{w.BASELINE}|{w.CLUSTER}"):
        return 1 if column.says(w.ARM) else -2
    if column.says(w.ARM):
        return 4 + (not w.without(name, rf"{w.ARM}|{w.PERHAPS_ARM}|\d+|p|code|study|redcap"))
    if column.says(w.PERHAPS_ARM):
        return 2 + (not w.without(name, rf"{w.PERHAPS_ARM}|study|trial"))
    if w.says(column.title, f"{w.ARM}|{w.PERHAPS_ARM}") or column.says(w.CONTROL):
        return 2
    return -2 if column.says(f"{w.STATUS}|{w.PERHAPS_OUTCOME}|{w.VISIT}") else 0


def arm_score(column: Column) -> float:
    """By its name, by its codes, and a little by how evenly it splits the rows."""
    labels = column.levels.values()
    worded = 3 * any(w.says(own, w.CONTROL) for own in labels) or any(w.says(own, f"{w.ARM}|active") for own in labels)
    counts = np.bincount(column.keys[column.keys >= 0])
    return _name_score(column) + worded + counts.min() / counts.max() - 0.05 * column.distinct


def names_an_arm(column: Column) -> bool:
    return 2 <= column.distinct <= MOST_ARMS and arm_score(column) >= NAMED


def arm_column(tables: list[Table], answers: Answers) -> tuple[Table, Column]:
    held = {own: table for table in tables for own in table.fixed if own.distinct <= MOST_ARMS and not own.is_date}
    scores = {
        own: arm_score(own) + _completeness(table, own) + _is_clustered(table, own) for own, table in held.items()
    }
    ranked = sorted(scores, key=lambda own: -scores[own])
    if not ranked and "arm" not in answers.given:
        raise UserError(
            f"No column looks like the allocation: 2 to {MOST_ARMS} codes, and one for each person. Give its file too."
        )
    rivals = [own for own in ranked[1:12] if not same_split(own, ranked[0])]
    sure = bool(ranked) and scores[ranked[0]] >= max([NAMED, *(scores[own] + DOUBT for own in rivals[:1])])
    name = answers.choose("arm", [own.name for own in (*ranked[:1], *rivals)], sure=sure) or ""
    column = named("arm", name, ranked, f"has 2 to {MOST_ARMS} codes and one for each person")
    return held[column], column


def _completeness(table: Table, column: Column) -> float:
    return 2 * (float((table.by_person(column) >= 0).mean()) - 1)


def _is_clustered(table: Table, column: Column) -> bool:
    return _name_score(column) >= 0 and cluster_of(table, column) is not None


def same_split(one: Column, other: Column) -> bool:
    return (
        one.name == other.name
        or (one.sheet is not other.sheet and one.levels == other.levels and one.kind == "code")
        or (one.sheet is other.sheet and is_constant(other, one.keys) and is_constant(one, other.keys))
    )


def arms_in(column: Column, answers: Answers) -> Arms:
    labels = column.levels
    scores = {code: _control_score(label, column) for code, label in labels.items()}
    ranked = sorted(scores, key=lambda code: -scores[code])
    sure = len(ranked) > 1 and scores[ranked[0]] > max(scores[ranked[1]], 1)
    chosen = canonical(answers.choose("control", ranked, sure=sure) or "")
    control = next((code for code, label in labels.items() if chosen in (canonical(code), canonical(label))), None)
    if control is None:
        raise UserError(f"--control: {column.name} has no such arm. Give one of {', '.join(labels)}.")
    levels = {code: f"Arm {label}" if NUMBER.fullmatch(label) else label for code, label in labels.items()}
    return Arms(column, levels, control)


def _control_score(label: str, column: Column) -> float:
    """Of two that both say so, as `standard` and `standard plus drug` do, the shorter."""
    brevity = 1 / (2 + len(w.words(label).split()))
    if w.says(label, w.CONTROL):
        return 4 + brevity
    if w.says(label, w.PERHAPS_CONTROL):
        return 3 + brevity
    if (flag := FLAGS.get(canonical(label))) is not None and label.casefold() not in ("t", "f"):
        return 2 * (flag == column.says(w.CONTROL)) * ("0" in column.levels or not label.isdigit())
    if w.is_just(label, "c|p|r|s|uc|sc") and not {"A", "B"} <= set(column.levels.values()):
        return 1.5
    if any(other != label and w.says(other, re.escape(w.words(label))) for other in column.levels.values()):
        return 1.5  # the others add something to it
    return -1 if w.says(label, f"{w.ARM}|active|new|test|experimental|exp|plus|combin\\w*") else 0


def cluster_of(table: Table, arm: Column) -> Column | None:
    """The largest named groups that each lie within one arm."""
    people = int(table.people.max()) + 1
    found = [
        own
        for own in table.fixed
        if own.says(w.CLUSTER) and 2 * arm.distinct <= own.distinct <= people / 2 and is_constant(arm, own.keys)
    ]
    return min(found, key=lambda own: own.distinct, default=None)


def tells_arm(table: Table, column: Column, holder: Table, allocation: Column, cluster: Column | None) -> bool:
    """Whether one of its codes, its being missing or one end of its range belongs to some arms alone."""
    arm = _by_row(table, holder, holder.by_person(allocation))
    units = holder.by_person(cluster) if cluster and cluster.sheet is holder.sheet else None
    unit = table.people if units is None else _by_row(table, holder, units)
    codes = table.by_person(column)[table.people] if column in table.fixed else column.keys
    groupings = [codes, codes >= 0]
    if column.kind == "number" and column.distinct > MOST_ARMS and len(column.known):
        groupings += [column.numbers > limit for limit in (column.known.min(), np.median(column.known))]
    rows = pd.DataFrame({"unit": unit, "arm": arm})
    shares = rows[arm >= 0].drop_duplicates()["arm"].value_counts(normalize=True)
    for groups in groupings:
        own = rows.assign(group=groups)[arm >= 0].drop_duplicates()
        counts = own.groupby(["group", "arm"]).size().unstack(fill_value=0)
        # The chance that so many of those who were randomised would all avoid the arms that they lack.
        chance = (counts > 0).mul(shares).sum(axis="columns").clip(upper=1) ** counts.sum(axis="columns")
        if (chance < BY_CHANCE).any():
            return True
    return column.sheet is allocation.sheet and same_split(column, allocation)


def _by_row(table: Table, holder: Table, of_people: np.ndarray) -> np.ndarray:
    """From a key for each of the holder's people, one for each of the table's rows."""
    if table is holder:
        return of_people[holder.people]
    known = pd.Series(of_people[holder.people], ids_of(holder))
    return known[~known.index.duplicated()].reindex(ids_of(table), fill_value=-1).to_numpy()


def ids_of(table: Table) -> pd.Index:
    parts = [table[name].codes.map(canonical, na_action="ignore").astype(str) for name in table.id]
    return pd.Index(parts[0].str.cat(parts[1:], sep="-") if parts[1:] else parts[0])
