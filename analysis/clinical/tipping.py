"""How far the missing outcomes must depart from MAR, in each arm, to change the primary conclusion."""

import numpy as np

from analysis.clinical.fit_once import fit_sample
from analysis.clinical.reporting import conclusion_of
from analysis.cohort.cohort import Cohort
from analysis.cohort.intercurrent import without_later_values
from analysis.kernels.estimates import Estimate
from analysis.missing.mean_score import MeanScore
from analysis.models.sample import Sample, draw_sample
from analysis.models.specification import Target
from analysis.results.missing import Tipping, TippingMap
from analysis.support.problems import NotEstimableError

STEPS, REACH = 41, 10  # the map's resolution, and how many of its half-widths the search along an axis covers


def conclusion(sample: Sample, estimate: Estimate) -> int:
    """The sign of a clear effect; or, with a margin, 1 within it and −1 beyond it. It is 0 if neither is shown."""
    if sample.analysis.margin:
        found = conclusion_of(sample.trial.plan, sample.analysis, estimate)
        return (found in ("non_inferior", "equivalent")) - (found in ("inferior", "not_equivalent"))
    return estimate.side_at(sample.analysis.level)


def tipping(cohort: Cohort) -> Tipping:
    analysis = cohort.trial.plan.analyses[cohort.trial.primary or ""]
    sample, margin = draw_sample(without_later_values(cohort.trial, analysis), analysis), analysis.margin
    holds = "stays on the same side of the margin" if margin else "excludes no effect on the same side"
    method = (
        "By the mean score method on the observed data: those alive with no outcome differ by delta from those with "
        "one, given their arm and covariates. Anybody who lacks a covariate is left out. With no delta it is the "
        "complete-case result, whatever the scenario fills. "
        f"A conclusion holds while the {100 * analysis.level:.10g}% interval {holds}."
    )
    try:
        model = MeanScore(sample, fit_sample(sample))
        if not model.missing.any():
            raise NotEstimableError("No outcome is missing.")
        half_width = 3.0 if model.binary else float(f"{2 * sample.rows['y'].std():.1g}")
        targets = (own for own in model.solver()(np.zeros(len(model.arm))) if own.arm in sample.compared_arms)
        maps = {target.arm: _map(model, target, half_width) for target in targets}
    except NotEstimableError as error:
        return Tipping(n=len(sample.people), method=method, unavailable=str(error))
    return Tipping(
        n=len(model.arm),
        method=method,
        warnings=cohort.population_notices,
        log_odds=model.binary,
        maps=maps,
        margin=("equivalence" if margin.equivalence else "non_inferiority") if margin else None,
    )


def _map(model: MeanScore, target: Target, half_width: float) -> TippingMap:
    solve, own, reference = model.solver(), model.arm == target.arm, model.arm == model.sample.reference

    def at(delta: float, reference_delta: float = 0) -> Estimate:
        return solve(delta * own + reference_delta * reference)[target]

    deltas, start = np.linspace(-half_width, half_width, STEPS), conclusion(model.sample, at(0))
    grid = [[at(delta, reference_delta) for reference_delta in deltas] for delta in deltas]
    outwards = (
        sign * size for size in np.linspace(0, (2 if model.binary else REACH) * half_width, 201)[1:] for sign in (1, -1)
    )
    if (far := next((delta for delta in outwards if conclusion(model.sample, at(delta)) != start), None)) is not None:
        near = 0.0
        for _ in range(30):
            middle = (near + far) / 2
            near, far = (middle, far) if conclusion(model.sample, at(middle)) == start else (near, middle)
    return TippingMap(
        deltas=deltas.tolist(),
        estimates=[[np.exp(found.value) if model.odds else found.value for found in row] for row in grid],
        conclusions=[[conclusion(model.sample, found) for found in row] for row in grid],
        at_random=start,
        tips_at=far,
        missing=int((model.missing & own).sum()),
        reference_missing=int((model.missing & reference).sum()),
    )
