"""Idle keys in the analyses, the descriptive tables, their subgroups, and a stepped wedge's timing."""

from collections.abc import Iterator
from itertools import pairwise

from analysis.plan.analyses import Analysis, Subgroup
from analysis.plan.document import Path
from analysis.plan.idle.keys import REMOVE, Idle, idle, numbered
from analysis.plan.measures import Measure
from analysis.plan.schema import Plan
from analysis.plan.selections import Scenario
from analysis.plan.wedge import Sequences, Timing

_TWO_GROUPS = ("t_test", "rank", "risk_difference")  # the models that know exposure only as yes or no
_AT_PERIOD_ENDS = "exposure is judged at the end of each period, by when the lag is over"


def in_analyses(plan: Plan) -> Iterator[Idle]:
    yield from _analyses(plan)
    yield from _tables(plan)
    for path, subgroup, measure in subgroups_of(plan):
        yield from _subgroup(plan, path, subgroup, measure)
    if plan.sequences:
        yield from _wedge(plan, plan.sequences)


def _has_no_p_value(plan: Plan, analysis: Analysis) -> bool:
    primary = next(iter(plan.analyses.values()))
    secondary = analysis.outcome != primary.outcome or bool(analysis.at and primary.at and analysis.at != primary.at)
    return secondary and not plan.secondary_p_values if analysis.p_value is None else not analysis.p_value


def _analyses(plan: Plan) -> Iterator[Idle]:
    for position, (name, own) in enumerate(plan.analyses.items()):
        # The primary analysis is also repeated with the variables that predict a missing outcome.
        adjusted = not position or own.covariates or own.adjust_imbalance or own.adjust_missingness
        yield from idle(
            ("analyses", name),
            own,
            ("log_plus", own.response != "log", "no logarithm is taken", "Add `response: log`, or remove it."),
            ("missing_covariates", not adjusted, "the analysis has no covariates", "Add `adjust`, or remove it."),
            ("test", _has_no_p_value(plan, own), "no p-value is reported", "Set `p_value: true`, or remove it."),
            ("one_sided", _has_no_p_value(plan, own), "no p-value is reported", "Set `p_value: true`, or remove it."),
        )


def _tables(plan: Plan) -> Iterator[Idle]:
    for name, table in plan.tables.items():
        path = ("tables", name)
        yield from idle(
            path,
            table,
            (
                "at",
                not (plan.outcomes.keys() - plan.variables.keys()) & set(table.rows),
                "no row takes its visit",
                REMOVE,
            ),
            ("detailed", table.correlate_with, "the table holds correlations in place of summaries", REMOVE),
            ("split_by", table.detailed, "a `detailed` table has no column for each level", "Keep one of the two."),
            ("split_by", not table.by_arm, "`by_arm: false` leaves one column for everyone", "Keep one of the two."),
        )
        over_everyone = table.summed_by or table.correlate_with or table.detailed
        if table.by_arm and "by_arm" in table.model_fields_set and over_everyone:
            yield Idle((*path, "by_arm"), "`summed_by`, `correlate_with` and `detailed` take all arms together")


def subgroups_of(plan: Plan) -> Iterator[tuple[Path, Subgroup, Measure]]:
    """Every subgroup in the plan, with the measure that it divides."""
    for name, analysis in plan.analyses.items():
        for path, own in numbered(("analyses", name, "subgroups"), analysis.subgroups):
            yield path, own, plan.variables.get(own.variable) or plan.outcomes[analysis.outcome]
    for path, own in numbered(("economics", "subgroups"), plan.economics.subgroups if plan.economics else []):
        yield path, own, plan.variables[own.variable]
    for name, table in plan.tables.items():
        if table.split_by:
            yield ("tables", name, "split_by"), table.split_by, plan.variables[table.split_by.variable]


def _subgroup(plan: Plan, path: Path, subgroup: Subgroup, measure: Measure) -> Iterator[Idle]:
    is_number = measure.kind in ("continuous", "count", "ordinal")
    yield from idle(
        path,
        subgroup,
        ("linear if_p_below", path[0] != "analyses", "only an analysis tests an interaction", REMOVE),
        ("cut quantiles", not is_number, "only a number is cut into bands", "Use `merge`, or remove it."),
        ("fill", not (is_number and plan.missing_covariates.centre), "it needs a number, and `centre_mean`", REMOVE),
    )
    if measure.kind != "categorical":  # a category's levels may come from the data
        bands = len(set(subgroup.cut)) + 1 if subgroup.cut else subgroup.quantiles or 2
        yield from unknown_levels(path, subgroup, [str(n + 1) for n in range(bands)] if is_number else ["0", "1"])


def unknown_levels(path: Path, subgroup: Subgroup, codes: list[str]) -> Iterator[Idle]:
    for place, merge in numbered((*path, "merge"), subgroup.merge):
        for level in merge.levels:
            if level not in codes and not set(level.split("+")) <= set(codes):
                remedy = "Use a level's code. Bands are coded 1, 2, 3 from the lowest, and no and yes are 0 and 1."
                yield Idle((*place, "levels"), "the subgroup has no such level", remedy, level)


def _is_over_at_once(plan: Plan, design: Sequences, timing: Timing) -> bool:
    """Without dates everybody starts as a period does, so a lag that is shorter than every period changes no step."""
    whole, ends = design.timing.changed_by(timing), [visit.month for visit in plan.visits]
    lags = whole.lag_months.values() if isinstance(whole.lag_months, dict) else [whole.lag_months]
    shortest = min((end - start for start, end in pairwise([0, *ends]) if end), default=0)
    is_step = not (design.start or whole.plateau_months or whole.per_months)
    return is_step and max(lags) < shortest - 1e-6 and (timing is design.timing or not design.timing.lag_months)


def _wedge(plan: Plan, design: Sequences) -> Iterator[Idle]:
    owners: list[tuple[Path, Analysis | Scenario]] = [(("analyses", key), own) for key, own in plan.analyses.items()]
    owners += [(("scenarios", key), own) for key, own in plan.scenarios.items()]
    ramps = [design.timing, *(ramp for _, own in owners for ramp in (own.timing, *own.terms.values()) if ramp)]
    months = [design.transition_months, *(own for ramp in ramps for own in (ramp.lag_months, ramp.plateau_months))]
    by_stratum = any(isinstance(own, dict) for own in months)
    yield from idle(
        ("sequences",), design, ("stratum", not by_stratum, "no lag, plateau or transition differs by it", REMOVE)
    )
    # A start on a date falls inside a period, which is then in transition.
    has_transition = design.start or design.transition_months or design.transition_until
    for path, owner in [(("sequences",), design), *owners]:
        analyses = [owner] if isinstance(owner, Analysis) else list(plan.analyses.values())
        modelled = plan.long_term and not isinstance(owner, Analysis)
        graded = modelled or any(
            own.model not in _TWO_GROUPS or own.is_adjusted or own.random or own.gee for own in analyses
        )
        if owner.timing:
            yield from idle(
                (*path, "timing"),
                owner.timing,
                ("as_planned", not (design.exposure or design.start), "exposure is as planned already", REMOVE),
                ("skip_transition", not has_transition, "there is no transition", "Add `transition_months`."),
                ("lag_months", not (analyses or modelled), "there is no analysis, and costs take no lag", REMOVE),
                ("lag_months", _is_over_at_once(plan, design, owner.timing), _AT_PERIOD_ENDS, REMOVE),
                ("plateau_months per_months", not graded, "only a regression takes a degree of exposure", REMOVE),
            )
