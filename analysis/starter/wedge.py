"""A stepped wedge: clusters that each move from control to the intervention, at different periods."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from analysis.starter import words as w
from analysis.starter.allocation import beside, may_be_cluster
from analysis.starter.column import Column, is_constant
from analysis.starter.schedule import schedule_of
from analysis.starter.table import Table
from analysis.support.problems import UserError

_GROUP = f"{w.CLUSTER}|{w.SEQUENCE}"


@dataclass(frozen=True)
class Wedge:
    table: Table
    cluster: Column | None
    exposure: Column
    sequences: dict[str, Any]  # as the plan has them


def wedge_in(table: Table, tables: list[Table], given: Column | None, arm: str | None) -> Wedge | None:
    """`given` is the cluster and `arm` the exposure, if the user named them. People may be randomised singly too."""
    named = [own for own in table.columns if (own is table.find(arm) if arm else own.says(w.EXPOSURE))]
    exposures = sorted((own for own in named if own.distinct <= 4 or _is_share(own)), key=lambda own: own.distinct)
    periods = [table[table.visit]] if table.visit else [own for own in table.columns if _is_period(own)]
    for period, exposure in product(periods, exposures):
        if (time := _place_in_time(period)) is None or not _rises(time, exposure):
            continue
        origins = {own: own for own in (*table.fixed, *map(table.__getitem__, table.id[-1:])) if own is not period}
        for other in (own for own in tables if own is not table and own.id and table.id and not own.visit):
            origins |= {beside(table, other, own): own for own in other.columns if own.says(_GROUP) or own is given}
        groups = [own for own in origins if own.says(f"{w.SEQUENCE}|group")]
        clusters = [own for own in origins if (origins[own] is given if given else own.says(w.CLUSTER))]
        unnamed = [
            own for own in origins if 2 < own.distinct < len(time) / 10 and own not in groups and may_be_cluster(own)
        ]
        sequences = [own for own in groups if own.says(w.SEQUENCE)]
        for unit in (*sorted(clusters, key=lambda own: -own.distinct), *sequences, *unnamed):
            if table.id and (keys := _sequences(period, time, unit, exposure, groups)):
                cluster = None if unit in sequences else origins[unit]
                return Wedge(table.changed(visit=period.name), cluster, exposure, keys)
        if not table.visit:
            raise UserError(
                f"{exposure.name} goes from few people to nearly all over {period.name}, as in a stepped wedge. "
                "Such a trial needs a column that numbers its people, and its cluster: give --id and --cluster."
            )
    return None


def _is_period(column: Column) -> bool:
    return column.says(f"{w.VISIT}|step") and 2 < column.distinct <= 60 and column.filled == 1


def _place_in_time(period: Column) -> pd.Series | None:
    places = {code: at for at, own in enumerate(schedule_of(period, has_baseline=True)) for code in own.codes}
    return period.codes.map(places) if len(places) > 2 else None


def _rises(time: pd.Series, exposure: Column) -> bool:
    """Whether few are exposed in the first period and many in the last, as chance would not have it."""
    shares = pd.Series(_exposed(exposure))[exposure.keys >= 0].groupby(time).agg(["mean", "size"])
    low, high = shares["mean"].iloc[[0, -1]]
    return bool(
        low < 0.4
        and high - low > 0.5
        and shares["size"].iloc[[0, -1]].min() >= 4
        and shares["mean"].corr(shares.index.to_series(), "spearman") > 0.7
    )


def _is_share(column: Column) -> bool:
    return column.kind == "number" and len(column.known) > 0 and column.known.min() == 0 and column.known.max() == 1


def _exposed(column: Column) -> np.ndarray:
    """Any code but the first, or but the one that is worded as the control."""
    before = [code for code, label in column.levels.items() if w.says(label, f"{w.CONTROL}|{w.BASELINE}|no|false")]
    return ~column.codes.isin(before or list(column.levels)[:1]).to_numpy()


def _sequences(
    period: Column, time: pd.Series, cluster: Column, exposure: Column, groups: list[Column]
) -> dict[str, Any] | None:
    exposed = pd.Series(_exposed(exposure))
    as_delivered = _is_share(exposure) and cluster.says(w.SEQUENCE)  # it may lapse, but never precedes its turn

    def starts(group: Column) -> pd.Series | None:
        """Each group's first exposed period, if hardly any row is under control after it."""
        first = time[exposed].groupby(group.codes[exposed]).min()
        agreeing = ((time >= group.codes.map(first)) == exposed)[exposure.keys >= 0].mean()
        return first if first.nunique() > 1 and (as_delivered or agreeing >= 0.97) else None

    if (by_cluster := starts(cluster)) is None:
        return None
    sequence = next((own for own in groups if is_constant(own, cluster.keys) and starts(own) is not None), cluster)
    if exposure.kind == "flag" or _is_share(exposure):
        return {"column": sequence.name, "exposure": exposure.name}
    first, visits = starts(sequence), schedule_of(period, has_baseline=True)
    schedule = {code: visits[int(at)].id for code, at in (by_cluster if first is None else first).items()}
    return {"column": sequence.name, "schedule": schedule}
