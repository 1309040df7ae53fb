"""The value of learning some of what is uncertain, for one person and for everybody whom the decision affects.

Arrays of increments are cost and effect × draw × arm, with the control's own column of zeros first.
"""

from dataclasses import dataclass

import numpy as np

from analysis.economics.decision import benefits, expected_loss, monetary_benefit
from analysis.kernels.accrual import discounted
from analysis.kernels.rank import independent_columns
from analysis.kernels.smoothing import conditional_means, most_terms, orthonormal
from analysis.plan.information import Beneficiaries, ValueOfInformation
from analysis.results.base import Notice
from analysis.results.economics import Economics, amount_key
from analysis.results.information import Information, Partial, Population, SampleValue
from analysis.support.wording import listed

_MULTIPLES = 2 ** np.arange(-3, 4.5, 0.5)  # of the present size, for a further trial


@dataclass(frozen=True)
class Learned:
    """Something that could be learned, with the increments to be expected in each draw once it is known."""

    partial: Partial
    expected: np.ndarray
    in_part: bool = False  # it has more dimensions than the draws can bear
    as_fitted: np.ndarray | None = None  # with the regression's noise, which its error must allow for
    includes: tuple[str, ...] = ()  # a group's members, by id


@dataclass(frozen=True)
class Study:
    """What a further trial would measure, and the size of one that holds as much about it as is now known."""

    measures: Learned
    worth: float


def increments_of(result: Economics) -> np.ndarray:
    compared = np.array([[own.cost, own.effect] for own in result.draws.values()])
    return np.insert(np.moveaxis(compared, 0, -1), 0, 0, axis=-1)


def regressed(partial: Partial, inputs: np.ndarray, increments: np.ndarray) -> Learned:
    """E[ΔC | θ] and E[ΔE | θ], by regression on the draws of θ (Strong, Oakley and Brennan, MDM 2014;34:311)."""
    centred = inputs - inputs.mean(axis=0)
    varying = centred[:, np.ptp(inputs, axis=0) > 1e-12 * np.abs(inputs).max(axis=0)]
    distinct, room = varying[:, independent_columns(varying)], most_terms(len(inputs))
    in_part = distinct.shape[1] > room
    expected, fitted = conditional_means(
        orthonormal(distinct)[:, :room] if in_part else distinct, np.hstack(list(increments))
    )
    return Learned(partial, np.array(np.hsplit(expected, 2)), in_part, np.array(np.hsplit(fitted, 2)))


def value_of_knowing(expected: np.ndarray, thresholds: list[float]) -> np.ndarray:
    """E[max_j E(NB_j | θ)] − max_j E[NB_j], at each threshold."""
    return np.concatenate([expected_loss(own).min(axis=0) for own in benefits(expected[0], expected[1], thresholds)])


def monte_carlo_error(learned: Learned, increments: np.ndarray, threshold: float) -> float:
    """The value is the mean, over the draws, of what is gained by choosing with θ known. This is that mean's error."""
    expected = learned.expected if learned.as_fitted is None else learned.as_fitted
    foreseen, real = (monetary_benefit(own[0], own[1], threshold) for own in (expected, increments))
    gain = real[np.arange(len(real)), foreseen.argmax(axis=1)] - real[:, real.mean(axis=0).argmax()]
    return float(gain.std(ddof=1) / np.sqrt(len(gain)))


def after_a_sample(expected: np.ndarray, size: float, worth: float) -> np.ndarray:
    """The posterior means that a trial of n people could lead to: μ + (θ − μ) √(n / (n + n₀)).

    With a normal prior that is worth n₀ people, they have the share n / (n + n₀) of the prior's variance.
    """
    mean = expected.mean(axis=1, keepdims=True)
    return mean + (expected - mean) * np.sqrt(size / (size + worth))


def people_affected(population: Beneficiaries, rate: float, first_year: int = 0) -> float:
    """Σ I / (1 + r)^t over the whole years t of the decision's life, from 0."""
    each_year = np.array(population.incidence)
    return float(np.sum([discounted(each_year, rate, year) for year in range(first_year, population.years)]))


