"""Reads each questionnaire's items, checks their ranges and scores them."""

from functools import partial

import pandas as pd

from analysis.data.cells import Parser
from analysis.data.sources import Sources
from analysis.plan.questionnaires import ChoicesFile, Questionnaire, StatesFile, WeightsFile
from analysis.plan.schema import ONCE
from analysis.scoring import INSTRUMENTS
from analysis.scoring.choices import weights_from_choices
from analysis.scoring.instrument import Form, ScoringError
from analysis.support.problems import Problem


def score_questionnaires(sources: Sources) -> None:
    """Adds the scores to the sources, where they stand in for columns."""
    for name, spec in sources.plan.questionnaires.items():
        if name in sources.same_for_both_eyes:
            sources.scores |= sources.same_for_both_eyes[name]
            continue
        before = len(sources.problems)
        try:
            table = None
            if isinstance(spec.tariff, ChoicesFile):
                table = sources.tariffs[name] = _from_choices(sources, spec.tariff)
            elif spec.tariff:
                table = _tariff(sources, spec.tariff)
            if len(sources.problems) == before:
                scores, by_eye = _scores(sources, name, spec, INSTRUMENTS[spec.instrument].form(spec, table))
        except ScoringError as error:
            sources.problems.append(sources.document.problem(("questionnaires", name), error.cause, error.remedy))
        if len(sources.problems) > before:
            sources.unscored.add(name)
        else:
            scores = {f"{name}.{part}" if part else name: frame for part, frame in scores.items()}
            sources.scores |= scores
            if not by_eye:
                sources.same_for_both_eyes[name] = scores


def _from_choices(sources: Sources, spec: ChoicesFile) -> pd.DataFrame:
    sheet, cells, before = sources.sheet(spec), sources.cells, len(sources.problems)
    parsers: dict[str, Parser] = {"respondent": cells.text, "task": cells.text, "chosen": cells.flags}
    rows = pd.DataFrame({key: sources.required(sheet, getattr(spec, key), parse) for key, parse in parsers.items()})
    rows = rows.assign(
        **{name: sources.required(sheet, name, partial(cells.numbers, count=True)) for name in spec.dimensions}
    )
    rows = rows.assign(**{key: pd.factorize(rows[key], sort=True)[0] for key in ("respondent", "task")})
    if len(sources.problems) == before and len(
        wrong := rows.index[rows.groupby(["respondent", "task"])["chosen"].transform("sum") != 1]
    ):
        cells.report(
            sheet, spec.chosen, wrong, "a task needs exactly one chosen alternative", "Mend or remove its rows."
        )
    if rows.empty:
        raise ScoringError("the choice experiment has no rows", "Export it with its answers.")
    return weights_from_choices(rows, spec.dimensions) if len(sources.problems) == before else pd.DataFrame()


def _tariff(sources: Sources, spec: WeightsFile | StatesFile) -> pd.DataFrame:
    sheet, cells = sources.sheet(spec), sources.cells
    parsers: dict[str, Parser]
    if isinstance(spec, WeightsFile):
        parsers = {"dimension": cells.open_codes, "level": partial(cells.numbers, count=True), "weight": cells.numbers}
    else:
        parsers = {"state": cells.text, "value": cells.numbers}
    table = pd.DataFrame({key: sources.required(sheet, getattr(spec, key), parse) for key, parse in parsers.items()})
    keys = list(parsers)[:-1]
    if len(repeated := table.index[table.duplicated(keys) & table[keys].notna().all(axis="columns")]):
        cells.report(sheet, getattr(spec, keys[-1]), repeated, "the tariff lists this twice", "Keep one row.")
    if table.empty:
        sources.problems.append(Problem(spec.file, "the tariff has no rows", "Export it with its values."))
    return table


def _scores(sources: Sources, name: str, spec: Questionnaire, form: Form) -> tuple[dict[str, pd.DataFrame], bool]:
    """The scores by visit, and whether they can differ between a person's eyes."""
    path = ("questionnaires", name, "items")
    headers = [spec.items[0].replace("{item}", item) for item in form.items] if spec.patterned else spec.items
    if len(headers) != len(form.items):
        remedy = "List them in order, or give a pattern with {item}."
        raise ScoringError(f"{len(headers)} items are given, and the instrument has {len(form.items)}", remedy)
    columns = dict(zip(form.items, headers, strict=True))
    parsers = {item: partial(sources.cells.answers, allowed=allowed) for item, allowed in form.items.items()}
    if any("{visit}" in header for header in headers):
        wide = {at: {item: h.replace("{visit}", at) for item, h in columns.items()} for at in sources.plan.schedule}
        layout = {at: own for at, own in wide.items() if any(map(sources.in_participants, own.values()))} or wide
    else:
        layout = dict.fromkeys(sources.plan.schedule if any(map(sources.in_visits, headers)) else [ONCE], columns)
    sources.cells.declared.add_missing({header for own in layout.values() for header in own.values()}, spec.missing)
    if layout.get(sources.plan.baseline) is columns:
        frames = {item: sources.by_visit(header, parsers[item], path) for item, header in columns.items()}
        answers = {at: {item: frame[at] for item, frame in frames.items()} for at in layout}
    else:
        answers = {
            at: {i: sources.by_person(h, parsers[i], path) for i, h in own.items()} for at, own in layout.items()
        }
    extras = {key: sources.by_person(h, sources.cells.numbers, path[:2]) for key, h in form.person_columns.items()}
    by_visit = {}
    for at, own in answers.items():
        try:
            by_visit[at] = form.score(pd.DataFrame(own | extras, dtype=float))
        except ScoringError as error:
            sources.report_people(error.people, next(iter(layout[at].values())), error.cause, error.remedy, at)
    parts = next(iter(by_visit.values()), {})
    read = [*(header for own in layout.values() for header in own.values()), *form.person_columns.values()]
    by_eye = any(sources.in_eyes(header) or header in sources.scores for header in set(read))
    return {part: pd.DataFrame({at: found[part] for at, found in by_visit.items()}) for part in parts}, by_eye
