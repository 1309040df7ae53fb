"""Rolls a daily diary up into the periods between visits. A day that is not recorded is not a day without events."""

from functools import partial

import numpy as np
import pandas as pd

from analysis.data.sources import Sources
from analysis.plan.base import MONTHS_IN
from analysis.plan.files import DiaryFile
from analysis.results.base import Notice
from analysis.support.wording import counted


def read_diary(sources: Sources, spec: DiaryFile) -> list[Notice]:
    """Adds `diary.days` and each total to the sources, where they stand in for columns."""
    before = len(sources.problems)
    days = _days(sources, spec)
    if len(sources.problems) > before:
        sources.unscored.add("diary")
        return []
    totals = {"days": pd.Series(1.0, index=days.index)} | {name: days[name] for name in spec.counts}
    totals |= {name: (days[columns] == 0).all(axis="columns") * 1.0 for name, columns in spec.free_days.items()}
    visits = list(sources.plan.schedule)
    edges = np.array([visit.month / MONTHS_IN["days"] for visit in sources.plan.schedule.values()])
    period = np.searchsorted(edges, days.index.get_level_values("day").to_numpy(dtype=float) + 1e-6)
    sums = pd.DataFrame(totals).groupby([days.index.get_level_values("person"), period]).sum()
    for name, own in sums.items():
        frame = own.unstack().reindex(index=sources.people, columns=range(1, len(visits))).astype(float)
        frame = frame.set_axis(visits[1:], axis="columns").rename_axis(index="person")
        sources.scores[f"diary.{name}"] = frame
    outside = int(((period == 0) | (period == len(visits))).sum())
    text = f"Not counted: {counted(outside, 'diary day')} before time zero or after the last visit."
    return [Notice(code="diary_outside", text=text)] if outside else []


def _days(sources: Sources, spec: DiaryFile) -> pd.DataFrame:
    """A row for each recorded day, by person and by days since time zero."""
    sheet, cells, before = sources.sheet(spec), sources.cells, len(sources.problems)
    count = partial(cells.numbers, count=True)
    keys = pd.DataFrame({"person": sources.persons(spec), "day": sources.required(sheet, spec.date, cells.dates)})
    if spec.type:
        kinds = dict.fromkeys(spec.counts, "")
        keys["type"] = sources.required(sheet, spec.type, lambda own, column: cells.codes(own, column, kinds, "type"))
        values = sources.required(sheet, spec.count, count).to_frame("count")
    else:
        values = pd.DataFrame({name: count(sheet, name) for name in spec.counts})
    zero = sources.time_zero(("data", "diary"))
    if len(sources.problems) > before:
        return pd.DataFrame()
    cause = "a duplicate: an earlier row has this person and day" + (" and type" if spec.type else "")
    cells.report(sheet, spec.date, keys.index[keys.duplicated()], cause, "Keep one of the rows.")
    recorded = values.notna().any(axis="columns")
    for name, own in values.items():
        remedy = "Write 0, or empty all the day's counts if it was not recorded."
        cells.report(sheet, name, own.index[own.isna() & recorded], "the day's other counts are filled in", remedy)
    keys["day"] = keys["day"].map(lambda day: day.toordinal()) - keys["person"].map(zero)
    values = values.set_axis(pd.MultiIndex.from_frame(keys))[(recorded & ~keys.duplicated()).to_numpy()]
    return values["count"].unstack(fill_value=0).reindex(columns=spec.counts, fill_value=0) if spec.type else values