def _sample_value(
    result: Economics, study: Study, asked: ValueOfInformation, population: Population | None
) -> SampleValue:
    trial = asked.further_trial
    sizes = sorted(set(trial.sizes) or {max(1, round(float(f"{study.worth * own:.2g}"))) for own in _MULTIPLES})
    posteriors = (after_a_sample(study.measures.expected, size, study.worth) for size in sizes)
    values = np.transpose([value_of_knowing(own, result.thresholds) for own in posteriors])  # threshold × size
    evsi = {
        key: np.minimum(own, result.evpi[key]).tolist()
        for key, own in zip(map(amount_key, result.thresholds), values, strict=True)
    }
    found = SampleValue(sizes=sizes, worth=study.worth, informs=study.measures.partial.members, evsi=evsi)
    if not (population and asked.population):
        return found
    people = people_affected(asked.population, population.discount, trial.years)
    in_all = {key: [people * value for value in own] for key, own in evsi.items()}
    found = found.model_copy(update={"years": trial.years, "people": people, "population_evsi": in_all})
    if not (trial.fixed_cost or trial.cost_per_person):
        return found
    costs = [result.conversion * (trial.fixed_cost + trial.cost_per_person * size) for size in sizes]
    net = {key: np.subtract(own, costs).tolist() for key, own in in_all.items()}
    best = {key: sizes[int(np.argmax(own))] if max(own) > 0 else None for key, own in net.items()}
    return found.model_copy(update={"costs": costs, "net_benefit": net, "best_size": best})


def _population(result: Economics, asked: Beneficiaries, rate: float) -> Population:
    people = people_affected(asked, rate := rate if asked.discount is None else asked.discount)
    evpi = {key: people * own for key, own in result.evpi.items()}
    return Population(incidence=asked.incidence, years=asked.years, discount=rate, people=people, evpi=evpi)


def with_information(
    result: Economics, parts: dict[str, Learned], study: Study | None, asked: ValueOfInformation, rate: float
) -> Economics:
    """`rate` discounts costs. Noise is not let put a group below one of its members, or any part above the whole."""
    assert result.curves
    grid, ceiling, increments = result.curves.thresholds, result.curves.evpi, increments_of(result)
    values = {name: value_of_knowing(own.expected, grid) for name, own in parts.items()}
    curves = {
        name: np.minimum(np.max([values[other] for other in (name, *own.includes)], axis=0), ceiling).tolist()
        for name, own in parts.items()
    }
    notices = []
    if crowded := [own.partial.label for own in (*parts.values(), *([study.measures] if study else [])) if own.in_part]:
        text = f"There are too few draws for every dimension of {listed(crowded)}, so the value found may be too low."
        notices.append(Notice(code="too_few_draws", text=f"{text} Raise `draws`."))
    if asked.population and result.period:
        text = f"These amounts are for {result.period}, so only the long-term model's are scaled to the population."
        notices.append(Notice(code="not_scaled", text=text))
    population = _population(result, asked.population, rate) if asked.population and not result.period else None
    information = Information(
        partials={name: own.partial.model_copy(update={"curve": curves[name]}) for name, own in parts.items()},
        population=population,
        sample=_sample_value(result, study, asked, population) if study else None,
        warnings=notices,
    )
    evppi = {name: {amount_key(at): own[grid.index(at)] for at in result.thresholds} for name, own in curves.items()}
    errors = {
        name: {amount_key(at): monte_carlo_error(own, increments, at) for at in result.thresholds}
        for name, own in parts.items()
    }
    return result.model_copy(update={"evppi": evppi, "evppi_error": errors, "information": information})


def within_the_trial(result: Economics, people: int, asked: ValueOfInformation, rate: float) -> Economics:
    """A trial's own evaluation has two unknowns, and a further trial would measure both."""
    increments = increments_of(result)
    parts = {
        name: regressed(Partial(label=label), own[:, 1:], increments)
        for name, label, own in zip(("cost", "effect"), ("Costs", result.effect), increments, strict=True)
    }
    return with_information(result, parts, Study(Learned(Partial(label="Both"), increments), people), asked, rate)
