"""CDISC's ADaM data sets, whose columns have standard names."""

from collections.abc import Iterator
from typing import Any

from analysis.starter import words as w
from analysis.starter.column import share_distinct
from analysis.starter.layout import MOST_STACKED, scheduled, without_run_in
from analysis.starter.table import Table

ID = "USUBJID"
PLANNED = ("TRT01P", "TRTP", "ARM")  # never the actual treatment
_BACKGROUND = ("AGE", "SEX", "RACE", "ETHNIC", "COUNTRY", "SITEGR1")
_DERIVED_VISIT = r"end ?point|end of \w+|last|any|min\w*|max\w*"
_POPULATIONS = {"FASFL": "full_analysis", "EFFFL": "efficacy", "PPROTFL": "per_protocol", "SAFFL": "safety"}


def is_adam(table: Table) -> bool:
    return bool(table.find(ID) and (table.find("TRT01P") or (table.find("PARAMCD") and table.find("AVAL"))))


def adam_tables(table: Table, wanted: str | None) -> list[Table]:
    """`wanted` is a parameter that the user named."""
    table = table.changed(id=(table.find(ID).name,))  # type: ignore[union-attr]
    arm = next((name for name in PLANNED if table.find(name)), "")
    if not (parameter := table.find("PARAMCD")):
        if share_distinct(table[table.id[0]]) < 1:
            return []
        for flag in ("RANDFL", "ITTFL"):
            if (own := table.find(flag)) and (own.codes != "Y").any():
                table = table.rows_of(own, "Y", "those who were randomised")
                break
        baselines = [own.name for own in table.columns if own.name.upper().endswith("BL")]
        return [table.keeping(arm, *_BACKGROUND, *baselines)]
    # Totals before their items, and what the user named before both.
    titles = table.find("PARAM") or parameter
    named = dict(zip(parameter.codes, titles.codes, strict=True))
    codes = sorted(parameter.levels, key=lambda code: (code != wanted, "tot" not in f"{code} {named[code]}".casefold()))
    parts = (table.rows_of(parameter, code) for code in codes[:MOST_STACKED])
    return [own for part, code in zip(parts, codes, strict=False) for own in _parameter(part, code, arm)]


def _parameter(table: Table, code: str, arm: str) -> Iterator[Table]:
    value = table.find("AVAL").name  # type: ignore[union-attr]
    if censored := table.find("CNSR"):
        names = {value: f"{code}_{_time_unit(table)}", censored.name: f"{code}_CNSR"}
        yield table.renaming(names).keeping(arm, *_BACKGROUND, *names.values())
        return
    if (derived := table.find("DTYPE")) and (kinds := [own for own in derived.levels if own.upper() != "AVERAGE"]):
        table = table.without(derived, kinds, "values that were carried forward or imputed are left out")
    if (visit := table.find("AVISIT")) and (extra := [own for own in visit.levels if w.says(own, _DERIVED_VISIT)]):
        table = (
            table.without(visit, extra, "visits that repeat others are left out")
            if len(visit.levels) > len(extra) + 1
            else table
        )
    flags = [own for name in ("ANL01FL", "ABLFL") if (own := table.find(name)) and (own.codes == "Y").any()]
    if flags and flags[0].name.upper() == "ANL01FL":
        chosen = flags[0].codes == "Y"
        if flags[1:] and ((flags[1].codes == "Y") & ~chosen).any():
            table = table.where('(ANL01FL == "Y" or ABLFL == "Y")', (chosen | (flags[1].codes == "Y")).to_numpy())
        else:
            table = table.rows_of(flags[0], "Y")
    if share_distinct(table[table.id[0]]) < 1:
        if not (visit := table.find("AVISIT") or table.find("AVISITN")):
            return
        table = without_run_in(scheduled(table.changed(visit=visit.name)))[-1]
    names = {value: code}
    if (start := table.find("BASE")) and not (table.visit and table.find("ABLFL")):
        names[start.name] = f"{code}_baseline"
    yield table.renaming(names).keeping(arm, *_BACKGROUND, *names.values())


def _time_unit(table: Table) -> str:
    stated = " ".join(text for name in ("AVALU", "PARAM") if (own := table.find(name)) for text in own.levels)
    return next((f"{unit}s" for unit in ("day", "week", "month", "year") if unit in stated.casefold()), "days")


def populations(table: Table) -> dict[str, dict[str, Any]]:
    flagged = {name: {"where": f'{flag} == "Y"'} for flag, name in _POPULATIONS.items() if table.find(flag)}
    return {"itt": {"label": "Everyone randomised"}, **flagged} if flagged else {}
