"""What one meeting compares with the last: counts by arm, and whom a difference between two cuts could single out."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from analysis.cohort.cohort import Cohort, in_population
from analysis.describe.harms import event_row
from analysis.results.base import Result
from analysis.results.committee import Standing, Tally
from analysis.support.wording import counted, in_sentence, people
from analysis.trial.design import design_of
from analysis.trial.time_in_trial import has_left, rows_of
from analysis.trial.trial import PSEUDONYM, Trial

FEW = 2  # people or clusters: a change to so few often lies in one arm


def standing(cohort: Cohort) -> Standing:
    trial = cohort.everyone.only_randomised
    events, counts = rows_of(trial, "adverse_events"), {"randomised": ("People randomised", trial.people)}
    if trial.primary and trial.plan.design == "parallel":
        analysis = trial.plan.analyses[trial.primary]
        if analysis.outcome in trial.times:
            had = (trial.outcomes[analysis.outcome] == 1).any(axis="columns")
            counts["outcome"] = ("People with the primary event", trial.people[had])
        else:
            visits = ([analysis.at] if analysis.at else analysis.over) or trial.follow_up_of(analysis.outcome)
            had = trial.returned[analysis.outcome].filter(visits).any(axis="columns")
            counts["outcome"] = ("People with the primary outcome", trial.people[had])
    if "disposition" in trial.records:
        counts["left"] = ("People lost or withdrawn", trial.people[has_left(trial) & ~trial.died])
    if "died" in trial.facts:
        counts["deaths"] = ("Deaths", trial.people[trial.died])
    if "serious" in events:
        counts["serious"] = ("Serious adverse events", pd.Index(events.loc[events["serious"] == 1, "person"]))
    if "adverse_events" in trial.records:
        counts["adverse_events"] = ("Adverse events of any kind", pd.Index(events["person"]))
    if "deviations" in trial.records:
        counts["deviations"] = ("Protocol deviations", pd.Index(rows_of(trial, "deviations")["person"]))
    tallies = {key: Tally(label=label, arms=trial.count_by_arm(persons)) for key, (label, persons) in counts.items()}
    differs = "left" in counts and event_row(trial, "", counts["left"][1].to_series()).arms_differ
    return Standing(n=len(trial.people), method="Of everyone randomised.", tallies=tallies, leaving_differs=differs)


class Traces(Result):
    """By pseudonym, what the closed session's figures rest on. It is stored with a cut, and is never shown."""

    arm: dict[str, str]
    unit: dict[str, int]  # the person's own number, or their cluster's
    digests: dict[str, dict[str, str]]  # by the kind of data in words, for each person who has any


def _kinds(trial: Trial) -> Iterator[tuple[str, pd.DataFrame]]:
    """Rows, indexed by person, that each feed some figure by arm."""
    events = rows_of(trial, "adverse_events").set_index("person")
    yield "Who is randomised", pd.DataFrame({"randomised": 1}, trial.people)
    for name, population in trial.plan.populations.items():
        yield (
            f"Who is in {in_sentence(population.label)}",
            pd.DataFrame({"in": 1}, trial.people[in_population(trial, name)]),
        )
    for name, variable in (pair for pair in trial.plan.variables.items() if pair[1].in_baseline):
        yield variable.label, (values := trial.variables[[name]])
        levels: Mapping[Any, str] = trial.levels.get(name) or (
            {1.0: "Yes", 0.0: "No"} if variable.type == "binary" else {}
        )
        yield from ((f"{variable.label}: {label}", values[values[name] == code]) for code, label in levels.items())
    for code, label in own.levels.get("term", {}).items() if (own := trial.records.get("adverse_events")) else ():
        yield f"Adverse events: {label}", events[events["term"] == code]
    yield "Deaths", trial.death[trial.died].to_frame().fillna(-1)
    yield "Leaving the trial", rows_of(trial, "disposition").set_index("person")
    yield "Protocol deviations", rows_of(trial, "deviations").set_index("person")
    yield "Adverse events", events
    yield "Serious adverse events", events[events["serious"] == 1] if "serious" in events else events[:0]
    for name, frame in trial.outcomes.items():
        label = trial.plan.outcomes[name].label
        if name in trial.times:
            yield f"{label}: the events", frame[(frame == 1).any(axis="columns")]
        else:
            yield from ((f"{label}, {in_sentence(trial.visit_label(at))}", frame[[at]]) for at in frame)


def traces(coded: Trial) -> Traces:
    names, digests = coded.facts[PSEUDONYM], {}
    for kind, rows in _kinds(coded):
        rows, texts = rows.dropna(how="all"), dict[str, list[str]]()
        for person, values in zip(rows.index, rows.to_numpy(dtype=object).tolist(), strict=True):
            texts.setdefault(names[person], []).append(
                repr([f"{own:.9g}" if isinstance(own, float) else str(own) for own in values])
            )
        digests[kind] = {
            name: hashlib.sha256(repr(sorted(own)).encode()).hexdigest()[:12] for name, own in texts.items()
        }
    return Traces(
        arm=dict(zip(names, coded.arm, strict=True)),
        unit=dict(zip(names, design_of(coded).unit.tolist(), strict=True)),
        digests=digests,
    )


def letters_hold(before: Traces, now: Traces) -> bool:
    """Whether most of each arm's people are still known by their pseudonyms, and still have that letter."""
    kept = pd.Series({name: now.arm.get(name) == arm for name, arm in before.arm.items()}, dtype=bool)
    return bool((kept.groupby(pd.Series(before.arm)).mean() > 0.5).all())


def singled_out(before: Traces, now: Traces, *, clustered: bool) -> list[str]:
    """A warning of each kind of data that differs for very few. It does not go by their arms, so it tells none."""
    changed = {"The allocation": {name for name, arm in before.arm.items() if now.arm.get(name, arm) != arm}}
    for kind in (own for own in now.digests if own in before.digests):
        old, new = before.digests[kind], now.digests[kind]
        changed[kind] = {name for name in old.keys() | new.keys() if old.get(name) != new.get(name)}
    counts = {kind: len({now.unit.get(name, name) for name in names}) for kind, names in changed.items()}
    return [
        f"The two cuts differ for just {counted(count, 'cluster') if clustered else people(count)} in "
        "each of these, so "
        f"a member who knows who that is could work out their arm. {'; '.join(kinds)}."
        for count in range(1, FEW + 1)
        if (kinds := [kind for kind, own in counts.items() if own == count])
    ]
