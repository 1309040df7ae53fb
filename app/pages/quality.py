"""The data-quality page, which is pooled whatever the trial's status."""

from collections.abc import Iterator
from typing import Any

from analysis.results.base import View
from analysis.support.problems import ROWS_LEFT_OUT
from app.access.roles import Role
from app.pages.base import Context, Page, has
from components.conduct.quality import quality_sentence, quality_table
from components.kit.downloads import offer
from components.kit.panels import Panel


def findings(context: Context) -> Iterator[Any]:
    found = context.results.quality()
    warnings = [*found.warnings, *(own for own in context.outline.warnings if own.code != ROWS_LEFT_OUT)]
    yield quality_sentence(found)
    yield offer("Query list, with ids:", "queries", "xlsx", "csv") if context.role is Role.STATISTICIAN else None
    yield quality_table(found) if found.findings else None
    yield Panel(title="From reading the files", warnings=warnings) if warnings else None


def _views(role: Role, _: str) -> tuple[View, ...]:
    return () if role.on_committee else ("pooled",)


QUALITY = Page("data-quality", "Data quality", {"Data quality": findings}, has("flow"), views=_views)
