"""The guesses as a short plan, with each one marked."""

import re
from collections.abc import Mapping
from typing import Any

from analysis.plan.analyses import OWN_LEVELS
from analysis.starter import adam
from analysis.starter import words as w
from analysis.starter.analysis import Setting, usual_analysis
from analysis.starter.answers import Answers
from analysis.starter.column import Column, usual_mark
from analysis.starter.design import Design
from analysis.starter.draft import Draft
from analysis.starter.guess import Measures
from analysis.starter.harms import harms_columns
from analysis.starter.outcomes import Outcome
from analysis.starter.schedule import visit_id
from analysis.starter.table import Table
from analysis.support.codes import canonical
from analysis.support.expressions import in_rule
from analysis.support.problems import UserError
from analysis.support.wording import listed

MOST_LISTED = 30
_DECLARED = {"missing": "these codes mean missing", "read_as": "a result below a limit is half of it"}


class Writer:
    def __init__(self, design: Design, measures: Measures, answers: Answers, barred: Mapping[str, str]) -> None:
        self.design, self.measures, self.answers, self.barred = design, measures, answers, barred
        self.draft, self.ids = Draft(), {"baseline", *OWN_LEVELS}
        self.variables: list[tuple[str, dict[str, Any], str, Column]] = []
        self.harms_columns = {name for table in design.files.harms for name in harms_columns(table).values()}
        self.used = [*measures.variables, *(column for own in measures.outcomes for column in own.columns)]

    def plan(self, title: str) -> Draft:
        draft = self.draft
        draft.comment("Check each GUESS against the protocol. `equipoise schema` lets an editor complete the keys.")
        draft.add("format", 1)
        draft.add("id", re.sub(r"[^a-z0-9]+", "-", title.lower())[:60].strip("-") or "trial")
        draft.add("title", title)
        draft.lines += ["status: blinded   # arms are compared only once this says unblinded", "simulated: false"]
        self._data()
        self._design()
        if self.measures.visits:
            draft.section("visits", "the times since randomisation; one at time 0 is the baseline")
            for visit in self.measures.visits:
                draft.add("-", visit.entry(), "its time and its place in the order" * visit.is_placed, depth=1)
        adjust, cluster = self._variables()
        self._outcomes(adjust, cluster)
        if adam.is_adam(self.design.holder) and (populations := adam.populations(self.design.holder)):
            draft.section("populations", "from ADaM's flags")
            for name, keys in populations.items():
                flag = keys.get("where", "").partition(" ")[0]
                if flag not in self.barred:
                    draft.add(name, keys, depth=1, columns=[flag])
        self._left_out()
        return draft

    def _id(self, name: str) -> str:
        while name in self.ids:
            name += "_"
        self.ids.add(name)
        return name

    @property
    def _spells(self) -> Table | None:
        """Where the primary outcome is the first of several events."""
        primary = next(iter(self.measures.outcomes), None)
        if not (primary and primary.timed and (spells := primary.table.spells)) or primary.table.rules[1:]:
            return None
        return spells if primary.column.distinct == 2 else None

    def _data(self) -> None:
        files, draft = self.design.files, self.draft
        draft.section("data")
        for key, long in (("participants", False), ("visits", True)):
            tables = [own for own in files.tables if bool(own.visit) == long]
            if tables:
                draft.add(key, depth=1)
            for table in tables:
                unsettled = any(own.needs_mark for own in self.used if own.sheet is table.sheet)
                mark = {"decimal": usual_mark(table.sheet)} if unsettled else {}
                notes = [_layout(table), *table.notes, *["the decimal mark"] * unsettled]
                draft.add("-", table.entry() | mark, "; ".join(notes), depth=2)
        if spells := self._spells:
            draft.add("events", spells.entry(), "a row for each spell, up to an event or the end of follow-up", depth=1)
        if files.harms:
            draft.add("adverse_events", depth=1)
        for table in files.harms:
            columns = {key: name for key, name in harms_columns(table).items() if name not in self.barred}
            notes = ["a row for each event", *table.notes, "mark terms that only one arm can have with `reveals_arm`"]
            draft.add("-", table.entry() | columns, "; ".join(notes), depth=2)
        if files.unread_instruments:
            draft.add("unread_instruments", files.unread_instruments, "the plan has no use for them", depth=1)
        draft.lines.append("  missing: []   # codes that mean a missing value in every column, such as -99")

    def _design(self) -> None:
        design, draft, note = self.design, self.draft, self.answers.note
        if design.wedge:
            draft.lines.append("")
            draft.add("design", "stepped_wedge", f"{design.wedge.exposure.name} starts at different periods")
            draft.add("sequences", design.wedge.sequences, "who started the intervention when")
        if design.is_crossover:
            draft.lines.append("")
            draft.add("design", "crossover", "a person's treatment changes from period to period")
        if design.factors:
            draft.lines.append("")
            draft.add("design", "factorial", note("arm", "each of these factors was randomised"))
            draft.section("factors")
        for factor in design.factors:
            keys = {"column": factor.column.name, "levels": _levels(factor.column.levels), "control": factor.control}
            draft.add(self._id(factor.column.name), keys, note("control", "its control"), depth=1)
        if design.arms:
            draft.section("arms")
            draft.add("column", design.arms.column.name, note("arm", "the allocation"), depth=1)
            sizes = design.arms.column.codes.value_counts()
            rare = "one has so few rows that it may be a slip in the file" * bool(sizes.min() < sizes.max() / 8)
            draft.add("levels", _levels(design.arms.levels), rare, depth=1)
            draft.add("control", design.arms.control, note("control", "the control"), depth=1)
        if recruited := self.measures.recruited:
            draft.add("recruitment", {"date": recruited.name}, "the date of randomisation", columns=[recruited.name])

    def _variable(self, column: Column, keys: dict[str, Any], guess: str = "") -> str:
        name = self._id(column.name)
        keys = keys | ({"column": column.name} if name != column.name else {})
        self.variables.append((name, keys, "; ".join(filter(None, [guess, *_declared(keys)])), column))
        return name

    def _variables(self) -> tuple[list[str], str | None]:
        """Returns what the primary analysis adjusts for, and the variable that groups its rows."""
        design, draft = self.design, self.draft
        adjust, cluster, grouping = [], None, {"type": "categorical", "in_baseline": False}
        if design.cluster:
            is_id = (design.cluster.name,) == design.holder.id
            cluster = None if is_id else self._variable(design.cluster, grouping)
            guess = self.answers.note("cluster", "whole clusters were randomised")
            draft.add("randomised_by", cluster or design.cluster.name, guess)
        elif design.matched_by:
            cluster = self._variable(design.matched_by, grouping, "the person, who has several rows")
        if design.period:
            adjust.append(self._variable(design.period, grouping))
        for column in self.measures.variables:
            self._variable(column, _variable_keys(column))
        primary = next(iter(self.measures.outcomes), None)
        if primary and (start := primary.baseline) and primary.is_change:
            adjust.append(self._variable(start, _variable_keys(start), "the baseline of the change"))
        if self.variables:
            draft.section("variables", "known at baseline. Mark any that gives the arm away with `reveals_arm: true`")
        for name, keys, guess, column in self.variables:
            draft.add(name, keys, guess, depth=1, columns=[column.name])
        if primary and (start := primary.baseline) and primary.type == "count" and start.is_whole:
            if not self.variables:
                draft.section("variables")
            adjust.append(self._id("log_baseline"))
            formula = f"log({in_rule(start.name)}{' + 1' * bool(start.known.min() == 0)})"
            keys = {"type": "continuous", "derive": formula, "in_baseline": False}
            draft.add(adjust[-1], keys, "a count's baseline enters on the model's scale", 1, [start.name])
        return adjust, cluster

    def _outcomes(self, adjust: list[str], cluster: str | None) -> None:
        if not (outcomes := self.measures.outcomes):
            return
        self.draft.section("outcomes", "add `better: higher` or `lower` to each, or `later` or `sooner` to a time")
        names = [self._id(own.name) for own in outcomes]
        for name, own in zip(names, outcomes, strict=True):
            keys, notes = self._outcome_keys(name, own)
            self.draft.add(name, keys, "; ".join([*notes, *_declared(keys)]), 1, [each.name for each in own.columns])
        every_event = self._every_event(names[0], outcomes[0])
        primary, (at_baseline, follow_up) = outcomes[0], self._visits_of(outcomes[0])
        has_baseline = at_baseline or (primary.baseline and not {*adjust} - {self.design.period and adjust[0]})
        holder = self.design.holder
        setting = Setting(
            people=int(holder.people.max()) + 1,
            follow_up=follow_up,
            adjust=["baseline"] * bool(has_baseline and not primary.is_change and not primary.out_of) + adjust,
            cluster=cluster,
            events_in_an_arm=self._events_in_an_arm(primary),
            is_wedge=bool(self.design.wedge),
            is_crossover=self.design.is_crossover,
            is_factorial=bool(self.design.factors),
            is_repeated=bool(primary.table.repeated),
        )
        if at_baseline and not follow_up:
            return
        keys, words = usual_analysis(primary.type, setting)
        asked = next((self.measures.visit_of[at] for at, own in primary.series.items() if own is primary.column), None)
        if asked and "at" in keys and asked != keys["at"]:
            keys |= {"at": asked} | (
                {"also_at": [own for own in follow_up if own != asked]} if "also_at" in keys else {}
            )
        self.draft.section("analyses")
        guess = "; ".join(filter(None, [words, self.answers.note("outcome", "the primary outcome")]))
        self.draft.add("primary", {"outcome": names[0]} | keys, guess, 1, [primary.column.name])
        if every_event:
            keys |= {"model": "andersen_gill"}
            self.draft.add(
                "every_event", {"outcome": every_event} | keys, "the rate of all events, and not only the first", 1
            )

    def _every_event(self, first: str, outcome: Outcome) -> str | None:
        """Adds the recurrent outcome, and returns its id."""
        if not (spells := self._spells):
            return None
        name, keys = self._id(f"every_{first}"), self._outcome_keys("", outcome)[0]
        keys["recurrent"] = True
        keys.pop("event_is_death", None)
        if start := next((own for own in spells.columns if own.says(w.START) and own.kind == "number"), None):
            keys["time"] |= {"start": start.name}
        self.draft.add(name, keys, "the event can happen again", depth=1)
        return name

    def _events_in_an_arm(self, outcome: Outcome) -> float:
        if outcome.type != "binary" or not self.design.arms:
            return float("inf")
        return float(outcome.column.codes.value_counts()[list(outcome.column.known_levels)].min()) / len(
            self.design.arms.levels
        )

    def _visits_of(self, outcome: Outcome) -> tuple[bool, list[str]]:
        """Whether it is measured at time 0, and its later visits."""
        if outcome.is_long or (outcome.table.visit and outcome.column.filled < 1 and _is_of_one_visit(outcome)):
            held = [(own, column) for own in self.design.files.tables if (column := own.find(outcome.column.name))]
            codes = {code for own, column in held if own.visit for code in own[own.visit].codes[column.keys >= 0]}
            visits = [own for own in self.measures.visits if codes & set(own.codes)]
        else:
            ids = {self.measures.visit_of[moment] for moment in outcome.series}
            visits = [own for own in self.measures.visits if own.id in ids]
        return any(not own.time for own in visits), [own.id for own in visits if own.time]

    def _outcome_keys(self, name: str, outcome: Outcome) -> tuple[dict[str, Any], list[str]]:
        keys: dict[str, Any] = {"type": outcome.type}
        column, notes = outcome.column, list[str]()
        if outcome.series:
            keys["columns"] = {self.measures.visit_of[moment]: own.name for moment, own in outcome.series.items()}
        elif name != column.name:
            keys["column"] = column.name
        if outcome.type in ("binary", "time_to_event"):
            event, guess = self._event(outcome)
            if column.kind != "flag" or outcome.timed:
                notes += filter(None, [guess])
                # A grade counts as the event unless it is worded as none.
                grades = [code for code, label in column.known_levels.items() if not w.says(label, w.NEGATIVE)]
                if outcome.timed and any(w.says(own, r"progress\w*") for own in column.levels.values()):
                    grades = [code for code, label in column.levels.items() if w.says(label, rf"progress\w*|{w.DEATH}")]
                elif not outcome.is_graded:
                    grades = []
                pooled = guess and 1 < len(grades) < len(column.known_levels)
                event = (
                    next(own for own in grades if not w.says(column.levels[own], w.DEATH))
                    if pooled and outcome.timed
                    else event
                )
                keys |= {"event": grades if pooled else event} | (
                    {"levels": _levels(column.known_levels)} if len(column.known_levels) > 2 else {}
                )
            if w.says(column.levels[event], w.DEATH) or w.is_just(column.name, f"({w.DEATH})( {w.STATUS})?"):
                keys |= {"event_is_death": True} if outcome.timed else {}
        if outcome.type == "ordinal":
            keys["levels"] = _levels(outcome.grades)
            notes.append("its levels, from the lowest; add any that nobody has yet")
        if outcome.timed:
            events = keys["event"] if isinstance(keys["event"], list) else [keys["event"]]
            if competing := outcome.timed.competing(events):
                keys["competing"] = competing
                notes.append("the codes of competing events, after which it cannot happen")
            keys["time"] = {outcome.timed.unit: outcome.timed.time.name}
            notes.append("its time, and the unit")
        if outcome.out_of:
            keys["out_of"] = outcome.out_of.name
        if outcome.baseline and not outcome.is_change and not self._visits_of(outcome)[0]:
            keys["baseline"] = outcome.baseline.name
            notes.append("its baseline")
        return keys | outcome.declarations(), notes

    def _event(self, outcome: Outcome) -> tuple[str, str]:
        codes, sure = outcome.events()
        guess = "the code of the event" + ", with every other code taken as no event" * (len(codes) > 2)
        if outcome is not self.measures.outcomes[0]:
            return codes[0], guess
        chosen, labels = canonical(self.answers.choose("event", codes, sure=sure) or ""), outcome.column.levels
        event = next((code for code in codes if chosen in (canonical(code), canonical(labels[code]))), None)
        if event is None:
            raise UserError(f"--event: {outcome.column.name} has no such code. Give one of {', '.join(codes)}.")
        return event, self.answers.note("event", guess)

    def _left_out(self) -> None:
        draft, design = self.draft, self.design
        reasons = [f"{name} is not used: {why}." for name, why in design.files.unused.items()]
        reasons += [f"{name} is left out. {why}" for name, why in self.barred.items()]
        reasons += [
            f"{items[0].name} to {items[-1].name} seem to be items. Score them under `questionnaires`."
            for items in self.measures.items
        ]
        if telling := self.measures.telling:
            reasons.append(f"Left out, since they may give an arm away: {listed(telling)}.")
        draft.lines += [""] * bool(reasons)
        for reason in reasons[:MOST_LISTED]:
            draft.comment(reason)


def _is_of_one_visit(outcome: Outcome) -> bool:
    visits = outcome.table[outcome.table.visit or ""].codes[outcome.column.keys >= 0]
    return not (outcome.timed or outcome.series) and len(set(map(visit_id, visits))) == 1


def _layout(table: Table) -> str:
    if table.matched_by:
        return "a person has several rows, such as periods or eyes, and each is counted as if it were a person"
    return "a row for each person and visit" if table.visit else "a row for each person"


def _levels(labels: dict[str, str]) -> dict[str, str] | list[str]:
    return labels if any(code != label for code, label in labels.items()) else list(labels)


def _declared(keys: Mapping[str, Any]) -> list[str]:
    return [note for key, note in _DECLARED.items() if key in keys]


def _variable_keys(column: Column) -> dict[str, Any]:
    is_number = column.kind == "number" and column.distinct > 4 and not column.says(f"{w.CLUSTER}|race|ethni\\w*")
    is_flag = column.kind == "flag" and not column.says("sex|gender")
    kind = "continuous" if is_number else "binary" if is_flag else "categorical"
    return {"type": kind} | column.declarations(as_number=is_number)
