"""The columns that may be outcomes, each with its type and baseline, from the likeliest primary one down."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from analysis.data.missing_codes import is_no_time
from analysis.starter import words as w
from analysis.starter.column import Column, is_constant
from analysis.starter.moments import BASELINE, SCREENING, Moment, is_at_start, split_moment
from analysis.starter.survival import TimedEvent, timed_events
from analysis.starter.table import Table
from analysis.support.codes import FLAGS, canonical, in_natural_order

MOST_GRADES = 7  # of an outcome that is worded
FEWEST_ITEMS, MOST_ANSWERS = 5, 11  # of a questionnaire
LIKELY = 3  # the score of what is taken for an outcome even if it is not the primary one


@dataclass(frozen=True, eq=False)
class Outcome:
    name: str
    table: Table
    column: Column  # in wide data, the last
    score: float = 0
    series: dict[Moment, Column] = field(default_factory=dict)
    baseline: Column | None = None
    timed: TimedEvent | None = None
    out_of: Column | None = None

    @property
    def columns(self) -> list[Column]:
        others = (self.baseline, self.timed.time if self.timed else None, self.out_of)
        return list(dict.fromkeys([self.column, *self.series.values(), *filter(None, others)]))

    @property
    def is_long(self) -> bool:
        return self.column in self.table.repeated

    @property
    def is_change(self) -> bool:
        return self.column.says(w.CHANGE)

    @property
    def type(self) -> str:
        if self.timed or self.out_of:
            return "time_to_event" if self.timed else "proportion"
        measured = list(self.series.values()) or [self.column]
        if all(map(_is_ordinal, measured)) and not self.is_change:
            return "ordinal"
        if any(own.kind == "number" for own in measured):
            return "count" if all(own.is_whole for own in measured) and _is_count(self.column) else "continuous"
        return "continuous" if _is_scale(self.column) else "binary"

    @property
    def is_graded(self) -> bool:
        """Worded in three or more ways, which a binary outcome has to make two."""
        return self.type == "binary" and len(self.column.known_levels) > 2

    @property
    def grades(self) -> dict[str, str]:
        """An ordinal outcome's, at any visit."""
        columns = [own for own in self.columns if own is not self.baseline or _is_ordinal(own)]
        labels = {code: label for own in columns for code, label in own.known_levels.items()}
        return {code: labels[code] for code in in_natural_order(list(labels))}

    def events(self) -> tuple[list[str], bool]:
        """The codes from the likeliest to count as the event, and whether the first is beyond doubt."""
        if self.timed:
            return self.timed.events()
        labels = self.column.known_levels

        def rank(code: str) -> tuple[float, bool, bool]:
            label = labels[code]
            flag = FLAGS.get(canonical(label), 0) * (self.column.kind == "flag")
            return flag, not w.says(label, w.NEGATIVE), w.says(label, w.HAPPENED)

        ranked = sorted(labels, key=rank)[::-1]
        return ranked, len(ranked) == 2 and rank(ranked[0]) != rank(ranked[1])

    def declarations(self) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for column in self.columns:
            is_time = self.timed is not None and column is self.timed.time
            own = column.declarations(as_number=is_time or self.type not in ("binary", "ordinal", "time_to_event"))
            own = {"missing": list(filter(is_no_time, own.get("missing", [])))} if is_time else own
            merged["missing"] = list(dict.fromkeys([*merged.get("missing", []), *own.get("missing", [])]))
            merged["read_as"] = merged.get("read_as", {}) | own.get("read_as", {})
        return {key: value for key, value in merged.items() if value}


def _is_scale(column: Column) -> bool:
    return len(column.known_levels) > 2 and all(code.isdigit() for code in column.known_levels)


def _is_ordinal(column: Column) -> bool:
    """A few grades whose codes give their order: numbers with labels, `1_Worse`, or numbers with a scale's name."""
    if column.distinct > MOST_ANSWERS or not 2 < len(column.known_levels) <= MOST_GRADES:
        return False
    if column.kind == "number":
        return column.is_whole and column.says(w.GRADE) and all(map(str.isdigit, column.known_levels))
    return not column.is_date and all(re.match(r"\d($|\W|_)", code) for code in column.known_levels)


def _is_count(column: Column) -> bool:
    """By its name, or by a tail too long for a score."""
    if column.says(f"{w.COST}|{w.DURATION}|score|scale|\\w*pain") and not column.says(w.COUNT):
        return False
    return column.says(w.COUNT) or (
        column.distinct > 7 and column.known.min() <= 1 and pd.Series(column.known).skew() > 2
    )


