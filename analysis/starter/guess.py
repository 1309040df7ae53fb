"""Chooses the design, the outcomes, the visits and the baseline variables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import cast

from analysis.starter import words as w
from analysis.starter.allocation import Arms, arms_in, cluster_of, same_split, tells_arm
from analysis.starter.answers import Answers, named
from analysis.starter.column import Column
from analysis.starter.files import Files, keep_linked, with_allocation
from analysis.starter.outcomes import LIKELY, Outcome, candidates, questionnaires, with_baselines
from analysis.starter.schedule import (
    AFTERWARDS,
    BASELINE,
    Moment,
    Visit,
    by_the_clock,
    schedule_of,
    split_moment,
    timed_visits,
)
from analysis.starter.survival import TimedEvent
from analysis.starter.table import Table
from analysis.starter.wedge import Wedge, wedge_in
from analysis.support.problems import UserError

MOST_OUTCOMES, MOST_VARIABLES, MOST_LEVELS = 8, 12, 40
LEAD = 1  # over the next outcome's score, for the primary one to be taken without asking


@dataclass(frozen=True)
class Design:
    files: Files
    arms: Arms | None = None
    wedge: Wedge | None = None
    cluster: Column | None = None

    @property
    def holder(self) -> Table:
        return self.files.tables[0]

    @property
    def allocation(self) -> Column:
        return self.holder[self.wedge.sequences["column"]] if self.wedge else cast(Arms, self.arms).column

    @property
    def matched_by(self) -> Column | None:
        return self.holder.find(self.holder.matched_by)

    @property
    def period(self) -> Column | None:
        """In a crossover."""
        periods = (own for own in self.holder.columns if w.is_just(own.name, "period|per|visit") and own.distinct < 13)
        return next(periods, None) if self.matched_by else None


@dataclass
class Measures:
    outcomes: list[Outcome] = field(default_factory=list)  # the primary one first
    variables: list[Column] = field(default_factory=list)
    visits: list[Visit] = field(default_factory=list)
    visit_of: dict[Moment, str] = field(default_factory=dict)
    telling: list[str] = field(default_factory=list)  # the columns that give an arm away
    items: list[list[Column]] = field(default_factory=list)  # of questionnaires, which are not scored
    recruited: Column | None = None


def design_of(files: Files, answers: Answers) -> Design:
    keys = [table[name] for table in files.tables for name in table.id[-1:]]
    given = answers.column("cluster", [*(own for table in files.tables for own in table.fixed), *keys])
    for table in files.tables if "arm" not in answers.given else ():
        if wedge := wedge_in(table, files.tables, given):
            files.tables = [wedge.table if own is table else own for own in files.tables]
            files.tables.sort(key=lambda own: not own.find(wedge.sequences["column"]))
            keep_linked(files)
            return Design(files, wedge=wedge, cluster=wedge.cluster)
    holder, arm = with_allocation(files, answers)
    cluster = (holder.find(given.name) or given) if given else cluster_of(holder, arm)
    return Design(files, arms_in(arm, answers), cluster=cluster)


def measures_of(design: Design, answers: Answers, barred: Mapping[str, str]) -> Measures:
    """`barred` are the columns that `check` has refused."""
    free, measures = _free_columns(design, barred), Measures()

    def is_safe(table: Table, columns: list[Column]) -> bool:
        telling = [
            own.name for own in columns if tells_arm(table, own, design.holder, design.allocation, design.cluster)
        ]
        measures.telling += [name for name in telling if name not in measures.telling]
        return not telling

    ranked = _ranked(free, answers)
    primary = _primary(ranked, answers, barred)
    others = [own for own in ranked if own.score >= LIKELY and not (primary and own.column in primary.columns)]
    measures.outcomes = [primary] if primary else []
    measures.outcomes += [
        own for own in others[: 2 * MOST_OUTCOMES] if not own.is_graded and is_safe(own.table, own.columns)
    ]
    del measures.outcomes[MOST_OUTCOMES:]
    _add_visits(measures, design)
    taken = {column for own in (*others, *measures.outcomes) for column in own.columns}
    measures.items = [items for columns in free.values() for items in questionnaires(columns)]
    taken |= {column for items in measures.items for column in items}
    background = [(table, own) for table, columns in free.items() for own in columns if own not in taken]
    ends = {table: _end_of_background(table, design, primary) for table in free}
    background = [pair for pair in background if _is_background(*pair, measures.visits, ends[pair[0]])]
    background = [pair for pair in background if not (design.cluster and same_split(pair[1], design.cluster))]
    background.sort(key=lambda pair: not pair[1].says(f"{w.BACKGROUND}|{w.BASELINE}|{w.SITE}"))
    measures.variables = [own for table, own in background[: 2 * MOST_VARIABLES] if is_safe(table, [own])]
    del measures.variables[MOST_VARIABLES:]
    dates = (own for own in free[design.holder] if own.says(r"rand\w*") and own.is_date)
    measures.recruited = next((own for own in dates if own in design.holder.fixed), None)
    return measures


def _free_columns(design: Design, barred: Mapping[str, str]) -> dict[Table, list[Column]]:
    """A header that two files share is read from the first."""
    keys = [design.allocation, design.cluster, design.period, design.wedge and design.wedge.exposure]
    seen = {*barred, *(own.name for own in keys if own)}
    free = {}
    for table in design.files.tables:
        free[table] = [own for own in table.columns if own.name not in seen and not own.says("redcap (arm|repeat)")]
        seen |= {own.name for own in free[table]}
    return free


def _ranked(free: Mapping[Table, list[Column]], answers: Answers) -> list[Outcome]:
    columns, stated = [own for held in free.values() for own in held], None
    if time := answers.column("time", [own for own in columns if own.kind == "number"], "holds numbers"):
        if not (status := answers.column("outcome", [own for own in columns if own.sheet is time.sheet])):
            raise UserError("--time needs --outcome too: the column that says whether the event happened.")
        stated = TimedEvent(time, status)
    found = []
    for table, own in free.items():
        found += candidates(table, own, stated if stated and stated.time in own else None)
    # Beside measures at visits, ADaM's times are more often to a harm than to the primary event.
    harms = [own for own in found if own.column.name.endswith("_CNSR") and not own.column.says(w.ENDPOINT)]
    found = [replace(own, score=LIKELY) if own in harms else own for own in found]
    return with_baselines(_joined(found))


def _joined(outcomes: list[Outcome]) -> list[Outcome]:
    """A series whose columns lie in a file for each visit."""
    stems: dict[str, dict[Moment, Outcome]] = {}
    for own in outcomes:
        stem, moment = split_moment(own.name)
        if moment and len(own.columns) == 1 and own.name in own.table.renamed.values() and not own.is_long:
            stems.setdefault(stem, {})[moment] = own
    for stem, parts in ((stem, own) for stem, own in stems.items() if len(own) > 1):
        ordered = sorted(parts, key=lambda moment: moment.days)
        last, series = parts[ordered[-1]], {moment: parts[moment].column for moment in ordered}
        outcomes = [own for own in outcomes if own not in parts.values()]
        outcomes.append(replace(last, name=stem.replace(" ", "_"), series=series, score=last.score + 3))
    return outcomes


def _primary(ranked: list[Outcome], answers: Answers, barred: Mapping[str, str]) -> Outcome | None:
    sure = len(ranked) < 2 or (ranked[0].score >= ranked[1].score + LEAD and ranked[0].score > 0)
    name = answers.choose("outcome", [own.column.name for own in ranked], sure=sure)
    if name is None:
        return None
    if name in barred:
        raise UserError(f"--outcome: {name} cannot be used. {barred[name]}")
    primary = next((own for own in ranked if name == own.name), None)
    if primary is None:
        column = named("outcome", name, [each for own in ranked for each in own.columns], "can be an outcome")
        primary = next(own for own in ranked if column in own.columns)
        moment = next((moment for moment, own in primary.series.items() if own is column), None)
        if moment and moment != next(iter(primary.series)):  # the primary visit, which need not be the last
            primary = replace(primary, column=column)
    if "event" in answers.given and primary.type not in ("binary", "time_to_event"):
        raise UserError(
            f"--event: {primary.column.name} is a number. Name a binary outcome or a status with --outcome."
        )
    start = answers.column("baseline", [each for own in ranked for each in own.columns])
    return replace(primary, baseline=start) if start and start not in primary.columns else primary


def _add_visits(measures: Measures, design: Design) -> None:
    """The long tables' own visits, and then those of wide outcomes that are not among them."""
    has_baseline = bool(design.wedge) or any(own.baseline for own in measures.outcomes[:1])
    visits: dict[float, Visit] = {}
    for table in (own for own in design.files.tables if own.visit):
        column = table[table.visit or ""]
        has_baseline |= column.distinct == 1  # a lone visit is not the first of a series
        schedule = schedule_of(column, has_baseline=has_baseline)
        clocks = (own for own in table.repeated if w.is_just(own.name, w.CLOCK) and own.kind == "number")
        for visit in by_the_clock(schedule, column, clock) if (clock := next(clocks, None)) else schedule:
            known = next((own for own in visits.values() if own.id == visit.id), visits.get(visit.days, visit))
            visits[known.days] = replace(known, codes=tuple(dict.fromkeys([*known.codes, *visit.codes])))
    moments = {moment for own in measures.outcomes for moment in own.series}
    units = {(own.unit, own.days < 1) for own in moments if own.unit}
    names = {_visit_id(own, with_unit=len(units) > 1 or bool(visits)): own for own in sorted(moments, key=str)}
    for visit in timed_visits(names, has_baseline=has_baseline or bool(visits)) if names else ():
        measures.visit_of[names[visit.id]] = visits.setdefault(visit.days, visit).id
    measures.visit_of |= {
        own: measures.visit_of[names[_visit_id(own, with_unit=False)]] for own in moments - {*measures.visit_of}
    }
    measures.visits = [visits[days] for days in sorted(visits)]


