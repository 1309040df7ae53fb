"""A table of adverse events, in a file of its own or in one of REDCap's repeating instruments."""

from dataclasses import replace
from pathlib import PurePath
from typing import Any

from analysis.data.redcap import OWN_COLUMNS, of_instrument
from analysis.files.headers import header_key
from analysis.files.sheet import Sheet
from analysis.starter import words as w
from analysis.starter.table import Table

_COLUMNS = {
    "term": ("aedecod", r"(.* )?\w*term|pt|preferred\w*", r"(ae |adverse )?event|ae( type| name)?"),
    "category": ("aebodsys", r"\w*soc|(.* )?(system|category|class)"),
    "severity": (r"aesev|aetoxgr|(.* )?(severity|grade)",),
    "serious": (r"aeser|sae|(.* )?serious",),
    "outcome": (r"aeout|(.* )?outcome",),
}


def is_of_harms(table: Table) -> bool:
    spec = table.sheet.spec
    name = spec.instrument or spec.sheet or PurePath(spec.file).stem
    return bool(table.find("AEDECOD") or w.says(name, w.ADVERSE)) and "term" in harms_columns(table)


def instrument_table(whole: Sheet, instrument: str) -> Table:
    return Table(of_instrument(replace(whole, spec=whole.spec.model_copy(update={"instrument": instrument})), set()))


def harms_columns(table: Table) -> dict[str, Any]:
    sheet = table.sheet
    filled = [sheet.headers[at] for at in sheet.cells if sheet.filled[at].any()]
    names = [name for name in filled if header_key(name) not in OWN_COLUMNS]
    found = {}
    for key, patterns in _COLUMNS.items():
        for pattern in patterns:
            if key not in found and (own := [name for name in names if w.is_just(name, rf"(ae )?(?:{pattern})")]):
                found[key] = own[0]
    return found


def emergent(table: Table) -> Table:
    flag = table.find("TRTEMFL")
    return table.rows_of(flag, "Y", "events that began under treatment") if flag and "Y" in flag.levels else table
