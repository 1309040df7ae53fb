"""What a file's rows are: people, their visits, or several kinds of event or measure stacked."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from analysis.data.redcap import EVENT, INSTRUMENT
from analysis.starter import words as w
from analysis.starter.allocation import arm_score, names_an_arm
from analysis.starter.answers import Answers, named
from analysis.starter.column import Column, is_constant, keys_of, share_constant, share_distinct
from analysis.starter.schedule import run_in
from analysis.starter.survival import TimedEvent, timed_events
from analysis.starter.table import Table
from analysis.support.expressions import in_rule
from analysis.support.problems import UserError

MOST_VISITS, MOST_STACKED = 60, 6
NEARLY = 0.95  # a key that so many rows obey is the key, and `check` names the rows that repeat
Key = tuple[Column, ...]


def laid_out(table: Table, answers: Answers, shared: Collection[str], *, alone: bool) -> list[Table]:
    """No table if the rows are records of some other kind. `shared` are the headers that other files have too."""
    visit = table.find(answers.given.get("visit"))
    people = _people(table, answers, shared, alone=alone)
    for person in people:
        if found := _by(table, person, visit, sorted(shared)):
            return [part for own in found for part in without_run_in(own)]
    if not people:
        return [table] if alone else []
    keyed = _keyed(table, people[0])
    constant = [own for own in keyed.columns if is_constant(own, keyed.people)]
    if timed_events(constant) and (first := _first_rows(keyed, [own for own in keyed.columns if own not in constant])):
        return [first]  # a time to an event, beside measures that were taken on no schedule
    # With nothing in common, rows of the same id are not one person.
    return [table] if alone and not constant and not people[0][-1].says(w.PERSON) else []


def _keyed(table: Table, person: Key) -> Table:
    table = table.changed(id=tuple(own.name for own in person))
    if (known := person[-1].keys >= 0).all():
        return table
    return table.where(f"not missing({in_rule(person[-1].name)})", known, "rows with no id are left out")


def _people(table: Table, answers: Answers, shared: Collection[str], *, alone: bool) -> list[Key]:
    """The likely ids, best first."""
    if given := answers.given.get("id"):
        parts = [given] if table.find(given) else [part.strip() for part in given.split(",")]
        if alone or all(map(table.find, parts)):
            key = tuple(named("id", part, table.columns) for part in parts)
            if len(key) == 1 and names_an_arm(key[0]):
                raise UserError(f"--id: {given} has too few values to tell people apart. Name another column.")
            return [key]
    if table.sheet.first_of((*EVENT, *INSTRUMENT)) and (record := table.find(table.sheet.headers[0])):
        return [(record,)]  # REDCap's first field, whatever it is called
    usable = [own for own in table.columns if own.filled >= NEARLY and not _is_measured(own)]
    groups = [own for own in usable if own.says(w.CLUSTER) and not own.says(w.PERSON)]
    ids = [own for own in usable if own not in groups and _is_named_as_id(own)]
    ids.sort(key=lambda own: (own.name not in shared, not own.says(w.PERSON), -own.distinct))
    first = [own for own in usable[:2] if own not in groups and _may_be_id(own, table, shared)]
    keys: list[Key] = []
    for own in (ids or first)[:2]:
        # Numbers that start again in each site, or in each arm.
        outer = [*groups, *(other for other in usable if names_an_arm(other))]
        keys += [*((part, own) for part in outer if _restarts(own, part, table)), (own,)]
    # Without people, the rows may be of clusters in each period.
    return keys or [(own,) for own in groups if any(share_distinct(own, at) == 1 for at in _visits(table))]


def _is_named_as_id(column: Column) -> bool:
    rest = w.without(column.name, f"{w.ID}|{w.NUMBERING}|study|trial|unique|of|the")
    return column.says(w.ID) and (not rest or w.words(column.name).endswith(" id"))


def _is_measured(column: Column) -> bool:
    return column.kind == "number" and any("." in cell.rstrip("0").rstrip(".") for cell in list(column.levels)[:50])


def _may_be_id(column: Column, table: Table, shared: Collection[str]) -> bool:
    """A leading column without an id's name."""
    if column.says(f"{w.VISIT}|{w.BACKGROUND}|{w.BASELINE}|{w.OUTCOME}") or column.distinct < 6:
        return False
    if share_distinct(column) == 1:
        return column.name in shared or column.says(w.NUMBERING) or (column.kind != "number" and not shared)
    return any(share_distinct(column, visit) == 1 for visit in _visits(table)) and share_distinct(column) <= 0.6


