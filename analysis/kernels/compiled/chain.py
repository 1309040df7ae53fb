"""Runs the regressions of `kernels/chained.py` on one data set after another."""

import math
from typing import Any, NamedTuple

import numpy as np

from analysis.kernels.chained import Schedule
from analysis.kernels.compiled.compiler import as_compiled, compiled, entry_point
from analysis.kernels.compiled.donors import Search, match, sort_donors
from analysis.kernels.compiled.regression import Regression, dot, draw_coefficients, factorise
from analysis.kernels.compiled.rows import combine_rows, subtract_products, subtract_row, with_spare
from analysis.kernels.compiled.two_levels import Clusters, draw_two_levels


class _Table(NamedTuple):
    """One set as it stands. A value not yet imputed is zero, and so is a row that is no member."""

    by_row: np.ndarray
    by_column: np.ndarray
    products: np.ndarray  # its cross-products, kept up to date
    listed: np.ndarray  # for each variable: the rows that lack it, and then those that have it
    lacking: np.ndarray  # how many do
    members: np.ndarray  # one number


class _Draw(NamedTuple):
    """Room for one variable's matching."""

    multiples: np.ndarray  # by the table's columns
    predicted: np.ndarray  # by its rows
    taking: np.ndarray  # the rows to be filled, by their places among those that lack the variable
    wanted: np.ndarray  # their predictions
    chosen: np.ndarray  # their donors


@compiled
def _start(table: _Table, schedule: Schedule, values: Any, members: Any) -> None:
    rows, columns = values.shape
    table.members[0] = 0
    for row in range(rows):
        table.members[0] += members[row]
        for column in range(columns):
            value = values[row, column] if members[row] and not math.isnan(values[row, column]) else 0.0
            table.by_row[row, column] = table.by_column[column, row] = value
    for column in range(columns):
        for other in range(columns):
            table.products[column, other] = 0
    for first in range(0, columns, 4):
        subtract_products(table.products, first, table.by_row, rows, columns)
    for column in range(columns):
        for other in range(column, columns):
            table.products[column, other] = table.products[other, column] = -table.products[column, other]
    for variable in range(len(schedule.own)):
        count, column = 0, schedule.own[variable, 0]
        for lacks in (True, False):
            for row in range(rows):
                table.listed[variable, count] = row
                count += members[row] & (math.isnan(values[row, column]) == lacks)
            if lacks:
                table.lacking[variable] = count


@compiled
def _copy_from_donors(table: _Table, column: int, lacking: Any, draw: _Draw, number: int) -> None:
    """A value that moves by δ moves its column's products by δ × its row, and its own square by δ(old + new)."""
    products, columns = table.products[column], len(table.by_column)
    square = products[column]
    for i in range(number):
        row = lacking[draw.taking[i]]
        old, new = table.by_row[row, column], table.by_row[draw.chosen[i], column]
        subtract_row(products, old - new, table.by_row[row], 0, columns)
        square += (new - old) * (new + old)
        table.by_row[row, column] = table.by_column[column, row] = new
    products[column] = square
    for other in range(columns):
        table.products[other, column] = products[other]


@compiled
def _add_up_clusters(clusters: Clusters, table: _Table, columns: Any, donors: Any, cluster: Any) -> None:
    for own in range(len(clusters.sizes)):
        clusters.sizes[own] = 0
        for j in range(len(columns)):
            clusters.sums[own, j] = 0
    for row in donors:
        clusters.sizes[cluster[row]] += 1
        sums, values = clusters.sums[cluster[row]], table.by_row[row]
        for j in range(len(columns)):
            sums[j] += values[columns[j]]


@compiled
def _predict_all(table: _Table, draw: _Draw, columns: Any, beta: Any, terms: int) -> None:
    rows, used = len(table.by_row), 0
    for column in range(len(table.by_column)):
        draw.multiples[column] = 0
    for j in range(terms):
        draw.multiples[columns[j]] = beta[j]
        used = max(used, columns[j] + 1)
    combine_rows(draw.predicted, draw.multiples, table.by_column, used, rows)


