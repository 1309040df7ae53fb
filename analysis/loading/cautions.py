"""Gives each caution from reading the files to the measures that rest on its column."""

from collections.abc import Iterator
from dataclasses import replace

from analysis.blinding import marks
from analysis.blinding.errors import marked_if_telling
from analysis.data.derive import Key
from analysis.data.sources import Sources
from analysis.files.headers import header_key
from analysis.plan.costing import UseFile
from analysis.support.problems import Caution
from analysis.trial.trial import DEATH, USE


def placed_cautions(sources: Sources) -> Iterator[Caution]:
    plan, cautions = sources.plan, list(dict.fromkeys(sources.cells.cautions))
    problems = marked_if_telling([own.problem for own in cautions], plan, sources.sheets) if cautions else []
    of_use = {own.file for own in plan.files() if isinstance(own, UseFile)}
    of_deaths = {header_key(own.clock[0]) for own in (plan.death, *plan.deaths_of.values()) if own and own.clock}
    for caution, problem in zip(cautions, problems, strict=True):
        touched: set[Key] = set()
        if problem.column:
            touched = marks.resting_on(plan, header_key(problem.column))
        use = {USE} if problem.file in of_use or any(kind == "amount" for kind, _ in touched) else set()
        death = {DEATH} if header_key(problem.column or "") in of_deaths else set()
        yield replace(caution, problem=problem, touches=frozenset(touched | use | death))
