"""Descriptive tables that a plan declares for itself."""

import re
from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.plan.analyses import Grouping
from analysis.plan.base import Labelled, Name, Names, Rule


def split_row(row: str) -> tuple[str, str | None]:
    """`score[12]` is an outcome at one visit."""
    found = re.fullmatch(r"(.+)\[(.+)\]", row)
    return (found[1], found[2]) if found else (row, None)


class Table(Labelled):
    rows: Annotated[Names, Field(min_length=1)]
    """Variables, outcomes (at all their visits) and outcomes at one visit, written `score[12]`."""
    at: Names = []
    """Visits for each of which the table is repeated. Its outcomes that name no visit are then shown at that one."""
    where: Rule | None = None
    """The rule for who is in the table."""
    by_arm: bool = True
    """`false` gives one column for everyone."""
    split_by: Grouping | None = None
    """A column for each level or band of this variable, in place of each arm."""
    summed_by: Name | None = None
    """A categorical variable, such as the therapist: each row's numbers are added up for each of its levels, which are
    then what is summarised."""
    detailed: bool = False
    """Give numbers their count, missing values, mean, SD, median, quartiles and interval."""
    listing: bool = False
    """List each person's values in place of summaries. Only the unblinded view has such a table."""
    correlate_with: Name | None = None
    """Tabulate each row's correlation with this variable, over all arms, in place of summaries."""
    correlation: Literal["spearman", "pearson"] = "spearman"
    """The coefficient."""
    note: str | None = None
    """A line to print under the table."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if "correlation" in self.model_fields_set and not self.correlate_with:
            raise ValueError("`correlation` goes with `correlate_with`")
        self.allow_one("split_by", "summed_by", "correlate_with")
        if self.listing and (self.variables or self.detailed):
            raise ValueError("a `listing` has no `split_by`, `summed_by`, `correlate_with` or `detailed`")
        return self

    @property
    def variables(self) -> list[str]:
        """Those that shape it, besides its rows."""
        return list(
            filter(None, [self.correlate_with, self.summed_by, self.split_by.variable if self.split_by else None])
        )

    def rules(self) -> list[str]:
        return [self.where] if self.where else []

    def at_visit(self, visit: str, label: str, variables: Collection[str]) -> "Table":
        rows = [row if row in variables or split_row(row)[1] else f"{row}[{visit}]" for row in self.rows]
        return self.model_copy(update={"label": f"{self.label}, {label}", "rows": rows, "at": []})
