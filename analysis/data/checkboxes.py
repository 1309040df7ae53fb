"""REDCap exports 0 for a box that is not ticked, and also for every box of a form that nobody filled in."""

import re
from collections.abc import Collection, Iterator

import pandas as pd

from analysis.data.redcap import ARM, OWN_COLUMNS
from analysis.files.headers import header_key
from analysis.files.sheet import Sheet
from analysis.support.codes import canonical
from analysis.support.problems import Caution, Problem
from analysis.support.wording import counted

_BOX = re.compile(r".+?___\w+|.+ \(choice=.*\)")
_STATUS = re.compile(r"\w+_complete|complete\?")
_UNTICKED, _UNFINISHED = ("0", "unchecked", "false", "no"), ("", "na", "0", "incomplete")


def is_box(names: Collection[str]) -> bool:
    return any(_BOX.fullmatch(header_key(name)) for name in names)


def form_around(headers: list[str], position: int) -> range:
    """Each form's columns end with its status."""
    ends = [at for at, header in enumerate(headers) if _STATUS.fullmatch(header_key(header))]
    start = max((at + 1 for at in ends if at < position), default=0)
    return range(start, min((at + 1 for at in ends if at > position), default=len(headers)))


def without_blank_forms(sheet: Sheet, keys: Collection[str]) -> tuple[Sheet, list[Caution]]:
    """Empties the boxes of a form that holds nothing. `keys` are the headers of the id and of the arm."""
    boxes = [at for at in sheet.cells if is_box(sheet.names_of(at))]
    skipped = {at for key in (*keys, *OWN_COLUMNS, ARM) for at in sheet.positions(key)}
    forms: dict[tuple[int, ...], list[int]] = {}
    for box in boxes:
        around = (at for at in form_around(sheet.headers, box) if at in sheet.cells and at not in skipped)
        form = tuple(at for at in around if sheet.forms.get(at, sheet.forms.get(box)) == sheet.forms.get(box))
        forms.setdefault(form, []).append(box)
    changed, cautions = {}, list[Caution]()
    for form, own in forms.items():
        blank, doubtful = _blank_rows(sheet, form, own)
        for box in own:
            unticked, column = _holds(sheet, [box], _UNTICKED), sheet.cells[box]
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
    status = [at for at in form if _STATUS.fullmatch(header_key(sheet.headers[at]))]
    shown = ~_holds(sheet, boxes, ("", "na"))
    used = ~_holds(sheet, boxes, ("", "na", *_UNTICKED))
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
