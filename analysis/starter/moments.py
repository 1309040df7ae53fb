"""When a header or a visit's label says that something was measured."""

import re
from dataclasses import dataclass

from analysis.plan.base import DAYS_A_YEAR
from analysis.starter import words as w

# Each with the plan's unit, and how many of that it is.
_UNITS = {
    "min|mins|minutes?": ("days", 1 / 1440),
    "h|hrs?|hours?": ("days", 1 / 24),
    "d|days?|pod": ("days", 1),
    "w|wks?|weeks?": ("weeks", 1),
    "m|mo|mos|mths?|months?": ("months", 1),
    "quarters?": ("months", 3),
    "yrs?|years?": ("years", 1),
}
DAYS = {"days": 1, "weeks": 7, "months": DAYS_A_YEAR / 12, "years": DAYS_A_YEAR}
_UNIT, _NUMBER = "|".join(_UNITS), r"(?:minus )?\d+(?: point \d+)?"
_COUNTER, _FOLLOW_UP = r"t|v|vis|visit|time|wave|period", r"fu|follow ?up"
_GLUED = re.compile(r"(pre|post)([a-z]{2,})|([a-z]{2,}?|[a-z](?=bef|aft))(pre|post|base|bl|bef|aft)")
_NOT_GLUED = r"pre(v|s|g|d|t|c|f|m|p)[a-z]{3,}|posture"


@dataclass(frozen=True)
class Moment:
    number: float | None  # none if only a word says when
    unit: str | None = None  # none for a visit that is merely numbered
    word: str = ""

    @property
    def days(self) -> float:
        """For putting moments in order. One that is only worded lies at an end of the follow-up."""
        return _WORDED[self.word] if self.number is None else self.number * DAYS[self.unit or "months"]

    @property
    def is_later(self) -> bool:
        """Surely after baseline."""
        return self.days > 0 and bool(self.unit or self.word)


_WORDED = {"screening": -1e-6, "after": 1e-6, "end_of_treatment": 1e7, "follow_up": 1e8, "end": 1e9}
BASELINE, SCREENING, _AFTER = Moment(0), Moment(None, word="screening"), Moment(None, word="after")
_WORDS = (
    (w.SCREENING, SCREENING),
    (f"pre op|{w.BASELINE}", BASELINE),
    (r"post op|post ?(op|test|treat\w*)?|aft|after|discharge", _AFTER),
    (r"eot|end of (treat\w*|therapy|intervention)", Moment(None, word="end_of_treatment")),
    (_FOLLOW_UP, Moment(None, word="follow_up")),
    (r"end of (study|trial)|eos|final|end|last|exit|close ?out", Moment(None, word="end")),
)


def unit_in(name: str) -> tuple[str, float] | None:
    return next((unit for pattern, unit in _UNITS.items() if w.says(name, pattern)), None)


def _without(text: str, found: re.Match[str]) -> str:
    return " ".join(f"{text[: found.start()]} {text[found.end() :]}".split())


def split_moment(name: str) -> tuple[str, Moment | None]:
    """`pain_6m` is pain at 6 months, `phq9_w0` is phq 9 at baseline, and so is `Prewt` of wt."""
    spelled = re.sub(r"(?<![\w.])(\d+)[.,](\d+)\b", r"\1 point \2", re.sub(r"(^|\s)[-−](?=\d)", " minus ", name))
    text = w.words(spelled[:200])
    # In `visit 1 week 0`, the number after the unit is the time.
    timed = list(
        re.finditer(rf"\b(?:(?:{_UNIT}) {_NUMBER}\b(?! (?:{_UNIT})$)|{_NUMBER} (?:{_UNIT})\b(?! {_NUMBER}))", text)
    )
    if timed and w.says(timed[-1][0], "min\\w*") and w.says(text, w.BASELINE):  # as of a 6-minute walk
        timed = []
    if timed and (unit := unit_in(timed[-1][0])):
        figures = re.sub(rf"\b({_UNIT})\b", "", timed[-1][0]).replace(" point ", ".").replace("minus ", "-")
        rest = w.without(_without(text, timed[-1]), rf"{w.LATER}|(v|visit) \d+|at|op|pacu|am|pm")
        return rest, Moment(float(figures) * unit[1], unit[0]) if float(figures) else BASELINE
    if counted := re.search(rf"\b(?:{_FOLLOW_UP}) (\d+)\b", text):
        return _without(text, counted), Moment(float(counted[1]), word="follow_up")
    for pattern, moment in _WORDS:
        if w.says(text, pattern):
            return w.without(text, f"{pattern}|at"), moment
    if (glued := _GLUED.fullmatch(text)) and not re.fullmatch(_NOT_GLUED, text):
        return glued[2] or glued[3], _AFTER if {"post", "aft"} & {glued[1], glued[4]} else BASELINE
    if counted := re.search(rf"\b(?:{_COUNTER}) (\d+)\b", text) or re.search(r"\b(\d{1,3})$", text):
        return _without(text, counted), Moment(float(counted[1]))
    return text, None


def is_at_start(name: str) -> bool:
    return split_moment(name)[1] in (BASELINE, SCREENING)
