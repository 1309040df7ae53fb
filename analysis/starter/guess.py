"""Guesses which column is which, from its name and its values."""

import re
from dataclasses import dataclass, field

import pandas as pd

from analysis.data.cells import Cells
from analysis.data.redcap import EVENT
from analysis.files.sheet import Sheet
from analysis.support.codes import FLAGS, NUMBER, canonical, in_natural_order
from analysis.support.problems import UserError

_ID = r"(^|_|\b)(id|usubjid|subjid|pid|patient|subject|participant|record_id)$"
_ARM = r"arm|treat|trt|group|therapy|alloc|random|^rx$|intervention"
_VISIT = r"visit|^time|month|week|period|event.name|wave|occasion"
_BASELINE = r"base|^bl_|_bl$|^bas"
_CONTROL = r"control|placebo|usual|standard|tau|sham|wait"
_CATEGORY = r"site|cent(re|er)|practice|sex|gender|ethni"
_SUFFIX = re.compile(r"(.+?)[_. ]?(?:(?:m|w|wk|t|v)_?)?(\d+|baseline|base|bl)(?:m|mo|w|wk)?", re.IGNORECASE)
MOST_LEVELS, MOST_MEASURES = 8, 12


@dataclass
class Table:
    sheet: Sheet
    values: pd.DataFrame  # by header, as codes
    id: str | None = None
    visit: str | None = None

    def numbers(self, column: str) -> pd.Series | None:
        cells = Cells()
        found = cells.numbers(self.sheet, column)
        # A number that could be read two ways is still one; `check` then asks which.
        return found if found.notna().any() and found.count() == self.values[column].count() else None

    def by_person(self, column: str) -> pd.Series | None:
        """None if it varies within a person."""
        if not (self.visit and self.id):
            return self.values[column]
        groups = self.values[column].groupby(self.values[self.id])
        return groups.first() if groups.nunique().max() <= 1 else None


@dataclass
class Guess:
    tables: list[Table]
    skipped: list[str]
    arm: str
    arms: dict[str, str]
    control: str
    visits: dict[str, float] = field(default_factory=dict)
    unit: str = "months"
    variables: dict[str, dict[str, str]] = field(default_factory=dict)
    outcomes: dict[str, dict[str, object]] = field(default_factory=dict)


def _named(pattern: str, columns: list[str]) -> list[str]:
    return [column for column in columns if re.search(pattern, column, re.IGNORECASE)]


def _table(sheet: Sheet) -> Table | None:
    headers = [name for name in sheet.headers if name and sheet.headers.count(name) == 1]
    headers = [name for name in headers if sheet.positions(name)[0] not in sheet.repeating]
    values = pd.DataFrame({name: Cells().open_codes(sheet, name) for name in headers})
    whole = [name for name in headers if values[name].notna().all()]
    ids = sorted(_named(_ID, whole), key=lambda name: -values[name].nunique())
    person = next(iter(ids or (name for name in whole[:1] if 20 * values[name].nunique() > len(values))), None)
    if person is None or values[person].is_unique:
        return Table(sheet, values, person)
    others = [name for name in whole if name != person and values[name].nunique() <= 60]
    candidates = [*filter(None, [sheet.first_of(EVENT)]), *_named(_VISIT, others), *(others if ids else ())]
    visit = next((name for name in candidates if not values.duplicated([person, name]).any()), None)
    return Table(sheet, values, person, visit) if visit else None if ids else Table(sheet, values)


def _arm(tables: list[Table]) -> tuple[Table, str]:
    scored = [
        (
            bool(_named(_ARM, [name])),
            bool(_named(r"^(arm|treat|trt|group|therapy)\w{0,4}$", [name])),
            shares.min(),
            -index,
            name,
        )
        for index, table in enumerate(tables)
        for name in table.values
        if name not in (table.id, table.visit) and (own := table.by_person(name)) is not None and own.notna().all()
        if 2 <= len(shares := own.value_counts(normalize=True)) <= 5
    ]
    if not scored:
        raise UserError("No column looks like the allocation: two to five codes, one for each person. Add it.")
    *_, index, name = max(scored)
    return tables[-index], name


def _times(codes: list[str], has_baseline: bool) -> dict[str, float]:
    def time(code: str) -> float | None:
        figures = re.search(r"\d+(\.\d+)?", re.sub(r"_arm_\d+$", "", code))
        return 0 if _named(rf"{_BASELINE}|^bl$|screen|enrol", [code]) else float(figures[0]) if figures else None

    times = {code: own for code in codes if (own := time(code)) is not None}
    if len(set(times.values())) < len(codes):
        times = {code: float(index) for index, code in enumerate(codes)}
    shift = 1 if min(times.values()) == 1 and not has_baseline else 0  # visits numbered from the baseline
    return {code: times[code] - shift for code in sorted(times, key=times.__getitem__)}