@entry_point
def _run(
    values: Any,
    members: Any,
    cluster: Any,
    schedule: Schedule,
    room: tuple[_Table, _Draw, Regression, Clusters, Search],
    sources: Any,
    rng: Any,
) -> None:
    table, draw, regression, clusters, search = room
    clustered = len(clusters.sizes) > 0
    for at in range(len(values)):
        _start(table, schedule, values[at], members[at])
        for step in schedule.order:
            columns, first = schedule.columns[step, : schedule.sizes[step]], schedule.terms[step]
            variable = schedule.variable_of[columns[first]]
            lacking = table.listed[variable, : table.lacking[variable]]
            donors = table.listed[variable, len(lacking) : table.members[0]]
            takes, number = schedule.takers[schedule.taker_of[step], at], 0
            for i in range(len(lacking)):
                removed, own = regression.removed[i], table.by_row[lacking[i]]
                for j in range(len(columns)):
                    removed[j] = own[columns[j]]
                draw.taking[number] = i
                number += takes[lacking[i]]
            if not (number and len(donors)):
                continue
            if clustered:
                _add_up_clusters(clusters, table, columns, donors, cluster[at])
                draw_two_levels(regression, clusters, table.products, columns, len(lacking), len(donors), rng)
            else:
                factorise(regression, table.products, columns, len(lacking), len(donors))
            for terms in range(first, len(columns)):
                if not clustered:
                    draw_coefficients(regression, terms, len(donors), rng)
                _predict_all(table, draw, columns, regression.fitted, terms)
                for i in range(number):
                    draw.wanted[i] = dot(regression.removed[draw.taking[i]], regression.drawn, terms)
                if clustered:
                    for row in donors:
                        draw.predicted[row] += clusters.fitted[cluster[at, row]]
                    for i in range(number):
                        draw.wanted[i] += clusters.drawn[cluster[at, lacking[draw.taking[i]]]]
                sort_donors(search, draw.predicted[: len(table.by_row)], donors)
                match(search, len(donors), draw.wanted, draw.chosen, number, rng)
                variable = schedule.variable_of[columns[terms]]
                for j in range(schedule.owned[variable]):
                    _copy_from_donors(table, schedule.own[variable, j], lacking, draw, number)
                for i in range(number):
                    row = lacking[draw.taking[i]]
                    sources[variable, at, row] = at * len(table.by_row) + np.intp(draw.chosen[i])
                    regression.removed[draw.taking[i], terms] = table.by_row[row, columns[terms]]


def run_chains(
    values: np.ndarray, members: np.ndarray, cluster: np.ndarray | None, schedule: Schedule, rng: np.random.Generator
) -> np.ndarray:
    """Variable × set × row: the row's last donor, or itself if it had none, numbered through all the sets."""
    (sets, rows, columns), variables = values.shape, len(schedule.own)
    count = 0 if cluster is None else int(cluster.max()) + 1
    table = _Table(
        with_spare(rows, columns),
        with_spare(columns, rows),
        with_spare(columns + 4, columns),
        np.zeros((variables, rows + 1), dtype=np.uint32),
        np.zeros(variables, dtype=np.intp),
        np.zeros(1, dtype=np.intp),
    )
    taking, chosen = np.zeros((2, rows + 1), dtype=np.uint32)
    draw = _Draw(with_spare(columns), with_spare(rows), taking, np.zeros(rows), chosen)
    regression = Regression.for_up_to(rows + count, columns, schedule.intercepts)
    room = table, draw, regression, Clusters.for_up_to(count, columns), Search.for_up_to(rows)
    sources = np.tile(np.arange(sets * rows, dtype=np.int32).reshape(sets, rows), (variables, 1, 1))
    cluster = as_compiled(np.zeros((0, 0)) if cluster is None else cluster, np.uint32)
    _run(as_compiled(values, float), as_compiled(members, bool), cluster, schedule, room, sources, rng)
    return sources
