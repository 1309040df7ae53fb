"""Takes the telling words out of categories, while every person and every harm is still counted."""

import pandas as pd

from analysis.plan.files import DeviationsFile, File
from analysis.support.codes import NUMBER
from analysis.trial.trial import Records

NEUTRAL_LABEL = "Other or not specified"
# In a scale such as severity, "other" would hold the marked level alone, so such a column is withheld whole.
_WITH_AN_OTHER = ("term", "category", "reason")
# A marked term's category would point to it, and so would a marked category's term.
_PARTNER = {"term": "category", "category": "term"}
_TREATMENT_EVENTS = ("received", "not_received", "discontinued")


def is_free_text(declared: dict[str, str] | None, levels: dict[str, str]) -> bool:
    return declared is None and not all(NUMBER.fullmatch(code) for code in levels)


def fold(values: pd.Series, levels: dict[str, str], marked: list[str]) -> tuple[pd.Series, dict[str, str]]:
    """Marked levels join the plan's own 'other' level if it has one: the more company, the less they stand out."""
    if not marked:
        return values, levels
    folded = {code for code, label in levels.items() if "other" in (code.casefold(), label.casefold())} | set(marked)
    kept = {code: label for code, label in levels.items() if code not in folded}
    return values.mask(values.isin(folded), "other"), kept | {"other": NEUTRAL_LABEL}


def renumber(values: pd.Series) -> tuple[pd.Series, dict[str, str]]:
    """Text that the plan does not list becomes numbered levels, the commonest first."""
    order = values.value_counts(sort=False).sort_values(ascending=False, kind="stable").index
    numbers = {code: str(rank) for rank, code in enumerate(order, start=1)}
    return values.map(numbers).astype(object), {number: f"Unlisted level {number}" for number in numbers.values()}


def _undeclared(levels: dict[str, str], key: str, specs: list[File]) -> dict[str, str]:
    declared = {code for spec in specs if (own := spec.categories().get(key)) for code in own.levels or ()}
    return {code: label for code, label in levels.items() if code not in declared}


def neutral_records(records: Records, specs: list[File]) -> tuple[Records, int]:
    """The records without free text or marked terms, and how many of their columns had to go.

    What any of a kind's tables marks, or leaves as free text, is withheld from them all.
    """
    rows, levels = records.rows.drop(columns="description", errors="ignore"), dict(records.levels)
    categories = [pair for spec in specs for pair in spec.categories().items()]
    wholly = {
        key for key, own in categories if own.reveals_arm is True or (own.reveals_arm and key not in _WITH_AN_OTHER)
    }
    wholly |= {_PARTNER.get(key, key) for key in wholly} & levels.keys()
    free = {key for key, own in categories if is_free_text(own.levels, _undeclared(levels[key], key, specs))}
    gone = sorted(wholly | free)
    marks = {
        key: [code for other, own in categories if other == key for code in own.marked_levels] for key, _ in categories
    }
    if any(isinstance(spec, DeviationsFile) for spec in specs) and (marked := marks.pop("category", None)):
        # Such a deviation happens only to those given one treatment, so even its count would tell.
        rows = rows[~rows["category"].isin(marked)]
        levels["category"] = {code: label for code, label in levels["category"].items() if code not in marked}
    telling = {key: rows[key].isin(marked) for key, marked in marks.items()}
    for key, marked in marks.items():
        partner = _PARTNER.get(key, "")
        if marks.get(partner):
            rows[key], marked = rows[key].mask(telling[partner], "other"), [*marked, "other"]
        rows[key], levels[key] = fold(rows[key], levels[key], marked)
        if marked and key in ("term", "category"):
            rows[key] = rows[key].fillna("other")
    return Records(rows.drop(columns=gone), {key: levels[key] for key in levels if key not in gone}), len(gone)


def without_treatment(records: Records) -> Records:
    """The disposition table with follow-up's events alone, and no period that only the others reached."""
    rows, levels = records.rows[~records.rows["event"].isin(_TREATMENT_EVENTS)], dict(records.levels)
    if periods := levels.get("period"):
        reached = set(rows["period"])
        levels["period"] = {
            code: own for code, own in periods.items() if code in reached or not code.startswith("after ")
        }
    return Records(rows, levels)