def _visit_id(moment: Moment, *, with_unit: bool) -> str:
    if moment == AFTERWARDS or moment.number is None:
        return "after"
    if moment.unit == "days" and moment.number % 1:
        minutes = round(moment.number * 1440)
        return f"{minutes}min" if minutes % 60 else f"{minutes // 60}h"
    return f"{moment.number:g}{(moment.unit or 'v')[0] if with_unit and moment != BASELINE else ''}"


def _end_of_background(table: Table, design: Design, primary: Outcome | None) -> int:
    """How many of its columns may be of the baseline though their names do not say so. Results tend to stand last."""
    if table.visit or not primary or primary.timed or primary.is_long:
        return len(table.columns)
    named = (at for at, own in enumerate(table.columns) if own is design.allocation or own.says(w.BACKGROUND))
    return max(named, default=0)


def _is_background(table: Table, column: Column, visits: list[Visit], end: int) -> bool:
    """Whether it was probably known at baseline. What many people lack was probably recorded later."""
    if (
        column not in table.fixed
        or column.kind == "text"
        or column.is_date
        or column.says(f"{w.CONDUCT}|{w.ID}|{w.ARM}")
    ):
        return False
    if (column.kind == "code" or column.says(w.CLUSTER)) and column.distinct > MOST_LEVELS:
        return False
    if table.visit and visits and column.codes[table[table.visit].codes.isin(visits[0].codes)].isna().all():
        return False
    moment = split_moment(column.name)[1]
    if moment == BASELINE or column.says(f"{w.BACKGROUND}|{w.SITE}"):
        return True
    later = moment and (moment.unit or moment == AFTERWARDS)
    if later or column.says(f"{w.OUTCOME}|{w.PERHAPS_OUTCOME}|{w.CHANGE}|{w.COST}|{w.STATUS}|{w.DURATION}"):
        return False
    return table.columns.index(column) < end and bool((table.by_person(column) >= 0).mean() >= 0.9)
