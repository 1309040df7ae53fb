"""A stepped wedge: clusters that each move from control to the intervention, at different periods."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from analysis.files.cell import encoded
from analysis.files.sheet import Sheet
from analysis.starter import words as w
from analysis.starter.allocation import ids_of
from analysis.starter.column import Column, is_constant, keys_of
from analysis.starter.schedule import schedule_of
from analysis.starter.table import Table


@dataclass(frozen=True)
class Wedge:
    table: Table
    cluster: Column | None
    exposure: Column
    sequences: dict[str, Any]  # as the plan has them


def wedge_in(table: Table, tables: list[Table], given: Column | None) -> Wedge | None:
    """`given` is the cluster, if the user named it. Without clusters, people may have been randomised one by one."""
    exposures = [own for own in table.columns if own.says(w.EXPOSURE) and (own.distinct <= 4 or _is_share(own))]
    if not table.id or not exposures:
        return None
    periods = [table[table.visit]] if table.visit else [own for own in table.columns if _is_period(own)]
    pattern = f"{w.CLUSTER}|{w.SEQUENCE}"
    origins = {own: own for own in (*table.fixed, table[table.id[-1]]) if own.says(f"{pattern}|group") or own is given}
    for other in (own for own in tables if own is not table and own.id and not own.visit):
        origins |= {_beside(table, other, own): own for own in other.columns if own.says(pattern) or own is given}
    clusters = [own for own in origins if (origins[own] is given if given else own.says(w.CLUSTER))]
    groups = [own for own in origins if own.says(f"{w.SEQUENCE}|group")]
    units = [*sorted(clusters, key=lambda own: -own.distinct), *(own for own in groups if own.says(w.SEQUENCE))]
    for period, unit, exposure in product(periods, units, sorted(exposures, key=lambda own: own.distinct)):
        if unit is not period and (sequences := _sequences(period, unit, exposure, groups)):
            cluster = origins[unit] if unit in clusters else None
            return Wedge(table.changed(visit=period.name), cluster, exposure, sequences)
    return None


def _beside(table: Table, holder: Table, column: Column) -> Column:
    """A person's value from another table, on each of their rows in this one."""
    known = dict(zip(ids_of(holder), column.codes.fillna(""), strict=True))
    cells = pd.DataFrame({0: encoded(known.get(person, "") for person in ids_of(table))}, table.sheet.cells.index)
    return Column(Sheet(holder.sheet.spec, [column.name], 0, cells), column.name)


def _is_share(column: Column) -> bool:
    return column.kind == "number" and len(column.known) > 0 and column.known.min() == 0 and column.known.max() == 1


def _is_period(column: Column) -> bool:
    return column.says(f"{w.VISIT}|step") and 2 < column.distinct <= 60 and column.filled == 1


def _exposed(column: Column) -> np.ndarray:
    """Any code but the first, or but the one that is worded as the control."""
    before = [code for code, label in column.levels.items() if w.says(label, f"{w.CONTROL}|{w.BASELINE}|no|false")]
    return ~column.codes.isin(before or list(column.levels)[:1]).to_numpy()


def _sequences(period: Column, cluster: Column, exposure: Column, groups: list[Column]) -> dict[str, Any] | None:
    as_delivered = _is_share(exposure) and cluster.says(w.SEQUENCE)
    if not as_delivered and (exposure.filled < 1 or not is_constant(exposure, keys_of(cluster, period))):
        return None
    order = [code for visit in schedule_of(period, has_baseline=True) for code in visit.codes[:1]]
    time, exposed = period.codes.map({code: at for at, code in enumerate(order)}), _exposed(exposure)
    if as_delivered:  # which may lapse, but never comes before a sequence's turn
        turns = time[exposure.numbers > 0].groupby(cluster.codes).min()
        return {"column": cluster.name, "exposure": exposure.name} if turns.nunique() == cluster.distinct else None

    def starts(group: Column) -> pd.Series | None:
        """Each group's first exposed period, if none goes back to control."""
        first = time[exposed].groupby(group.codes[exposed]).min()
        return first if ((time >= group.codes.map(first)).to_numpy() == exposed).all() else None

    if (by_cluster := starts(cluster)) is None or by_cluster.nunique() < 2:
        return None
    sequence = next((own for own in groups if own is not period and is_constant(own, cluster.keys)), cluster)
    if exposure.kind == "flag":
        return {"column": sequence.name, "exposure": exposure.name}
    if (first := starts(sequence)) is None:
        sequence, first = cluster, by_cluster
    return {"column": sequence.name, "schedule": {code: order[int(at)] for code, at in first.items()}}