def _restarts(number: Column, part: Column, table: Table) -> bool:
    """Whether the same number is a different person in each level of `part`."""
    if share_constant(part, number.keys) > 0.5:
        return False
    if any(share_distinct(number, visit) >= NEARLY for visit in _visits(table)):
        return False
    if part.says(w.CLUSTER):
        return True
    # An arm that changes is otherwise a crossover, or a treatment for each eye.
    within = keys_of(part, number)
    others = [own for own in table.columns if own not in (number, part)]
    if any(is_constant(own, number.keys) for own in others):
        return False
    return not any(own.says("period|eye|side|seq\\w*") and is_constant(own, within) for own in others)


def _visits(table: Table) -> list[Column]:
    if event := table.find(table.sheet.first_of(EVENT)):
        return [event]
    found = [own for own in table.columns if own.says(w.VISIT) and own.distinct <= MOST_VISITS and own.filled >= NEARLY]
    found = [own for own in found if not own.says(f"{w.START}|stop|date")]
    return sorted(found, key=lambda own: (own.distinct, not own.says(r"days?|weeks?|months?|years?")))


def _by(whole: Table, person: Key, given: Column | None, shared: list[str]) -> list[Table]:
    table = _keyed(whole, person)
    person = tuple(table[name] for name in table.id)
    visits = [table[given.name]] if given else _visits(table)
    if len(person) > 1 and names_an_arm(person[0]) and share_distinct(*person) == 1:
        return [whole]  # an id that holds the arm would give it away
    if not given and share_distinct(*person) >= NEARLY:
        # One file for each visit may say which it is.
        stated = (own for name in shared if w.says(name, w.VISIT) and (own := table.find(name)) and own.distinct == 1)
        return [table.changed(visit=next((own.name for own in stated), None))]
    if table.sheet.first_of(EVENT) and visits:
        return [scheduled(table.changed(visit=visits[0].name))]
    if not given and (stacked := _stacked_events(table, person)) is not None:
        return stacked
    if _arm_changes(table) and not any(own.says(w.CLUSTER) for own in (*person, *table.columns)):
        return [table.changed(id=(), matched_by=person[-1].name)]
    for visit in visits:
        long = scheduled(table.changed(visit=visit.name))
        if share_distinct(*(long[name] for name in (*long.id, visit.name))) >= (NEARLY if visit is visits[-1] else 1):
            return [long]
    for visit in visits:
        if stacked := list(_stacked_measures(table, person, visit)):
            return stacked
    if given:
        return [table.changed(visit=given.name)]
    sides = (own for own in table.columns if own.says("eye|side") and share_distinct(*person, own) == 1)
    if _arm_changes(table) or (not shared and any(sides)):
        return [table.changed(id=(), matched_by=person[-1].name)]
    unnamed = [own for own in table.columns if own.distinct <= MOST_VISITS and own.filled == 1 and own not in person]
    unnamed = [own for own in unnamed if not own.says("eye|side") and (own.kind == "number" or not shared)]
    balanced = (own for own in unnamed if share_distinct(*person, own) == 1 and own.distinct <= 2 * _most_rows(table))
    return [table.changed(visit=own.name) for own in balanced][:1]


def _most_rows(table: Table) -> int:
    return int(np.bincount(table.people).max())


def _arm_changes(table: Table) -> bool:
    arms = [own for own in table.columns if 2 <= own.distinct <= 6 and names_an_arm(own)]
    return bool(arms) and share_constant(max(arms, key=arm_score), table.people) < 0.5


def scheduled(table: Table) -> Table:
    visit = table[table.visit or ""]
    if (undated := visit.keys < 0).any():
        table = table.where(f"not missing({in_rule(visit.name)})", ~undated, "rows with no visit are left out")
        visit = table[visit.name]
    if not (extra := [code for code, label in visit.levels.items() if w.says(label, w.UNPLANNED)]):
        return table
    return table.without(visit, extra, "visits with no set time are left out")


