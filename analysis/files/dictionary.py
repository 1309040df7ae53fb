"""REDCap's data dictionary: each field's form, label and choices."""

import re
from collections import Counter
from dataclasses import dataclass

from analysis.files.delimited import Delimited
from analysis.files.grid import refusal
from analysis.files.headers import header_key
from analysis.plan.files import File
from analysis.support.codes import canonical

# As it is downloaded, and as the API gives it.
_COLUMNS = (
    ("variable / field name", "field_name"),
    ("form name", "form_name"),
    ("field type", "field_type"),
    ("field label", "field_label"),
    ("choices, calculations, or slider labels", "select_choices_or_calculations"),
)
_FIXED_CHOICES = {"yesno": {"1": "Yes", "0": "No"}, "truefalse": {"1": "True", "0": "False"}}
_BOX = {"1": "Checked", "0": "Unchecked"}
_MARKUP = re.compile(r"<[a-z/][^>]*>", re.IGNORECASE)


@dataclass(frozen=True)
class Field:
    """One column of an export, so a checkbox has one for each choice."""

    name: str  # its header in a raw export
    header: str  # and in a labelled one
    title: str
    form: str
    choices: dict[str, str]  # labels by canonical code


def _plain(label: str) -> str:
    return " ".join(_MARKUP.sub("", label).split())


def read_dictionary(content: bytes, file: str) -> list[Field]:
    spec = File(file=file)
    grid = Delimited(content, spec)
    row, headers = next(iter(grid.top.items()), (0, []))
    keys = list(map(header_key, headers))
    positions = [keys.index(name) for names in _COLUMNS for name in names if name in keys]
    if len(positions) != len(_COLUMNS):
        raise refusal(spec, "this is not a REDCap data dictionary", "Download it from REDCap, as a CSV file.", row)
    fields = []
    for name, form, kind, label, listed in grid.body(row, len(headers), positions).itertuples(index=False):
        label, pairs = _plain(label), (choice.partition(",") for choice in listed.split("|"))
        choices = {code.strip(): _plain(text) for code, _, text in pairs if code.strip()}
        if kind == "checkbox":
            for code, text in choices.items():
                column = f"{name}___{re.sub(r'[^a-z0-9]', '_', code.lower())}"
                fields.append(Field(column, f"{label} (choice={text})", f"{label}: {text}", form, _BOX))
        elif kind != "descriptive":
            choices = choices if kind in ("radio", "dropdown") else _FIXED_CHOICES.get(kind, {})
            fields.append(Field(name, label, label, form, {canonical(code): text for code, text in choices.items()}))
    return fields


def matched(fields: list[Field], headers: list[str]) -> dict[int, Field]:
    """Each column's field. Those that share a label are matched in order, if the export has them all."""
    keys, by_name = list(map(header_key, headers)), {header_key(own.name): own for own in fields}
    by_label: dict[str, list[Field]] = {}
    for own in fields:
        by_label.setdefault(header_key(own.header), []).append(own)
    counts = Counter(keys)
    waiting = {key: iter(own) for key, own in by_label.items() if len(own) == counts[key]}
    if sum(key in by_name for key in keys) >= sum(key in waiting for key in keys):
        return {position: by_name[key] for position, key in enumerate(keys) if key in by_name}
    return {position: next(waiting[key]) for position, key in enumerate(keys) if key in waiting}
