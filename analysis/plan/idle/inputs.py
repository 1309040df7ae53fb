"""Idle keys in what describes the trial: its files, design, visits, measures and populations."""

from collections.abc import Iterator

from analysis.plan.document import Path
from analysis.plan.files import File
from analysis.plan.idle.keys import REMOVE, Idle, dates_deaths, idle, numbered, records_deaths
from analysis.plan.measures import Measure
from analysis.plan.schema import Plan

_TEXT, _WORKBOOKS, _PACKAGES = ("csv", "tsv", "txt"), ("xlsx", "xlsm", "ods"), ("dta", "sav", "zsav", "sas7bdat", "xpt")


def in_inputs(plan: Plan) -> Iterator[Idle]:
    yield from _files(plan)
    yield from _design(plan)
    yield from _visits(plan)
    yield from _measures(plan)
    yield from _populations(plan)


def _placed_files(plan: Plan) -> Iterator[tuple[Path, File]]:
    for key, value in plan.data:
        tables = value if isinstance(value, list) else [value]
        yield from numbered(("data", key), [own for own in tables if isinstance(own, File)])
    if plan.costing:
        yield ("costing", "unit_costs"), plan.costing.unit_costs
        yield from numbered(("costing", "use"), plan.costing.use)
    if plan.long_term:
        yield from ((("long_term", key), table) for key, table in plan.long_term.tables().items())
    for name, spec in plan.questionnaires.items():
        yield from ((("questionnaires", name, key), own) for key, own in spec if isinstance(own, File))


def _files(plan: Plan) -> Iterator[Idle]:
    between_dates = any(own.time and own.time.to_date for own in plan.outcomes.values())
    reads_dates = plan.recruitment or plan.data.diary or plan.date_columns() or between_dates
    for path, file in _placed_files(plan):
        suffix = file.suffix
        dated = reads_dates and path[1] in ("participants", "visits", "eyes", "diary")
        yield from idle(
            path,
            file,
            ("sheet", suffix in (*_TEXT, *_PACKAGES), "only a workbook has sheets", REMOVE),
            ("encoding", suffix in _WORKBOOKS, "a workbook states its own encoding", REMOVE),
            ("catalog", suffix not in _PACKAGES, "only a SAS data set takes its labels from a catalog", REMOVE),
            ("dates dates_swapped", not dated, "no date is read from this file", REMOVE),
        )
    if diary := plan.data.diary:
        yield from idle(
            ("data", "diary"),
            diary,
            ("count", not diary.type, "the counts are in the columns under `counts`", "Add `type`, or remove it."),
        )


def _design(plan: Plan) -> Iterator[Idle]:
    adjusted = plan.economics and any(own.adjust for own in plan.economics.quantities())
    yield from idle(
        (),
        plan,
        ("time_zero", not (plan.data.diary or plan.date_columns()), "no diary or roll-out counts from it", REMOVE),
        ("secondary_p_values", not plan.analyses, "the plan has no analyses", REMOVE),
        ("missing_covariates", not (plan.analyses or adjusted), "nothing is adjusted for a covariate", REMOVE),
    )
    unequal = plan.arms and len(set(plan.arms.shares)) > 1
    yield from idle(
        ("dmc",),
        plan.dmc,
        ("outcomes", plan.sequences, "a stepped wedge has no view by coded arm", REMOVE),
        ("outcomes", unequal, "a trial with unequal allocation has no view by coded arm", REMOVE),
    )
    sizes = [
        (("sample_size",), plan.sample_size),
        *((("other_sample_sizes", at), own) for at, own in enumerate(plan.other_sample_sizes)),
    ]
    for path, size in ((path, own) for path, own in sizes if own):
        yield from idle(path, size, ("correlation", size.risks, "the calculation for risks has no baseline", REMOVE))


def _visits(plan: Plan) -> Iterator[Idle]:
    by_visit = plan.data.visits or any(own.visit for own in plan.data.eyes) or (plan.costing and plan.costing.use)
    falls_due = (plan.recruitment and plan.data_cut) or dates_deaths(plan)
    for path, visit in numbered(("visits",), plan.visits):
        yield from idle(
            path,
            visit,
            ("codes", not by_visit, "no table has a column of visits", REMOVE),
            ("window_days", not falls_due, "every visit counts as due", "Give both `recruitment` and `data_cut`."),
        )


def _measures(plan: Plan) -> Iterator[Idle]:
    measures: list[tuple[Path, Measure]] = [(("variables", name), own) for name, own in plan.variables.items()]
    measures += [(("outcomes", name), own) for name, own in plan.outcomes.items()]
    for path, measure in measures:
        counted = measure.kind in ("binary", "categorical")
        yield from idle(
            path,
            measure,
            ("summary decimals", counted, "it is shown as counts and percentages", REMOVE),
            ("summary", measure.kind == "ordinal", "it is shown by level, with its median", REMOVE),
        )
    for name, outcome in plan.outcomes.items():
        yield from idle(
            ("outcomes", name),
            outcome,
            ("per", not plan.sequences, "only a stepped wedge shows such rates", "For a rate ratio, use `offset`."),
            ("of", not records_deaths(plan), "the plan records no deaths", "Add `death`, or remove it."),
        )
    has_qalys = plan.economics and any(own.area_under for own in plan.economics.effects.values())
    for name, spec in plan.questionnaires.items():
        yield from idle(
            ("questionnaires", name),
            spec,
            ("count", not spec.patterned, "the items are listed one by one", REMOVE),
            ("name source", not has_qalys, "no page lists the sources of utilities", REMOVE),
            ("start", spec.states, "a table of states gives each value whole", REMOVE),
        )


def _populations(plan: Plan) -> Iterator[Idle]:
    for name, population in plan.populations.items():
        imputed = any(own.missing and name in (own.populations or [name]) for own in plan.scenarios.values())
        yield from idle(
            ("populations", name),
            population,
            ("add_on", not population.arm, "everybody stays in their allocated arm", "Add `arm`, or remove it."),
            ("impute", not imputed, "no scenario imputes in this population", REMOVE),
        )