def _kind(table: Table, name: str) -> str | None:
    codes = table.values[name].dropna().unique()
    if table.sheet.labels(name) or _named(_CATEGORY, [name]) or _named(r"^0\d", list(codes)):
        return "categorical" if len(codes) <= 5 * MOST_LEVELS else None
    if set(map(canonical, codes)) <= FLAGS.keys() - {"f", "t", "j"}:
        return "binary"
    numeric = table.numbers(name) is not None
    return "continuous" if numeric and len(codes) > 4 else "categorical" if len(codes) <= MOST_LEVELS else None


def guess(sheets: list[Sheet]) -> Guess:
    found = [(sheet, _table(sheet)) for sheet in sheets]
    tables = [table for _, table in found if table and (table.id or len(sheets) == 1)]
    if not tables:
        raise UserError("No file has one row for each person, or for each person and visit, with an id to link them.")
    holder, arm = _arm(tables)
    tables.sort(key=lambda table: (table is not holder, bool(table.visit)))
    labels, codes = holder.sheet.labels(arm), in_natural_order(holder.values[arm].dropna().unique())
    arms = {code: labels.get(canonical(code), f"Arm {code}" if NUMBER.fullmatch(code) else code) for code in codes}
    control = next((code for code, label in arms.items() if _named(_CONTROL, [label])), codes[0])
    skipped = [sheet.spec.file for sheet, table in found if not any(table is own for own in tables)]
    result = Guess(tables, skipped, arm, arms, control)
    _add_measures(result)
    return result


def _add_measures(result: Guess) -> None:
    fixed, timed = {}, {}
    for table in result.tables:
        for name in table.values:
            keys = (table.id, table.visit, result.arm)
            if name not in keys and table.values[name].nunique() > 1 and (kind := _kind(table, name)):
                own = table.by_person(name)
                if own is not None:
                    fixed[name] = (table, kind, own.notna().mean())
                elif kind != "categorical" and not _named(r"day|date|change|chg", [name]):
                    timed[name] = (table, kind)
    wide: dict[str, dict[str, str]] = {}
    for name, (_, kind, _) in fixed.items():
        if not timed and kind != "categorical" and (parts := _SUFFIX.fullmatch(name)):
            wide.setdefault(parts[1], {})[canonical(parts[2]) if parts[2].isdigit() else "0"] = name
    wide = {stem: columns for stem, columns in wide.items() if len(columns) > 1}
    used = {name for columns in wide.values() for name in columns.values()}
    result.outcomes = {stem: {"type": fixed[next(iter(own.values()))][1], "columns": own} for stem, own in wide.items()}
    result.outcomes |= {name: {"type": kind} for name, (_, kind) in timed.items()}
    visits = {code for table in result.tables if table.visit for code in table.values[table.visit]}
    baselines = [name for name in _named(_BASELINE, list(fixed)) if fixed[name][1] == "continuous" and timed]
    if codes := in_natural_order(visits | {at for columns in wide.values() for at in columns}):
        result.visits = _times(codes, bool(baselines))
        hints = [*codes, *(table.visit or "" for table in result.tables), *used]
        result.unit = "weeks" if _named(r"week|wk|\dw$|_w\d", hints) else "months"
    for name in baselines if 0 not in result.visits.values() else ():
        if outcome := _outcome_of(name, fixed[name][0], timed, result):
            result.outcomes = {outcome: result.outcomes.pop(outcome) | {"baseline": name}} | result.outcomes
            used.add(name)
    if not result.outcomes:  # measured once, and usually placed last
        last = [
            name
            for name, (table, kind, _) in fixed.items()
            if kind != "categorical" or table.values[name].nunique() == 2
        ]
        result.outcomes = {
            name: _once(*fixed[name][:2], name) for name in (_named("outcome|primary", last) or last[-1:])[:1]
        }
        used |= result.outcomes.keys()
    # What many lack was probably recorded later, and may give the arm away.
    kept = [
        name
        for name, (table, _, known) in fixed.items()
        if name not in used and known >= 0.9 and not _tells_arm(table, name, result.arm)
    ]
    result.variables = {name: {"type": fixed[name][1]} for name in kept[:MOST_MEASURES]}
    result.outcomes = dict(list(result.outcomes.items())[:MOST_MEASURES])


def _once(table: Table, kind: str, name: str) -> dict[str, object]:
    if kind != "categorical":
        return {"type": kind}
    return {"type": "binary", "event": in_natural_order(table.values[name].dropna().unique())[-1]}


def _tells_arm(table: Table, name: str, arm: str) -> bool:
    """Whether it is the allocation under another name."""
    if arm not in table.values or table.values[name].nunique() > table.values[arm].nunique():
        return False
    return bool(table.values[arm].groupby(table.values[name]).nunique().max() == 1)


def _outcome_of(baseline: str, holder: Table, timed: dict[str, tuple[Table, str]], result: Guess) -> str | None:
    """The one that shares its name, or else the one that goes most closely with it."""
    free = [n for n, (_, kind) in timed.items() if kind == "continuous" and "baseline" not in result.outcomes[n]]
    if named := [name for name in free if name.casefold() in baseline.casefold()]:
        return max(named, key=len)
    start = holder.numbers(baseline)
    related = {
        name: own.corr(start) for name in free if timed[name][0] is holder and (own := holder.numbers(name)) is not None
    }
    return max(related, key=related.__getitem__, default=None)
