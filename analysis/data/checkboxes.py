"""REDCap exports 0 for a box that is not ticked, and also for every box of a form that nobody filled in."""

from collections.abc import Collection, Iterator

import pandas as pd

from analysis.data.redcap import ARM, UNTICKED, is_box, is_status, names_as_exported, own_columns
from analysis.files.sheet import Sheet
from analysis.support.codes import canonical
from analysis.support.problems import Caution, Problem
from analysis.support.wording import counted

_UNFINISHED = ("", "na", "0", "incomplete")


def form_around(columns: list[list[str]], position: int) -> range:
    """Each form's columns end with its status. `columns` has each one's names."""
    ends = [at for at, names in enumerate(columns) if is_status(names)]
    start = max((at + 1 for at in ends if at < position), default=0)
    return range(start, min((at + 1 for at in ends if at > position), default=len(columns)))


def without_blank_forms(sheet: Sheet, keys: Collection[str], hidden: Collection[str]) -> tuple[Sheet, list[Caution]]:
    """Empties the boxes of a form that holds nothing. `keys` are the headers of the id and of the arm.

    The `hidden` columns may tell an arm, so they decide nothing about the other boxes.
    """
    boxes = [at for at in sheet.cells if is_box(names_as_exported(sheet, at))]
    names = [[header] for header in sheet.as_exported] if boxes else []
    skipped = {at for key in (*keys, ARM) for at in sheet.positions(key)} | own_columns(sheet)
    telling = {at for key in hidden for at in sheet.positions(key)}
    forms: dict[tuple[int, ...], list[int]] = {}
    for box in boxes:
        unseen = skipped if box in telling else skipped | telling
        around = (at for at in form_around(names, box) if at in sheet.cells and at not in unseen)
        form = tuple(at for at in around if sheet.forms.get(at, sheet.forms.get(box)) == sheet.forms.get(box))
        forms.setdefault(form, []).append(box)
    changed, cautions = {}, list[Caution]()
    for form, own in forms.items():
        blank, doubtful = _blank_rows(sheet, form, [at for at in form if at in boxes])
        for box in own:
            unticked, column = _holds(sheet, [box], UNTICKED), sheet.cells[box]
            column = column.cat.add_categories([""] * ("" not in column.cat.categories))
            changed[box] = column.mask(blank & unticked, "").cat.remove_unused_categories().array
            cautions += _cautions(sheet, box, blank & unticked, doubtful & unticked)
    return sheet.with_cells(changed) if changed else sheet, cautions


def _holds(sheet: Sheet, positions: list[int], codes: tuple[str, ...]) -> pd.Series:
    """The rows in which each of these columns has one of these codes."""
    cells = sheet.cells[positions]
    spelled = [cell for _, own in cells.items() for cell in own.cat.categories if canonical(cell) in codes]
    return cells.isin(spelled).all(axis="columns")


def _blank_rows(sheet: Sheet, form: tuple[int, ...], boxes: list[int]) -> tuple[pd.Series, pd.Series]:
    """Those in which the form was surely not filled in, and those in which that cannot be told."""
    status = [at for at in form if is_status([sheet.as_exported[at]])]
    shown = ~_holds(sheet, boxes, ("", "na"))
    used = ~_holds(sheet, boxes, ("", "na", *UNTICKED))
    used |= ~_holds(sheet, status, _UNFINISHED)
    fields = sheet.filled[[at for at in form if at not in boxes and at not in status]]
    always = fields[shown].all()
    empty = shown & ~used & ~fields.loc[:, ~always].any(axis="columns")
    # A field that everybody has may be of another form, whose status was not exported; or it may be this one's.
    is_witness = ~always & fields[used].all() if used.any() else always & False
    known = bool(status or sheet.forms) and (not always.any() or (is_witness.any() and not sheet.forms))
    return empty & known, empty & (not known and not (always.any() and bool(sheet.forms)))


def _cautions(sheet: Sheet, box: int, blank: pd.Series, doubtful: pd.Series) -> Iterator[Caution]:
    texts = (
        (blank, "this checkbox is missing, not unticked, in {} whose form was not filled in", "Nothing need be done."),
        (
            doubtful,
            "this checkbox counts as unticked in {} whose form may not have been filled in",
            "Export each form's status, and give REDCap's `dictionary` on the file.",
        ),
    )
    for rows, cause, remedy in texts:
        for name in sheet.names_of(box) if rows.any() else ():
            cause = cause.format(counted(int(rows.sum()), "row"))
            yield Caution("checkbox", Problem(sheet.spec.file, cause, remedy, int(rows.idxmax()), column=name))
