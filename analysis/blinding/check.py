"""Looks for what is present in one arm alone, or nearly so: in the closed session, and in every column that is read.

The findings depend on the true allocation, so they belong to no blinded view, and they never say which arm.
"""

import re
from collections.abc import Iterator

import pandas as pd

from analysis.blinding.coded import UNNAMED_CLUSTER, coded
from analysis.plan.schema import ONCE
from analysis.results.monitoring import BlindingCheck, Finding
from analysis.support.codes import FLAGS, canonical
from analysis.trial.states import attended
from analysis.trial.trial import Trial
from analysis.trial.use import resource_use

_PLACES = {"disposition": "Disposition", "deviations": "Deviations", "adverse_events": "Adverse events"}
_EVENTS = {
    "received": "Received the treatment",
    "not_received": "Did not receive the treatment",
    "discontinued": "Discontinued the treatment",
    "lost": "Lost to follow-up",
    "withdrew": "Withdrew",
}
_NOT_ZERO, _PRESENT, _ABSENT = "Any value but 0", "Has a value", "Has no value"
# Nearly in one arm: among at least this many people, some arm's rate is at most this share of another's.
FEWEST, LOPSIDED = 8, 0.15

Group = tuple[str, str, pd.Index]  # a place, a category there, and the people in it


def _pattern(place: str, values: pd.Series) -> Iterator[Group]:
    yield place, _PRESENT, values.index[values.notna()]
    yield place, _ABSENT, values.index[values.isna()]


def _by_visit(trial: Trial, place: str, frame: pd.DataFrame, returned: pd.DataFrame) -> Iterator[Group]:
    yield place, _NOT_ZERO, frame.index[frame.fillna(0).ne(0).any(axis="columns")]
    for at, own in returned.items():
        yield from _pattern(place if at == ONCE else f"{place}, {trial.visit_label(at)}", own.where(own))


def _measures(trial: Trial) -> Iterator[Group]:
    for name, variable in (own for own in trial.plan.variables.items() if own[0] != UNNAMED_CLUSTER):
        values = trial.variables[name]
        yield from _pattern(variable.label, values)
        if name in trial.levels:
            yield from ((variable.label, label, values.index[values == c]) for c, label in trial.levels[name].items())
        else:
            yield variable.label, "Yes" if variable.type == "binary" else _NOT_ZERO, values.index[values.fillna(0) != 0]
    for name, frame in trial.outcomes.items():
        yield from _by_visit(trial, trial.plan.outcomes[name].label, frame, trial.returned[name])
    for at, seen in attended(trial).items():
        yield from _pattern(f"Any outcome at {trial.visit_label(at)}", seen.where(seen))


def _records(trial: Trial) -> Iterator[Group]:
    for kind, records in ((kind, own) for kind, own in trial.records.items() if kind in _PLACES):
        rows = records.rows
        yield _PLACES[kind], "Any row", pd.Index(rows["person"])
        for key, labels in (records.levels | ({"event": _EVENTS} if kind == "disposition" else {})).items():
            for code, label in labels.items():
                yield f"{_PLACES[kind]}: {key}", label, pd.Index(rows.loc[rows[key] == code, "person"])


def _other_columns(trial: Trial) -> Iterator[Group]:
    """What rules and costs read. The closed session shows none of it."""
    allocation = trial.plan.allocation_columns()
    for name in (name for name in trial.columns if name not in allocation):
        yield from _pattern(f"Column {name}", trial.columns[name])
    frames = {f"Column {name}": frame for name, frame in trial.visit_columns.items()}
    frames |= {
        f"Resource {item}": use.amounts for item, use in (resource_use(trial) if trial.plan.costing else {}).items()
    }
    for place, frame in frames.items():
        yield from _by_visit(trial, place, frame, frame.notna())


def _how_lopsided(trial: Trial, category: str, people: pd.Index) -> str | None:
    counts, sizes = pd.Series(trial.count_by_arm(people)), pd.Series(trial.count_by_arm())
    rates = (counts / sizes).dropna()
    # A few missing values are often in one arm, and name no treatment.
    if (counts > 0).sum() == 1 and (category != _ABSENT or len(people) >= FEWEST):
        return "occurs in one arm only"
    return "is all but absent from an arm" if len(people) >= FEWEST and rates.min() <= LOPSIDED * rates.max() else None


def check_blinding(trial: Trial) -> BlindingCheck:
    seen, trial = coded(trial, b"any key will do, since no arm is named"), trial.only_randomised
    labels = [
        *trial.compared.values(),
        *(
            label
            for own in trial.plan.factors.values()
            for label in (own.label, *own.levels.values())
            if canonical(label) not in FLAGS
        ),
    ]
    names = re.compile("|".join(rf"(?<!\w){re.escape(label)}(?!\w)" for label in labels), re.IGNORECASE)
    findings: dict[tuple[str, str], Finding] = {}
    for place, category, listed in (*_measures(seen), *_records(seen)):
        named = category not in (_NOT_ZERO, _PRESENT, _ABSENT) and names.search(category)
        reason = _how_lopsided(seen, category, people := listed.unique()) or ("holds an arm's name" if named else None)
        if reason and len(people):
            findings[place, category] = Finding(place=place, category=category, people=len(people), reason=reason)
    places = {place for place, *_ in _measures(seen)}
    for place, category, listed in (*_measures(trial), *_records(trial), *_other_columns(trial)):
        # Only fixed words are told of what is withheld, since its levels may be free text.
        fixed = category in (_NOT_ZERO, _PRESENT, "Yes", *_EVENTS.values()) and place not in places
        if fixed and len(people := listed.unique()) >= FEWEST and (reason := _how_lopsided(trial, category, people)):
            found = Finding(place=place, category=category, people=len(people), reason=reason, withheld=True)
            findings.setdefault((place, category), found)
    return BlindingCheck(
        n=len(trial.people),
        method=(
            "All that the closed session shows, and the pattern of missing values in every column that the plan reads, "
            "is checked against the true allocation. A category of one or two people is often in one arm by chance, "
            "and so may a real effect be: mark it if its name tells which treatment they had."
        ),
        findings=sorted(
            findings.values(), key=lambda own: (own.withheld, own.people < FEWEST, own.place, own.category)
        ),
    )