def _can_be_outcome(column: Column) -> bool:
    is_graded = column.kind == "code" and 1 < len(column.known_levels) <= MOST_GRADES and not column.is_date
    return column.kind in ("number", "flag") or is_graded


def _name_score(column: Column) -> float:
    worded = any(w.says(own, f"{w.DEATH}|improv\\w*|success\\w*|cured?") for own in list(column.levels.values())[:9])
    score = 4.0 if column.says(w.OUTCOME) else 2.0 if column.says(w.PERHAPS_OUTCOME) or worded else 0.0
    score += 3 * (column.says("primary") or w.says(column.title, "primary"))
    score -= 6 * column.says(f"{w.BACKGROUND}|{w.CONDUCT}|{w.CLUSTER}|{w.ID}|{w.SEQUENCE}|{w.ARM}|{w.PERHAPS_ARM}")
    score -= 1.5 * column.says(w.COST) + 2.5 * (column.kind == "code" and len(column.known_levels) > 2)
    score += 0.5 * column.says(w.COUNT) - w.is_just(column.name, "weight|wt")
    is_item = column.kind != "flag" and column.says(r"eq|eq ?5 ?d\w*|item") and column.distinct <= 5
    return score - 2 * (column.filled < 0.3) - 3 * is_item


def questionnaires(columns: list[Column]) -> list[list[Column]]:
    """Runs of numbered columns that have few answers each."""
    stems: dict[str, list[Column]] = defaultdict(list)
    for column in columns:
        numbered = re.fullmatch(r"(.*?) ?\d+( [a-z])?", w.words(column.name))
        if numbered and column.distinct <= MOST_ANSWERS and "___" not in column.name and not _is_timed(column):
            stems[numbered[1]].append(column)
    return [own for own in stems.values() if len(own) >= FEWEST_ITEMS]


def _is_timed(column: Column) -> bool:
    moment = split_moment(column.name)[1]
    return bool(moment and (moment.unit or not moment.number)) or column.says(w.VISIT)


def candidates(table: Table, columns: list[Column], stated: TimedEvent | None, *, timed: bool) -> list[Outcome]:
    """`columns` are those of the table that are free to use."""
    fixed = [own for own in columns if own in table.fixed]
    pairs = [stated] if stated else []
    pairs += timed_events([own for own in fixed if timed and (not stated or own not in (stated.time, stated.status))])
    found = [
        Outcome(_event_name(own), table, own.status, 8 + own.status.says(w.DEATH) / 2 - at / 4, timed=own)
        for at, own in enumerate(pairs)
    ]
    found += _proportions(table, columns)
    found += [Outcome(own.name, table, own, -9) for items in questionnaires(columns) for own in items]

    def free() -> list[Column]:
        taken = {column for own in found for column in own.columns}
        return [own for own in columns if own not in taken and _can_be_outcome(own)]

    repeated = [own for own in free() if own in table.repeated and not _is_clock(own, table)]
    found += [Outcome(own.name, table, own, 5 + _name_score(own) - at / 100) for at, own in enumerate(repeated)]
    found += _series(table, [own for own in free() if own in fixed])
    once = [own for own in free() if own in fixed]
    for at, own in enumerate(once):
        moment = split_moment(own.name)[1]
        timing = -6 if is_at_start(own.name) else 2 if moment and moment.is_later else 0
        # What was measured last tends to stand last.
        found.append(Outcome(own.name, table, own, _name_score(own) + timing + (at + 1) / len(once)))
    values = any(own.is_long and not own.is_change and own.column.kind == "number" for own in found)
    return [replace(own, score=own.score - 4) if values and own.is_change else own for own in found]


def _event_name(pair: TimedEvent) -> str:
    plain = w.is_just(pair.status.name, rf"{w.CENSORING}|status|stat|delta|d")
    return "event" if plain else pair.status.name.removesuffix("_CNSR")


def _is_clock(column: Column, table: Table) -> bool:
    """A column that says when a visit was, or that follows from which visit it is."""
    rest = w.without(column.name, rf"{w.VISIT}|\w*days|ady|study|rel|n|no|num|\d+|of|since|actual|{w.START}|stop")
    return not rest or is_constant(column, table[table.visit or ""].keys)


