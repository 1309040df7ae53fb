"""Ways of reading a file that would carry the arm into every column, unmarked. A blinded plan may not use them."""

from collections.abc import Iterator

from analysis.blinding import marks
from analysis.data.derive import FormulaError
from analysis.data.redcap import EVENT, event_arm, event_name, instrument_key
from analysis.data.shaping import listing_of
from analysis.files.headers import header_key
from analysis.files.sheet import Sheet
from analysis.plan.document import Document
from analysis.plan.files import File
from analysis.plan.schema import Plan
from analysis.support.codes import canonical
from analysis.support.expressions import Expression, parse
from analysis.support.problems import Problem
from analysis.trial.trial import Trial


def _hidden(plan: Plan) -> set[str]:
    try:
        keys = marks.revealing(plan) | marks.costs(plan)
    except FormulaError:  # reported when the formulas are worked out
        return set()
    return {name for kind, name in keys if kind == "column"}


def _keys(table: File, name: str) -> set[str]:
    """A rule may use a column's old name or its new one."""
    return {
        header_key(name),
        *(header_key(new) for old, new in table.rename.items() if header_key(old) == header_key(name)),
    }


def _is_of_arm(plan: Plan, table: File, part: Expression) -> bool:
    return all(header_key(plan.groups.column) in _keys(table, name) for name in part.names)


def _is_safe(plan: Plan, table: File, part: Expression) -> bool:
    """Asking whether there is an arm is safe. So is leaving out one that the plan lacks, or a visit in every arm."""
    if _is_of_arm(plan, table, part):
        return part.asks_presence or listing_of(plan) == [table]
    if not all(_keys(table, name) & set(map(header_key, EVENT)) for name in part.names):
        return False
    visits = [name for own in plan.visits for name in (own.id, own.label, *own.codes)]
    scheduled = {event_name(name) or instrument_key(name) for name in visits}
    of_one_arm = [text for own in part.references for text in map(str, own.compared_with) if event_arm(text)]
    return not of_one_arm or (part.only_excludes and not scheduled & set(map(event_name, of_one_arm)))


def rules_that_tell(plan: Plan, document: Document) -> Iterator[Problem]:
    if plan.status != "blinded":
        return
    ruled = [table for table in plan.files() if table.where]
    hidden = _hidden(plan) if ruled else set()
    for table in ruled:
        marked = hidden | {header_key(own.column) for own in table.categories().values() if own.reveals_arm}
        parts = (
            own for own in parse(table.where or "").parts if any(_keys(table, name) & marked for name in own.names)
        )
        if not all(_is_safe(plan, table, part) for part in parts):
            cause = f"the `where` of {table.file} reads something that tells an arm, and the trial is blinded"
            yield document.problem(("data",), cause, "Read every row, and use `only_for` or a population.")
    for table in ruled:
        missing = set(map(canonical, [*plan.data.missing, *table.missing]))
        asks = any(_is_of_arm(plan, table, part) for part in parse(table.where or "").parts)
        if asks and missing & set(map(canonical, plan.groups.levels or ())):
            cause = f"the `where` of {table.file} takes an arm's code for missing, and the trial is blinded"
            yield document.problem(("data",), cause, "List that code under the `missing` of single measures.")
    for table in plan.files() if plan.arms else ():
        if set(map(header_key, plan.allocation_columns())) & set(map(header_key, getattr(table, "id", None) or ())):
            cause = f"the `id` of {table.file} holds the arm, and the trial is blinded"
            yield document.problem(("data",), cause, "Give each person an id that does not follow from their arm.")


def readings_that_tell(trial: Trial, sheets: list[Sheet], document: Document) -> Iterator[Problem]:
    """What only the files can show: an arm that `where` has emptied, and a second name for a hidden column."""
    plan = trial.plan
    if plan.status != "blinded":
        return
    for table in (own for own in listing_of(plan) if own.where):
        chooses = any(_is_of_arm(plan, table, own) and not own.asks_presence for own in parse(table.where or "").parts)
        if chooses and set(trial.arms) - set(trial.arm):
            cause = f"the `where` of {table.file} leaves out one of the plan's arms, and the trial is blinded"
            yield document.problem(("data",), cause, "Take that arm out of `levels` too, or read every row.")
    aliased = [sheet for sheet in sheets if sheet.aliases]
    hidden, shown = (_hidden(plan), marks.columns_shown(plan)) if aliased else (set(), set())
    for sheet in aliased:
        used = shown | set(map(header_key, parse(sheet.spec.where).names if sheet.spec.where else ()))
        for position in sheet.cells:
            names = set(map(header_key, sheet.names_of(position)))
            if names & hidden and (others := names & used - hidden):
                cause = f"{min(others)!r} is another name for {min(names & hidden)!r}, which may tell an arm"
                yield document.problem(("data",), cause, "Use one name for the column throughout.")
