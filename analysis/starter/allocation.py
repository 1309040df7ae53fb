"""The arms and their control, the clusters that were randomised, and the columns that give an arm away."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.files.cell import encoded
from analysis.files.sheet import Sheet
from analysis.starter import words as w
from analysis.starter.answers import Answers, named
from analysis.starter.column import Column, is_constant, share_constant
from analysis.starter.schedule import visit_id
from analysis.starter.table import Table
from analysis.support.codes import FLAGS, NUMBER, canonical
from analysis.support.problems import UserError

MOST_ARMS = 12
NAMED, DOUBT = 3, 1  # the score of a column that is named as the arm, and the lead that it needs
BY_CHANCE = 1e-3  # below this, a group of people who all share an arm is no accident


@dataclass(frozen=True)
class Arms:
    column: Column
    levels: dict[str, str]
    control: str


def _name_score(column: Column) -> float:
    name = column.name
    if column.says(f"{w.BACKGROUND}|{w.NOT_ALLOCATED}|{w.CONDUCT}|{w.OUTCOME}|{w.BASELINE}|{w.CLUSTER}"):
        return 1 if column.says(w.ARM) else -2
    if column.kind == "flag" and column.says(r"randomi[sz]ed"):
        return -2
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
    if "arm" not in answers.given and (not ranked or scores[ranked[0]] < -0.5):
        raise UserError(
            f"No column looks like the allocation: 2 to {MOST_ARMS} codes, and one for each person. "
            "Name it with --arm, or give a file that has it beside each person's id."
        )
    rivals = [own for own in ranked[1:12] if not same_split(own, ranked[0])]
    sure = bool(ranked) and scores[ranked[0]] >= max([NAMED, *(scores[own] + DOUBT for own in rivals[:1])])
    name = answers.choose("arm", [own.name for own in (*ranked[:1], *rivals)], sure=sure) or ""
    column = named("arm", name, ranked, f"has 2 to {MOST_ARMS} codes and one for each person")
    return held[column], column


def _completeness(table: Table, column: Column) -> float:
    return 2 * (float((table.by_person(column) >= 0).mean()) - 1)


def _is_clustered(table: Table, column: Column) -> bool:
    return _name_score(column) >= 0 and bool((own := cluster_of(table, column)) and own.says(w.CLUSTER))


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
    if w.says(label, w.CONTROL):  # but not `tight glucose control`
        return (3 if w.says(label, r"\w+ control$") and not w.says(label, w.PERHAPS_CONTROL) else 4) + brevity / 2
    if w.says(label, w.PERHAPS_CONTROL):
        return 3 + brevity
    if (flag := FLAGS.get(canonical(label))) is not None and label.casefold() not in ("t", "f"):
        return 2 * (flag == column.says(w.CONTROL)) * ("0" in column.levels or not label.isdigit())
    if w.is_just(label, "c|p|r|s|uc|sc") and not {"A", "B"} <= set(column.levels.values()):
        return 1.5
    if any(other != label and w.says(other, re.escape(w.words(label))) for other in column.levels.values()):
        return 1.5  # the others add something to it
    return -1 if w.says(label, f"{w.ARM}|active|new|test|experimental|exp|plus|combin\\w*") else 0


def cluster_of(table: Table, arm: Column, least: float = 1) -> Column | None:
    """The largest groups that each lie within one arm, or a share `least` of which do. Unnamed ones must be many."""
    people, found = int(table.people.max()) + 1, []
    for own in table.fixed:
        is_named = own.says(w.CLUSTER)
        fewest = (2 if is_named else 3) * arm.distinct
        if not fewest <= own.distinct <= people / (2 if is_named else 4) or (not is_named and not may_be_cluster(own)):
            continue
        if pd.Series(own.keys).groupby(arm.keys).nunique().drop(-1, errors="ignore").min() < 2:
            continue  # a dose, which is the same throughout the control arm
        if share_constant(arm, own.keys) >= least and (least == 1 or own.distinct <= people / 4):
            found.append(own)
    return min(found, key=lambda own: (not own.says(w.CLUSTER), own.distinct), default=None)


def may_be_cluster(column: Column) -> bool:
    described = f"{w.BACKGROUND}|{w.BASELINE}|{w.OUTCOME}|{w.PERHAPS_OUTCOME}|{w.VISIT}|{w.CONDUCT}|{w.ARM}|{w.SUPPLY}"
    return (
        column.filled > 0.95
        and not column.says(described)
        and not column.is_date
        and (column.kind == "code" or column.is_whole)
    )


@dataclass(frozen=True)
class Blind:
    """Tells which columns and visits would give an arm away."""

    holder: Table
    allocation: Column
    cluster: Column | None

    def belongs_to_some(self, table: Table, groups: np.ndarray) -> list[Any]:
        """Those of the groups of its rows that lack an arm, when so many would hardly do that by chance."""
        holder, cluster = self.holder, self.cluster
        arm = _by_row(table, holder, holder.by_person(self.allocation))
        is_held = cluster is not None and cluster.sheet is holder.sheet
        unit = _by_row(table, holder, holder.by_person(cluster)) if cluster and is_held else table.people
        rows = pd.DataFrame({"unit": unit, "arm": arm, "group": groups})[arm >= 0].drop_duplicates()
        shares = rows.drop_duplicates("unit")["arm"].value_counts(normalize=True)
        counts = rows.groupby(["group", "arm"]).size().unstack(fill_value=0)
        chance = (counts > 0).mul(shares).sum(axis="columns").clip(upper=1) ** counts.sum(axis="columns")
        return list(chance.index[chance < BY_CHANCE])

    def is_for_some(self, table: Table, column: Column) -> bool:
        """Whether it is recorded in some arms only, at any visit. Its values are not looked at."""
        if column in table.fixed:
            return True in self.belongs_to_some(table, table.by_person(column)[table.people] >= 0)
        visit = table[table.visit or ""].codes.map(visit_id).to_numpy()
        return bool(set(self.belongs_to_some(table, np.where(column.keys >= 0, visit, ""))) - {""})

    def tells(self, table: Table, column: Column) -> bool:
        """Whether that, one of its codes or one end of its range belongs to some arms alone, or it repeats the arm."""
        codes = table.by_person(column)[table.people] if column in table.fixed else column.keys
        groupings = [codes]
        if column.kind == "number" and column.distinct > MOST_ARMS and len(column.known):
            groupings += [column.numbers > limit for limit in (column.known.min(), np.median(column.known))]
        if self.is_for_some(table, column) or any(self.belongs_to_some(table, own) for own in groupings):
            return True
        if self.cluster or column.distinct != self.allocation.distinct or column not in table.fixed:
            return False
        counts = pd.crosstab(codes, _by_row(table, self.holder, self.holder.by_person(self.allocation))).to_numpy()
        return bool(min(counts.max(axis=0).sum(), counts.max(axis=1).sum()) >= 0.9 * counts.sum())


def beside(table: Table, holder: Table, column: Column) -> Column:
    """A person's value from another table, on each of their rows in this one."""
    known = dict(zip(ids_of(holder), column.codes.groupby(holder.people).transform("first").fillna(""), strict=True))
    cells = pd.DataFrame({0: encoded(known.get(person, "") for person in ids_of(table))}, table.sheet.cells.index)
    return Column(Sheet(holder.sheet.spec, [column.name], 0, cells), column.name)


def _by_row(table: Table, holder: Table, of_people: np.ndarray) -> np.ndarray:
    """From a key for each of the holder's people, one for each of the table's rows."""
    if table is holder:
        return of_people[holder.people]
    known = pd.Series(of_people[holder.people], ids_of(holder))
    return known[~known.index.duplicated()].reindex(ids_of(table), fill_value=-1).to_numpy()


def ids_of(table: Table) -> pd.Index:
    parts = [table[name].codes.map(canonical, na_action="ignore").astype(str) for name in table.id]
    return pd.Index(parts[0].str.cat(parts[1:], sep="-") if parts[1:] else parts[0])
