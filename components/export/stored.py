"""A report as JSON, so that a frozen cut shows the same words and figures under any later release."""

import json
from dataclasses import asdict, fields
from typing import Any

import plotly.graph_objects as go
from plotly.io.json import to_json_plotly

from analysis.results.base import Notice
from components.export.report import Report
from components.kit.panels import Chart, Line, Panel, Table

_KINDS: dict[str, type[Panel]] = {"panel": Panel, "table": Table, "chart": Chart}


def _plain(item: str | Panel) -> Any:
    if isinstance(item, str):
        return item
    found = {own.name: getattr(item, own.name) for own in fields(item)}
    found |= {"kind": type(item).__name__.lower(), "warnings": [own.model_dump() for own in item.warnings]}
    if isinstance(item, Table):
        return found | {"lines": list(map(asdict, item.lines)), "words": sorted(item.words)}
    return found | ({"figure": item.figure.to_dict()} if isinstance(item, Chart) else {})


def _item(stored: Any) -> str | Panel:
    if isinstance(stored, str):
        return stored
    kind, found = _KINDS[stored.pop("kind")], stored | {"warnings": [Notice(**own) for own in stored["warnings"]]}
    if kind is Table:
        found |= {"lines": [Line(**own) for own in stored["lines"]], "words": frozenset(stored["words"])}
    if kind is Chart:
        found["figure"] = go.Figure(
            stored["figure"]["data"], {"template": {}} | stored["figure"]["layout"], skip_invalid=True
        )
    return kind(**found)


def as_stored(report: Report) -> bytes:
    chapters = {title: list(map(_plain, items)) for title, items in report.chapters.items()}
    return to_json_plotly(vars(report) | {"chapters": chapters}).encode()


def from_stored(content: bytes) -> Report:
    stored = json.loads(content)
    return Report(
        **stored | {"chapters": {title: list(map(_item, items)) for title, items in stored["chapters"].items()}}
    )
