"""Chooses the outcomes, the visits and the baseline variables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from analysis.starter import words as w
from analysis.starter.allocation import same_split
from analysis.starter.answers import Answers, named
from analysis.starter.column import Column
from analysis.starter.design import Design
from analysis.starter.moments import BASELINE, Moment, is_at_start, split_moment
from analysis.starter.outcomes import LIKELY, Outcome, candidates, questionnaires, with_baselines
from analysis.starter.schedule import Visit, by_the_clock, schedule_of, timed_visits
from analysis.starter.survival import TimedEvent
from analysis.starter.table import Table
from analysis.support.problems import UserError

MOST_OUTCOMES, MOST_VARIABLES, MOST_LEVELS = 8, 12, 40
UNLIKELY = -3  # the score of what is never taken for the primary outcome unasked
LEAD = 1  # over the next outcome's score, for the primary one to be taken without asking


@dataclass
class Measures:
    outcomes: list[Outcome] = field(default_factory=list)  # the primary one first
    variables: list[Column] = field(default_factory=list)
    visits: list[Visit] = field(default_factory=list)
    visit_of: dict[Moment, str] = field(default_factory=dict)
    telling: list[str] = field(default_factory=list)  # the columns that give an arm away
    items: list[list[Column]] = field(default_factory=list)  # of questionnaires, which are not scored
    recruited: Column | None = None


def measures_of(design: Design, answers: Answers, barred: Mapping[str, str]) -> Measures:
    """`barred` are the columns that `check` has refused."""
    free, measures = _free_columns(design, barred), Measures()

    def is_safe(table: Table, columns: list[Column]) -> bool:
        telling = [own.name for own in columns if design.blind.tells(table, own)]
        measures.telling += [name for name in telling if name not in measures.telling]
        return not telling

    for table, columns in free.items():
        partial = [own for own in columns if own.filled < 1 and design.blind.is_for_some(table, own)]
        measures.telling += [own.name for own in partial]
        free[table] = [own for own in columns if own not in partial]
    if answers.given.get("outcome") in measures.telling:
        raise UserError("--outcome: that column is recorded in some arms only, so it cannot compare them.")
    ranked = _ranked(free, answers)
    primary = _primary(ranked, answers)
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
    keys += [own.column for own in design.factors]
    seen = {*barred, *(own.name for own in keys if own)}
    free = {}
    for table in design.files.tables:
        free[table] = [own for own in table.columns if own.name not in seen and not own.says("redcap (arm|repeat)")]
        seen |= {own.name for own in free[table]}
    return free


def _ranked(free: Mapping[Table, list[Column]], answers: Answers) -> list[Outcome]:
    columns, stated = [own for held in free.values() for own in held], None
    if time := answers.column("time", [own for own in columns if own.kind == "number"], "holds numbers"):
        if not (
            status := answers.column("outcome", [own for own in columns if own.sheet is time.sheet and own is not time])
        ):
            raise UserError("--time needs --outcome too: the column that says whether the event happened.")
        stated = TimedEvent(time, status)
    found = []
    for table, own in free.items():
        found += candidates(
            table, own, stated if stated and stated.time in own else None, timed=not answers.denies("time")
        )
    found = [replace(own, score=own.score + _timing(own)) for own in found]
    # Beside measures at visits, ADaM's times are more often to a harm than to the primary event.
    harms = [own for own in found if own.column.name.endswith("_CNSR") and not own.column.says(w.ENDPOINT)]
    found = [replace(own, score=LIKELY) if own in harms else own for own in found]
    return with_baselines(_joined(found))


def _timing(outcome: Outcome) -> float:
    """In a long file, a column that is filled in at the first visit alone is no outcome."""
    table, column = outcome.table, outcome.column
    if not table.visit or outcome.is_long or outcome.timed or column.filled == 1 or table[table.visit].distinct < 2:
        return 0
    first = schedule_of(table[table.visit], has_baseline=True)[0]
    return -6 * column.codes[~table[table.visit].codes.isin(first.codes)].isna().all()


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


def _primary(ranked: list[Outcome], answers: Answers) -> Outcome | None:
    likely = [own for own in ranked if own.score > UNLIKELY or len(ranked) == 1]
    sure = bool(likely) and likely[0].score >= max([0, *(own.score + LEAD for own in likely[1:2])])
    if (name := answers.choose("outcome", [own.column.name for own in likely], sure=sure)) is None:
        return None
    columns = [each for own in ranked for each in own.columns]
    if (primary := next((own for own in ranked if name == own.name), None)) is None:
        column = named("outcome", name, columns, "can be an outcome")
        primary = next(own for own in ranked if column in own.columns)
        if column in (primary.baseline, primary.series.get(BASELINE)):
            raise UserError(f"--outcome: {name} seems to be the baseline of {primary.name}. Name a later column.")
        if column in list(primary.series.values())[1:]:  # the primary visit, which need not be the last
            primary = replace(primary, column=column)
    if "event" in answers.given and primary.type not in ("binary", "time_to_event"):
        raise UserError(f"--event: {primary.column.name} is a number. Name a status with --outcome.")
    start = answers.column("baseline", columns)
    if start and start not in (primary.baseline, *list(primary.series.values())[:1]):
        if start in primary.columns or BASELINE in primary.series:
            raise UserError(f"--baseline: {start.name} cannot be that of {primary.name}, whose columns say otherwise.")
        return replace(primary, baseline=start)
    if primary.is_change and not primary.baseline:
        stem = w.without(primary.column.name, w.CHANGE)
        starts = (own for own in columns if is_at_start(own.name) and split_moment(own.name)[0] == stem)
        return replace(primary, baseline=next(starts, None))
    return primary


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
    if moment.number is None:
        return moment.word
    if moment.word:
        return f"fu{moment.number:g}"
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
    if moment and moment.is_later:
        return False
    if is_at_start(column.name) or column.says(f"{w.BACKGROUND}|{w.SITE}"):
        return True
    if column.says(f"{w.OUTCOME}|{w.PERHAPS_OUTCOME}|{w.CHANGE}|{w.COST}|{w.STATUS}|{w.DURATION}"):
        return False
    return table.columns.index(column) < end and bool((table.by_person(column) >= 0).mean() >= 0.9)