def without_run_in(table: Table) -> list[Table]:
    """Visits before the baseline are left out where they repeat its measures. What only they hold is read apart."""
    if not table.visit or not (early := run_in(visit := table[table.visit])):
        return [table]
    is_early = visit.codes.isin(early).to_numpy()
    is_redcap = bool(table.sheet.first_of(EVENT))
    if is_redcap and not any((own.keys[is_early] >= 0).any() for own in table.repeated):
        return [table]
    later = table.without(visit, early, "visits before the baseline are left out")
    only = [own for own in table.fixed if (own.keys[~is_early] < 0).all()]
    if not any(map(names_an_arm, only)):
        return [later]
    holding = visit.codes[next(filter(names_an_arm, only)).keys >= 0].iloc[0]
    return [table.changed(visit=None).rows_of(visit, holding).keeping(*(own.name for own in only)), later]


def _stacked_events(table: Table, person: Key) -> list[Table] | None:
    """A row for each kind of event, or for each spell of follow-up, with its time and status. None if it is neither."""
    pairs = [own for own in timed_events(table.columns) if not is_constant(own.time, table.people)]
    if not pairs or _arm_changes(table):
        return None
    time, status = pairs[0].time, pairs[0].status
    kinds = [own for own in table.columns if own not in (time, status) and share_distinct(*person, own) == 1]
    if spells := [own for own in kinds if own.says(rf"{w.START}|enum|episode|seq\w*|order|interval")]:
        return list(filter(None, [_spell_to_first_event(table, pairs[0], spells)]))
    for kind in (own for own in kinds if own.distinct <= MOST_STACKED and own.says(f"{w.EVENT_TYPE}|{w.PARAMETER}")):
        tables: list[Table] = []
        for code, label in kind.levels.items():
            name = f"{kind.name}_{code}" if label.isdigit() else label
            names = {time.name: f"{name}_{time.name}", status.name: f"{name}_{status.name}"}
            own = table.rows_of(kind, code, "the rows of one kind of event").renaming(names)
            tables.append(own.keeping(*names.values()) if tables else own)
        return tables
    return None


def _spell_to_first_event(table: Table, pair: TimedEvent, orders: list[Column]) -> Table | None:
    """The first spell, if only an event starts another. The last, if it is the only one that an event can end."""
    times = pd.Series(pair.time.numbers)
    is_last = (times == times.groupby(table.people).transform("max")).to_numpy()
    happened = (pair.status.codes == pair.events()[0][0]).to_numpy()
    if happened[~is_last].all():
        first = _first_rows(table, orders, "; a time is to the first event")
        return first and first.changed(spells=table)
    ends = (own for own in table.columns if own.kind == "number" and own is not pair.time)
    end = next((own for own in ends if ((own.numbers == times) == is_last).all()), None)
    if end is None or happened[~is_last].any() or is_last.sum() != table.people.max() + 1:
        return None
    return table.where(f"{in_rule(pair.time.name)} - {in_rule(end.name)} >= 0", is_last, "each person's last spell")


def _first_rows(table: Table, orders: list[Column], note: str = "") -> Table | None:
    """Each person's first row, where one number marks it."""
    for order in (own for own in orders if own.kind in ("number", "flag") and len(own.known)):
        first = order.numbers == order.known.min()
        if first.sum() == len(np.unique(table.people[first])) == table.people.max() + 1:
            rule = f"{in_rule(order.name)} == {order.known.min():g}"
            return table.where(rule, first, f"only each person's first row is read{note}")
    return None


def _stacked_measures(table: Table, person: Key, visit: Column) -> Iterator[Table]:
    """A row for each measure at each visit."""
    kinds = [own for own in table.columns if own.says(w.PARAMETER) and share_distinct(*person, visit, own) == 1]
    value = next((own for own in table.columns if own.says(w.RESULT) and own.kind == "number"), None)
    if not kinds or not value:
        return
    for index, (code, label) in enumerate(list(kinds[0].levels.items())[:MOST_STACKED]):
        name = f"{kinds[0].name}_{code}" if label.isdigit() else label
        own = table.rows_of(kinds[0], code, "the rows of one measure").renaming({value.name: name})
        own = scheduled(own.changed(visit=visit.name))
        yield own.keeping(name) if index else own
