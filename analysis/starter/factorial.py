"""A factorial trial: two columns or more that were each randomised."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from analysis.files.cell import encoded
from analysis.files.sheet import Sheet
from analysis.starter import words as w
from analysis.starter.allocation import MOST_ARMS, Arms, arms_in, names_an_arm
from analysis.starter.answers import Answers, named
from analysis.starter.column import Column, is_constant, keys_of
from analysis.starter.table import Table
from analysis.support.problems import UserError

EVEN = 0.75  # each combination holds at least this share of what independent factors would give it
FEWEST = 5  # people in a combination


def named_factors(tables: list[Table], answers: Answers) -> list[str]:
    """The headers of `--arm one,other`."""
    given = answers.given.get("arm", "")
    return (
        [] if "," not in given or any(own.find(given) for own in tables) else [own.strip() for own in given.split(",")]
    )


def factors_beside(table: Table, arm: Column, names: list[str], answers: Answers) -> tuple[Arms, ...]:
    """None unless the user named them, or `arm` is crossed evenly with a column that is plainly a treatment too."""
    possible = [own for own in table.fixed if 2 <= own.distinct <= MOST_ARMS // 2]
    if names:
        columns = [named("arm", name, possible, "has a few codes and one for each person") for name in names]
    elif "arm" in answers.given or table.matched_by or not (columns := _crossed(table, arm, possible)):
        return ()
    else:
        answers.doubts["arm"] = [",".join(own.name for own in columns), arm.name]
    controls: list[str | None] = [None] * len(columns)
    if given := answers.given.get("control"):
        controls = [own.strip() for own in given.split(",")]
    if len(controls) != len(columns):
        raise UserError("--control: a factorial trial has a control for each factor. Put commas between them.")
    # Each factor's control is a guess of its own, which the plan marks.
    return tuple(
        arms_in(column, replace(answers, given={"control": control} if control else {}, doubts={}))
        for column, control in zip(columns, controls, strict=True)
    )


def _crossed(table: Table, arm: Column, possible: list[Column]) -> list[Column]:
    full = [own for own in possible if (table.by_person(own) >= 0).all()]
    for one, other in permutations(full, 2):
        # An export for a regression often holds the product, as `ab` beside `a` and `b`.
        names = {
            one.name.casefold() + between + other.name.casefold() for between in ("", "x", "_", "_x_", ".", "*", ":")
        }
        product = next((own for own in full if own.name.casefold() in names), None)
        has_product = product and arm in (one, other, product) and is_constant(product, keys_of(one, other))
        are_named = one is arm and all(map(_is_a_treatment, (one, other)))
        if (has_product or are_named) and _is_even(table, one, other):
            return sorted((one, other), key=full.index)
    return []


def _is_a_treatment(column: Column) -> bool:
    has_placebo = any(w.says(label, "placebo|sham") for label in column.levels.values())
    return (
        names_an_arm(column)
        and not column.says(w.NOT_ALLOCATED)
        and (has_placebo or column.says(r"arms?|alloc\w*|rand\w*|factor"))
    )


def _is_even(table: Table, one: Column, other: Column) -> bool:
    counts = pd.crosstab(table.by_person(one), table.by_person(other)).to_numpy()
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    return bool(counts.min() >= FEWEST and (counts >= EVEN * expected).all())


def combinations_of(table: Table, factors: tuple[Arms, ...]) -> Column:
    """Each row's arm, as a column of its own, to find the clusters and what would give an arm away."""
    keys = [table.by_person(table[own.column.name])[table.people] for own in factors]
    cells = pd.DataFrame(
        {0: encoded("+".join(map(str, row)) for row in zip(*keys, strict=True))}, table.sheet.cells.index
    )
    name = factors[0].column.name
    return Column(Sheet(table.sheet.spec, [name], 0, cells), name)
