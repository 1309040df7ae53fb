"""What always means a missing value, and which numbers look as if they might."""

import re
from collections.abc import Mapping

import numpy as np

from analysis.plan.base import Range
from analysis.support.codes import NUMBER, canonical

ALWAYS_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "#null!", "."})
# Stata's and SAS's special values in a text export; then Castor's, as a code, as its label and as a date.
_SPECIAL = re.compile(
    r"\.[a-z_]|##user_missing_9[5-9]##"
    r"|missing \((measurement failed|not applicable|not asked|asked but unknown|not done)\)"
    r"|(01[-/]01[-/]299[5-9]|299[5-9]-01-01)\b.*"
)
_LABEL = re.compile(
    r"\W*((i|patient|participant|respondent|subject|user|system|value|data|item|asked but|asked,) (is |was )?)?"
    r"(missing|unknown|refus|declined|(don.?t|do(es)? not|not) know|not (applicable|asked|done|available|recorded"
    r"|answered|stated|assessed|measured|collected)|no (answer|response|data)|prefers? not|skipped|(n/?a|dk)$)"
)
_NEGATIVE = re.compile(r"-(9+|9+[5-8]|88+|77+|66+|99+\.9+)")
_NINES = re.compile(r"99+(\.9+)?|99+[5-8]|888+|777+|666+")
_WEAK = (-8, -7, -1, 9, 77, 88, 97, 98)


def is_special(text: str) -> bool:
    return bool(_SPECIAL.fullmatch(text))


def is_usual_code(text: str) -> bool:
    """Whether a category's code is more likely a missing value than a level."""
    return bool(_NEGATIVE.fullmatch(canonical(text)))


def is_worded(label: str) -> bool:
    """Whether a value label says that there is no value."""
    return bool(_LABEL.match(label.casefold()))


def is_no_time(code: str) -> bool:
    """Whether a code for a missing status cannot be a true time as well, as 9 can."""
    return not NUMBER.fullmatch(code) or float(code) < 0 or float(code) >= 77


def suspects(values: np.ndarray, counts: np.ndarray, labels: Mapping[str, str], limits: Range | None) -> np.ndarray:
    """Which of a column's distinct values look like codes for missing. One inside a stated range never does.

    A code is a run of nines or the like, or has a value label, and lies apart from the other values.
    """
    whole = np.flatnonzero((values % 1 == 0) | (np.abs(values) % 100 >= 99.9))
    texts = {at: canonical(values[at]) for at in whole}
    strong, weak, worded = (np.zeros(len(values), dtype=bool) for _ in range(3))
    for at, text in texts.items():
        strong[at] = bool(_NEGATIVE.fullmatch(text) or _NINES.fullmatch(text))
        weak[at] = values[at] in _WEAK or text in labels
        worded[at] = is_worded(labels.get(text, ""))
    # A scale's own values may be labelled too, or be 9; they lie next to the others.
    rest = values[~strong & ~weak & ~worded]
    rest = rest if len(rest) > 1 else values[~strong & ~worded]
    found = worded.copy()
    if len(rest):
        span, gap = max(np.ptp(rest), 1), np.maximum(rest.min() - values, values - rest.max())
        found |= strong & ((gap > span / 2) | ((values < 0) & (rest.min() >= 0)))
        found |= weak & (gap > max(span, 2)) & ((len(rest) > 3) | (gap / 10 > span))
        found |= weak & (values < 0) & (rest.min() >= 0) & (span > 10) & (counts > 2)
        # Among costs 999 is in range, but no true amount recurs so often.
        usual = counts[~strong & (values != 0)]
        found |= strong & (np.abs(values) > 500) & (counts > 2) & (counts >= 3 * usual.max(initial=1))
        found |= strong & (np.abs(values) > 9000) & (counts > 1) & (gap > 0)
    return found & ~((values >= limits[0]) & (values <= limits[1])) if limits else found
