"""The model's inputs as arrays of run × arm × state × cycle, with length 1 along any axis that they do not vary on."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from analysis.plan.long_term import LongTerm, Parameter
from analysis.results.base import Notice
from analysis.results.long_term import CurveFit, Input
from analysis.support.problems import NotEstimableError
from analysis.support.streams import stream

Values = dict[str, np.ndarray]


@dataclass
class Source:
    """One input's values (a Dirichlet has several) in the base case, in each draw and at each end."""

    name: str  # the parameter's id
    label: str
    base: Values
    draws: Values
    low: Values
    high: Values
    shown: list[Input]
    by_arm: bool = False  # each arm's value is uncertain on its own
    borrowed: np.ndarray | None = None  # arm × state: where a mean over all arms or all states stands in
    curves: dict[str, CurveFit] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def shaped(values: np.ndarray | float) -> np.ndarray:
    """Adds the axes that are missing at the end."""
    values = np.atleast_1d(np.asarray(values, dtype=float))
    return values.reshape(*values.shape, *[1] * (4 - values.ndim))


def gamma_by_moments(mean: float, se: float) -> tuple[float, float]:
    """The shape (μ/σ)² and the scale σ²/μ, as in R's `hesim::mom_gamma`."""
    if not mean > 0:
        raise NotEstimableError("A gamma distribution needs a mean above 0.")
    return (mean / se) ** 2, se**2 / mean


def beta_by_moments(mean: float, se: float) -> tuple[float, float]:
    """The shapes μn and (1 − μ)n, with n = μ(1 − μ)/σ² − 1, as in R's `hesim::mom_beta`."""
    size = mean * (1 - mean) / se**2 - 1
    if not size > 0:
        raise NotEstimableError("A beta distribution needs a mean between 0 and 1, and a smaller standard error.")
    return mean * size, (1 - mean) * size


def sample(distribution: str, mean: float, se: float, draws: int, rng: np.random.Generator) -> np.ndarray:
    if not se > 0:
        return np.full(draws, mean)
    if distribution == "gamma":
        return rng.gamma(*gamma_by_moments(mean, se), draws)
    if distribution == "beta":
        return rng.beta(*beta_by_moments(mean, se), draws)
    return from_normal(distribution, mean, se, rng.standard_normal(draws))


def from_normal(distribution: str, centre: float, se: float, z: np.ndarray) -> np.ndarray:
    """centre + se × z; or for the lognormal centre × exp(se × z), from its median and the error of its logarithm."""
    return centre * np.exp(se * z) if distribution == "lognormal" else centre + se * z


def _dirichlet_draws(counts: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Y / ΣY along the last axis, each Y a gamma whose shape is its count, as in NumPy's `Generator.dirichlet`."""
    gammas = rng.gamma(counts, size=(draws, *counts.shape))
    totals = gammas.sum(axis=-1, keepdims=True)
    if not totals.all():  # counts far below 1 can all draw zero
        raise NotEstimableError("The counts of moves are too small to draw probabilities from.")
    return gammas / totals


def with_limits(name: str, label: str, base: np.ndarray, draws: np.ndarray, *, by_arm: bool = False) -> Source:
    low, high = np.quantile(shaped(draws), [0.025, 0.975], axis=0, keepdims=True)
    return Source(name, label, {name: shaped(base)}, {name: shaped(draws)}, {name: low}, {name: high}, [], by_arm)


def from_shares(name: str, label: str, targets: list[str], base: np.ndarray, drawn: np.ndarray) -> Source:
    """Both are run × arm × state × target. The ends are the draws in which the likeliest move is least and most so."""
    likeliest = np.take_along_axis(drawn, base.argmax(axis=-1)[..., None], axis=-1)
    order = np.argsort(likeliest, axis=0)
    low, high = (np.take_along_axis(drawn, order[[int(share * len(drawn))]], axis=0) for share in (0.025, 0.975))
    values = [
        {f"{name}.{to}": own[..., index, None] for index, to in enumerate(targets)} for own in (base, drawn, low, high)
    ]
    return Source(name, label, values[0], values[1], values[2], values[3], [], by_arm=base.shape[1] > 1)


def dirichlet(
    name: str, label: str, targets: list[str], counts: np.ndarray, draws: int, rng: np.random.Generator
) -> Source:
    """`counts` is arm × state × target."""
    base = (counts / counts.sum(axis=-1, keepdims=True))[None]
    return from_shares(name, label, targets, base, _dirichlet_draws(counts, draws, rng))


def _correlated(model: LongTerm, parameters: dict[str, Parameter], seed: int) -> dict[str, np.ndarray]:
    """Standard normal draws with the plan's correlations R: Lz with LL' = R, as in SciPy's `Covariance.colorize`."""
    names = sorted({name for pair in model.correlations for name in pair.between if parameters[name].se})
    matrix = np.eye(len(names))
    for pair in (pair for pair in model.correlations if set(pair.between) <= set(names)):
        first, second = map(names.index, pair.between)
        matrix[first, second] = matrix[second, first] = pair.value
    try:
        factor = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise NotEstimableError("The correlations between parameters cannot all hold at once.") from None
    independent = stream(seed, "long term", "correlated").standard_normal((len(names), model.draws))
    return dict(zip(names, factor @ independent, strict=True))


def _stated_counts(
    model: LongTerm, name: str, label: str, counts: dict[str, float], rng: np.random.Generator
) -> Source:
    source = dirichlet(name, label, list(counts), np.array([[list(counts.values())]]), model.draws, rng)
    for to, count in counts.items():
        low, high = np.quantile(source.draws[f"{name}.{to}"], [0.025, 0.975])
        move, value = f"{label}: to {model.states.get(to, to)}", source.base[f"{name}.{to}"].item()
        source.shown.append(Input(label=move, source=f"Dirichlet, count {count:g}", value=value, low=low, high=high))
    return source


def _stated_value(name: str, parameter: Parameter, value: float, drawn: np.ndarray) -> Source:
    source = with_limits(name, parameter.label, np.array(value), drawn)
    if parameter.range:
        source.low, source.high = ({name: shaped(end)} for end in parameter.range)
    how = f"{(parameter.distribution or 'fixed').capitalize()}, SE {parameter.se:g}" if parameter.se else "Fixed"
    low, high = source.low[name].item(), source.high[name].item()
    source.shown.append(Input(label=parameter.label, source=how, value=value, low=low, high=high))
    return source


def stated_sources(model: LongTerm, parameters: dict[str, Parameter], seed: int) -> Iterator[Source]:
    normals = _correlated(model, parameters, seed)
    for name, parameter in parameters.items():
        rng = stream(seed, "long term", name)
        if parameter.counts:
            yield _stated_counts(model, name, parameter.label, parameter.counts, rng)
        elif (value := parameter.value) is not None:
            kind, se = parameter.distribution or "fixed", parameter.se or 0
            if name in normals:
                drawn = from_normal(kind, value, se, normals[name])
            else:
                drawn = sample(kind, value, se, model.draws, rng)
            yield _stated_value(name, parameter, value, drawn)
