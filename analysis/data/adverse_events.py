"""The tables of adverse events as one, with which events were serious and which were fatal."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from analysis.data.death_words import possibly_death, surely_death, words_of
from analysis.plan.files import AdverseEventsFile
from analysis.support.codes import canonical
from analysis.trial.trial import Records

_NO_CRITERION = (
    "",
    "0",
    "no",
    "none",
    "none of the above",
    "not serious",
    "non serious",
    "not applicable",
    "n a",
    "na",
)


def _among(levels: dict[str, str], stated: Collection[str]) -> list[str]:
    return [code for code in levels if canonical(code) in map(canonical, stated)]


def with_seriousness(records: Records, spec: AdverseEventsFile) -> Records:
    """Adds `fatal` where the table can tell, and settles `serious`. `raised` marks the events that it overrules.

    An event that meets a seriousness criterion, or is fatal, is serious whatever its own column says.
    """
    rows, levels = records.rows.copy(), records.levels
    stated = {key: _among(levels[key], codes) for key, codes in spec.fatal.items()}
    worded = [key for key in ("criterion", "severity", "outcome", "term") if key in levels and key not in stated]
    fatal = stated | {key: surely_death(levels[key]) for key in worded if key != "term"}
    possible = [rows[key].isin(possibly_death(levels[key], graded=key == "severity")) for key in worded]
    rows["possibly_fatal"] = np.any([*possible, np.zeros(len(rows), dtype=bool)], axis=0) * 1.0
    meets = pd.Series(spec.all_serious, index=rows.index)
    if any(fatal.values()):
        rows["fatal"] = np.any([rows[key].isin(codes) for key, codes in fatal.items()], axis=0) * 1.0
        meets |= rows["fatal"] == 1
    none: list[str] = []
    if criteria := levels.get("criterion"):
        # A code of 0 with a label of its own may well be the first criterion.
        none = [code for code, label in criteria.items() if words_of(label) in _NO_CRITERION]
        none += _among(criteria, spec.no_criterion)
        meets |= rows["criterion"].notna() & ~rows["criterion"].isin(none)
    if spec.serious or spec.criterion or meets.any() or spec.all_serious:
        # Where criteria are all that a form asks, an event that meets none is not serious.
        marked = rows["serious"] if spec.serious else pd.Series(0 if spec.criterion else np.nan, index=rows.index)
        if none and not spec.serious:  # the form has an answer for none, so a blank is no answer
            marked = marked.mask(rows["criterion"].isna())
        rows["raised"] = (meets & (marked != 1) & bool(spec.serious)) * 1.0
        rows["serious"] = marked.mask(meets, 1).astype(float)
    return Records(rows, levels)


def clashing_codes(tables: list[Records]) -> list[str]:
    """The columns in which two tables give one code different labels."""
    labels: dict[tuple[str, str], set[str]] = {}
    for key, own in (pair for table in tables for pair in table.levels.items()):
        for code, label in own.items():
            labels.setdefault((key, code), set()).update({canonical(label)} - {canonical(code)})
    return sorted({key for (key, _), own in labels.items() if len(own) > 1})


def combined(tables: list[Records]) -> Records:
    """What one table does not record is missing for its events. A code takes a label from any that gives one."""
    if len(tables) == 1:
        return tables[0]
    levels: dict[str, dict[str, str]] = {}
    for key, own in (pair for table in tables for pair in table.levels.items()):
        known = levels.setdefault(key, {})
        known |= {code: label for code, label in own.items() if known.get(code, code) == code}
    rows = pd.concat([table.rows for table in tables], ignore_index=True)
    return Records(rows.astype(dict.fromkeys(levels, object)), levels)
