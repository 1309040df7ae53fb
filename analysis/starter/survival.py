"""Times to an event: which column of times goes with which status, and which code is the event."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.starter import words as w
from analysis.starter.column import Column
from analysis.starter.moments import split_moment, unit_in
from analysis.support.codes import FLAGS, canonical

MOST_STATUSES, FEWEST_TIMES = 6, 30
_PLAIN = rf"time|days?|weeks?|months?|years?|status|stat|event|{w.CENSORING}|delta|ind\w*|to|of|in|t|d|yn"
_PLAIN += r"|obs\w*|follow ?up|fu|surv\w*"


@dataclass(frozen=True)
class TimedEvent:
    time: Column
    status: Column

    @property
    def unit(self) -> str:
        if stated := unit_in(self.time.name) or unit_in(self.time.title):
            return stated[0]
        for unit in ("days", "weeks", "months", "years"):
            if unit[:-1] in self.time.name.casefold():
                return unit
        longest = self.time.known.max()
        return "days" if longest > 200 else "years" if longest < 20 and not self.time.is_whole else "months"

    def events(self) -> tuple[list[str], bool]:
        """The status codes from the likeliest to mean the event, and whether the first is beyond doubt."""
        status, labels = self.status, self.status.known_levels
        common = [code for code in status.codes.value_counts().index if code in labels]
        if status.says("cnsr"):  # ADaM gives each reason for censoring a positive number
            return sorted(labels, key=lambda code: canonical(code) != "0"), True
        if status.kind == "flag" and not status.says(f"{w.CENSORING}|surv\\w*"):
            yes = not status.says(w.ALIVE)
            return sorted(labels, key=lambda code: FLAGS[canonical(labels[code])] != yes), True
        worded = [code for code in common if w.says(labels[code], w.HAPPENED) and not w.says(labels[code], "no|not")]
        alive = [code for code in common if w.says(labels[code], f"{w.ALIVE}|{w.CENSORING}")]
        if status.kind != "flag" and (worded or alive):
            return sorted(common, key=lambda code: (code in alive, code not in worded)), len(common) == 2
        censored = "0" if "0" in labels and len(labels) > 2 else self._at_the_longest_times()
        return sorted(common, key=lambda code: code == censored), False

    def competing(self, events: list[str]) -> list[str]:
        """The codes that seem to mean neither the event nor censoring."""
        labels = self.status.known_levels
        censoring = [
            code for code, label in labels.items() if w.says(label, f"{w.ALIVE}|{w.CENSORING}|{w.LOST}|{w.NEGATIVE}|0")
        ]
        if not censoring or self.status.says(w.CENSORING):
            return []
        others = [code for code in labels if code not in (*events, *censoring)]
        return [
            code
            for code in others
            if labels[code].isdigit() or w.says(labels[code], rf"{w.DEATH}|transplant\w*|compet\w*")
        ]

    def _at_the_longest_times(self) -> str:
        """Follow-up ends in censoring. The name is no guide: `cens` is 1 for an event as often as not."""
        if len(self.time.known) < FEWEST_TIMES:
            return list(self.status.levels)[-1 if self.status.says("censored") else 0]
        late = self.time.numbers >= np.quantile(self.time.known, 0.9)
        shares = (self.status.codes[rows].value_counts(normalize=True) for rows in (late, slice(None)))
        return str(next(shares).sub(next(shares), fill_value=0).idxmax())


def _time_score(column: Column) -> int:
    if column.says(f"{w.BACKGROUND}|{w.BASELINE}|{w.START}|date|diag\\w*|wait\\w*|since|educ\\w*"):
        return 0
    score = 2 * column.says(w.DURATION) or column.says(w.PERHAPS_DURATION) or w.says(column.title, "time|survival")
    fits = score and column.kind == "number" and column.distinct > 5 and len(column.known) and column.known.min() >= 0
    return int(score) if fits else 0


def _status_score(column: Column) -> int:
    if column.distinct > MOST_STATUSES or column.says(f"{w.BACKGROUND}|{w.BASELINE}|{w.ARM}|perf\\w*|type"):
        return 0
    if column.says(f"{w.CENSORING}|{w.DEATH}|status|event|delta"):
        return 3
    worded = any(w.says(label, f"{w.DEATH}|{w.ALIVE}") for label in column.levels.values())
    if worded or (column.says(w.STATUS) and (column.distinct == 2 or column.says(r"\w*stat(us)?|\w*event"))):
        return 2
    return int(column.says(w.OUTCOME) or (column.distinct == 2 and column.says(w.PERHAPS_OUTCOME)))


def _for_all(time: Column, status: Column) -> bool:
    """Whether the censored have a time too, as a time of death does not."""
    timed = pd.Series(time.keys >= 0).groupby(status.codes).mean()
    return bool(timed.reindex(list(status.known_levels)).min() > 0.5)


def _ends_together(time: Column, status: Column) -> bool:
    """Whether many people's follow-up stops at one time, with nearly all of one status there and none of it before."""
    last = time.numbers == time.known.max()
    if status.distinct != 2 or last.mean() < 0.1:
        return False
    agreeing = (last == (status.keys == 0)).mean()
    return bool(max(agreeing, 1 - agreeing) > 0.95)


def _stem(column: Column) -> str:
    stem = w.without(column.name, _PLAIN).replace(" ", "")
    for part in ("time", "days", "months", "status", "stat", "event", "cens"):
        stem = stem.removeprefix(part).removesuffix(part)
    return stem


def timed_events(columns: list[Column]) -> list[TimedEvent]:
    """Each time takes the status that shares its name, or else the nearest. The likeliest primary one is first."""
    times = {own: score for own in columns if (score := _time_score(own))}
    statuses = {own: _status_score(own) for own in columns if own.distinct <= MOST_STATUSES and own not in times}
    scored = []
    for time, named_as_time in times.items():
        for status, named_as_status in statuses.items():
            shorter, longer = sorted((_stem(time), _stem(status)), key=len)
            alike = shorter == longer or (len(shorter) > 2 and shorter in longer)
            named_alike = shorter == longer != "" and status.kind == "flag"
            apart = abs(columns.index(time) - columns.index(status))
            evidence = named_as_time + named_as_status + 2 * named_alike + (apart == 1)
            evidence += 2 * (apart == 1 and _ends_together(time, status))
            # A time that names its own subject goes with no other subject's status.
            is_other = time.says(w.STAY) or bool((at := split_moment(status.name)[1]) and at.unit)
            if evidence >= 4 and (alike or ((not shorter or apart == 1) and not is_other)) and _for_all(time, status):
                scored.append((named_as_time + named_as_status + 3 * alike + 1 / apart, time, status))
    pairs: list[TimedEvent] = []
    for _, time, status in sorted(scored, key=lambda own: -own[0]):
        if not any(time is own.time or status is own.status for own in pairs):
            pairs.append(TimedEvent(time, status))
    return pairs