def _proportions(table: Table, columns: list[Column]) -> list[Outcome]:
    of_clusters = bool(table.id) and w.says(table.id[-1], w.CLUSTER)
    pattern = f"{w.DENOMINATOR}|{w.PERHAPS_DENOMINATOR}" if of_clusters else w.DENOMINATOR
    found = []
    for whole in (own for own in columns if own.says(pattern) and own.is_whole):
        nearest = sorted(columns, key=lambda own: abs(columns.index(own) - columns.index(whole) + 0.1))[1:4]
        parts = (own for own in nearest if own.is_whole and not own.says(f"{w.VISIT}|{w.SEQUENCE}|{w.EXPOSURE}"))
        if part := next((own for own in parts if not (own.numbers > whole.numbers).any()), None):
            found.append(Outcome(part.name, table, part, 9, out_of=whole))
    return found


def _series(table: Table, columns: list[Column]) -> list[Outcome]:
    """Wide data: headers that differ only in when they were measured."""
    stems: dict[str, dict[Moment, Column]] = defaultdict(dict)
    for column in columns:
        stem, moment = split_moment(column.name)
        if moment and (moment.days >= 0 or moment == SCREENING) and "___" not in column.name:  # REDCap's checkboxes
            stems[stem].setdefault(moment, column)
    found: list[Outcome] = []
    for stem, own in stems.items():
        if screened := own.pop(SCREENING, None):
            own.setdefault(BASELINE, screened)
        series = dict(sorted(own.items(), key=lambda pair: pair[0].days))
        if len(series) > 1 and _is_series(stem, series):
            last = list(series.values())[-1]
            timed = any(moment.is_later or moment == BASELINE for moment in series)
            score = 3 + 1.5 * timed + (BASELINE in series) + _name_score(last) - len(found) / 100
            found.append(Outcome(stem.replace(" ", "_") or "outcome", table, last, score, series))
    return found


def _is_series(stem: str, series: dict[Moment, Column]) -> bool:
    """Not a questionnaire's items, nor unlike things that are merely numbered."""
    columns = list(series.values())
    numbers = [own for own in columns if own.kind == "number"]
    if not numbers and len({frozenset(map(canonical, own.known_levels)) for own in columns}) > 1:
        return False
    if any(moment.is_later or moment == BASELINE for moment in series):
        return all(own.kind == "number" or all(map(str.isdigit, own.known_levels)) for own in columns) or not numbers
    if w.is_just(stem, r"(.* )?(q|item|question)|x|z|var|v|"):
        return False
    if not numbers:
        return True
    return len(numbers) == len(columns) and np.median([correlation(*pair) for pair in pairwise(columns)]) > 0.1


def correlation(one: Column, other: Column) -> float:
    both = pd.DataFrame({"one": one.numbers, "other": other.numbers}).dropna()
    return float(both.corr("spearman").fillna(0).iloc[0, 1]) if len(both) > 3 else 0


def with_baselines(outcomes: list[Outcome]) -> list[Outcome]:
    """Gives each column that is named as a baseline to the outcome of the same name, or to the one most like it."""
    outcomes = sorted(outcomes, key=lambda own: -own.score)
    starts = [own for own in outcomes if len(own.columns) == 1 and is_at_start(own.name)]
    starts = [own for own in starts if not own.is_long]
    for start in sorted(starts, key=lambda own: (not split_moment(own.name)[0], own.column.says(w.SCREENING))):
        free = [
            own
            for own in outcomes
            if own not in starts and not (own.baseline or own.timed or own.out_of or BASELINE in own.series)
            if own.score > -2 and _on_one_scale(own, start)
        ]
        if owner := _owner(start, free):
            outcomes[outcomes.index(owner)] = replace(owner, baseline=start.column, score=owner.score + 3)
            outcomes.remove(start)
    return sorted(outcomes, key=lambda own: -own.score)


def _on_one_scale(outcome: Outcome, start: Outcome) -> bool:
    if "binary" not in (outcome.type, start.type):
        return True
    return {*map(canonical, outcome.column.known_levels)} == {*map(canonical, start.column.known_levels)}


def _owner(start: Outcome, free: list[Outcome]) -> Outcome | None:
    stem = w.without(split_moment(start.name)[0], "value|val|score").replace(" ", "")
    if stem:
        stems = {own: w.without(split_moment(own.name)[0], f"{w.CHANGE}|score").replace(" ", "") for own in free}
        stems |= {own: stem for own in free if w.without(own.name, w.CHANGE).replace(" ", "") == stem}
        alike = [own for own in free if stems[own] == stem]
        return next(iter(alike or [own for own in free if len(stem) > 2 and stems[own].startswith(stem)]), None)
    likely = [own for own in free if own.score >= min(LIKELY, free[0].score)][:20]
    related = {
        own: correlation(own.column, start.column)
        for own in likely
        if own.table is start.table and own.type != "binary" and start.type != "binary"
    }
    return max(related, key=related.__getitem__, default=next(iter(likely), None))
