"""Linear models of a person's visits: with a covariance between them (MMRM), or with random slopes."""

import numpy as np
import pandas as pd

from analysis.kernels.mmrm import RepeatedFit, fit_mmrm
from analysis.kernels.slopes import fit_slopes
from analysis.kernels.structures import structure_named
from analysis.models.few_clusters import on_cluster_df
from analysis.models.fit import Fit
from analysis.models.matrix import Matrix
from analysis.models.random_effects import random_effects
from analysis.models.residuals import standardised
from analysis.models.sample import Sample
from analysis.plan.analyses import PARTICIPANT
from analysis.results.base import Notice
from analysis.results.effects import STRUCTURES, Details, Variance
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed


def by_kenward_roger(sample: Sample) -> bool:
    return sample.analysis.df != "satterthwaite"


def describe_df(sample: Sample) -> str:
    return ("Kenward and Roger's" if by_kenward_roger(sample) else "Satterthwaite's") + " degrees of freedom"


def describe_covariance(sample: Sample) -> str:
    first, *others = (STRUCTURES[name] for name in sample.analysis.covariance or ())
    fallbacks = f" (or, failing that, {' and then '.join(others)})" if others else ""
    return f"{'an' if first[0] in 'au' else 'a'} {first} covariance{fallbacks}"


def _first_that_fits(matrix: Matrix, visit: np.ndarray, places: np.ndarray) -> tuple[str, RepeatedFit, list[Notice]]:
    analysis, person = matrix.sample.analysis, pd.factorize(matrix.sample.rows["person"])[0]
    names = analysis.covariance or []
    for tried, name in enumerate(names):
        try:
            found = fit_mmrm(matrix.x, matrix.y, person, visit, structure_named(name, places), analysis.df)
        except NotEstimableError:
            if tried == len(names) - 1:
                raise
            continue
        text = (
            f"The {listed(STRUCTURES[own] for own in names[:tried])} covariance could not be fitted, so the next in "
            f"the plan's order is used: {STRUCTURES[name]}."
        )
        return name, found, [Notice(code="covariance_fallback", text=text)] if tried else []
    raise NotEstimableError("No covariance is named.")


def by_mmrm(matrix: Matrix) -> Fit:
    """A lag is counted in the analysis's visits, whatever the time between them."""
    sample = matrix.sample
    planned = [at for at in sample.trial.plan.schedule if at in sample.analysis.over]
    places, visit = np.unique(pd.Index(planned).get_indexer(sample.rows["visit"]), return_inverse=True)
    name, found, notices = _first_that_fits(matrix, visit, places)
    visits, fitted = [planned[place] for place in places], matrix.x @ found.coefficients.beta
    spread = np.sqrt(found.covariance.diagonal())[visit]

    def details() -> Details:
        covariance = pd.DataFrame(found.covariance, visits, visits).to_dict()
        return Details(covariance=covariance, structure=name, residuals=standardised(matrix.y, fitted, spread))

    return matrix.fit(found.coefficients, notices, details, fitted, spread)


def with_random_slopes(matrix: Matrix) -> Fit:
    sample, random = matrix.sample, random_effects(matrix.sample, matrix.x)
    if random.names[:1] != [PARTICIPANT] or sample.rows["visit"].nunique() < 3:
        raise NotEstimableError("Random slopes need people who have been seen at three visits or more.")
    years = sample.rows["visit"].map(sample.months).to_numpy(dtype=float) / 12
    person, *outer = random.nesting.groups
    found = fit_slopes(
        matrix.x, matrix.y, years, person, next(iter(outer), None), kenward_roger=by_kenward_roger(sample)
    )
    variances = np.array([found.people[0, 0], found.groups][: len(random.names)])
    coefficients, corrected = on_cluster_df(matrix, random, found.coefficients, variances, own_df=describe_df(sample))
    text = "The slopes' variance is estimated at its boundary: they do not vary, apart from following the intercepts."
    notices = [*random.notices, *random.boundary_notices(variances), *corrected]

    def details() -> Details:
        *intercepts, residual = random.components(variances, found.residual_variance, "residual")
        slope = found.people[1, 1]
        slopes = Variance(
            name="participant's slope (a year)", groups=person.max() + 1, variance=slope, sd=slope**0.5, icc=None
        )
        spread = np.sqrt(found.people.diagonal().prod())
        return Details(
            # The correlation within a person changes with time, so there is no one ICC.
            variances=[*(own.model_copy(update={"icc": None}) for own in intercepts), slopes, residual],
            statistics={"slope_correlation": found.people[0, 1] / spread} if spread else {},
            residuals=standardised(matrix.y, found.fitted),
        )

    notices += [Notice(code="boundary", text=text)] * found.singular
    return matrix.fit(coefficients, notices, details, found.fitted, clustered=random.clusters is not None)
