"""A mean by arm, and by state, as an input."""

import numpy as np

from analysis.economics.total import all_needs
from analysis.kernels.estimates import Estimate
from analysis.long_term.balance import Balance
from analysis.long_term.estimator import Estimator
from analysis.long_term.inputs import Source, sample, with_limits
from analysis.long_term.measured import measured
from analysis.missing.batch import Batch
from analysis.missing.impute import Needs
from analysis.results.base import Notice
from analysis.results.long_term import Input
from analysis.support.problems import NotEstimableError
from analysis.support.wording import counted, listed, people
from analysis.trial.states import alive_at

FEWEST = 10  # people in a state for a mean of its own


def _states_at(estimator: Estimator, batch: Batch, visits: list[str]) -> np.ndarray:
    """Set × person × visit. Somebody who has died since keeps their last living state, in which their costs arose.

    So does everybody at a visit where the state is not collected.
    """
    name, schedule = estimator.model.state_outcome or "", list(estimator.trial.plan.schedule)
    recorded, alive = batch.measures[name].visits, alive_at(estimator.trial, schedule)
    last, found = np.full(batch.person.shape, np.nan), {}
    for at, living in zip(schedule, alive.T, strict=True):
        now = batch.values[name][..., recorded.index(at)] if at in recorded else last
        found[at], last = np.where(living, now, last), np.where(living & ~np.isnan(now), now, last)
    return np.stack([found.get(at, last) for at in visits], axis=-1)


def _state_needs(estimator: Estimator, visits: list[str]) -> Needs:
    name, schedule = estimator.model.state_outcome or "", list(estimator.trial.plan.schedule)
    recorded = [at for at in schedule if at in estimator.evidence.imputer.measures[name].visits]
    earlier = [
        [own for own in recorded if own in schedule[: schedule.index(at) + 1]] for at in visits if at in schedule
    ]
    return estimator.at_visits(name, [*visits, *(own[-1] for own in earlier if own)])


def _groups(estimator: Estimator) -> dict[tuple[int, ...], str]:
    """The numbers of the states that share a mean, with their label."""
    states, pool = estimator.model.states, estimator.parameter.pool
    number = {code: place for place, code in enumerate(states, start=1)}
    pooled = {code: (label, group) for label, group in pool.items() for code in group}
    groups = (pooled.get(code, (label, [code])) for code, label in states.items())
    return {tuple(number[code] for code in group): label for label, group in groups}


def mean(estimator: Estimator) -> Source:
    parameter, model, values = estimator.parameter, estimator.model, measured(estimator)
    states, shown = model.states if parameter.by_state else {}, []
    needs = all_needs(values.needs, _state_needs(estimator, values.visits) if states else {})
    completed = estimator.completed(all_needs(needs, values.baseline_needs if parameter.adjust else {}))
    amounts, weights = values.amounts_and_weights(completed.batch)
    if balance := Balance(estimator, values, completed.batch) if parameter.adjust else None:
        amounts, weights = (own * balance.known[..., None] for own in (amounts, weights))
    state = _states_at(estimator, completed.batch, values.visits) if states else np.zeros(0)

    def among(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A cost counts by the time alive. An outcome counts once for each person, as their mean over the visits."""
        above, below = (amounts * cells).sum(axis=-1), (weights * cells).sum(axis=-1)
        return (above, below) if parameter.perspective else (above / np.maximum(below, 1), (below > 0) * 1.0)

    everyone = np.ones((1, 1), dtype=bool)
    slopes = balance.slopes(*among(everyone)) if balance else np.zeros(0)

    def mean_of(rows: np.ndarray, cells: np.ndarray) -> Estimate:
        """Adjusted to the baseline of all arms in these cells, which keeps the differences between states."""
        above, below = among(rows[:, None] & cells)
        explained = balance.explained(slopes, among(cells)[1]) if balance else 0
        return estimator.ratio(above - explained * below, below)

    def count(cells: np.ndarray) -> int:
        return round(np.count_nonzero(among(cells)[1], axis=1).mean())

    def estimate(label: str, rows: np.ndarray, cells: np.ndarray) -> tuple[float, np.ndarray]:
        if not np.isfinite((found := mean_of(rows, cells)).se):
            raise NotEstimableError(f"{label}: fewer than two {estimator.design.unit_name} have a value.")
        value, se, kind = (
            found.value,
            found.se,
            parameter.distribution or ("gamma" if parameter.perspective else "normal"),
        )
        unfit = (kind == "beta" and se**2 >= value * (1 - value)) or (kind in ("gamma", "lognormal") and value <= 0)
        kind = "normal" if unfit else kind
        drawn = sample(kind, value, se / value if kind == "lognormal" else se, model.draws, estimator.rng)
        low, high = np.quantile(drawn, [0.025, 0.975])
        how = f"Mean of {people(count(rows[:, None] & cells))}{values.words}"
        how += f"{', adjusted for its baseline value' if balance else ''}; {kind}{estimator.how(completed)}"
        shown.append(Input(label=label, source=how, value=value, low=low, high=high))
        return value, drawn

    def are_enough(rows: np.ndarray, cells: np.ndarray) -> bool:
        return count(rows[:, None] & cells) >= FEWEST and bool(np.isfinite(mean_of(rows, cells).se))

    all_arms, shared = np.any(list(estimator.groups.values()), axis=0), dict[str, tuple[float, np.ndarray]]()
    sparse = 0  # how many take the mean over all states
    base, draws, borrowed = [], [], np.zeros((len(estimator.groups), len(states)), dtype=bool)
    for arm, (label, rows) in enumerate(estimator.groups.items()):
        by_state = [estimate(label, rows, everyone)] * (len(states) or 1)
        for numbers, text in _groups(estimator).items() if states else ():
            cells = np.isin(state, numbers)
            found = None
            if enough := are_enough(rows, cells):
                found = estimate(f"{label}, {text}", rows, cells)
            elif len(estimator.groups) > 1 and are_enough(all_arms, cells):
                # A state's cost or utility is nearer its value in other arms than that of other states.
                if text not in shared:
                    shared[text] = estimate(f"{estimator.label}, all arms, {text}", all_arms, cells)
                found = shared[text]
            for place in (number - 1 for number in numbers):
                by_state[place] = found or by_state[place]
                borrowed[arm, place] = not enough and list(states)[place] != model.dead
                sparse += int(borrowed[arm, place] and not found)
        base.append([value for value, _ in by_state])
        draws.append([drawn for _, drawn in by_state])
    source = with_limits(
        estimator.name, estimator.label, np.array([base]), np.moveaxis(np.array(draws), -1, 0), by_arm=parameter.by_arm
    )
    text = (
        f"{estimator.label}: in {counted(sparse, 'case')}, a state has too few {estimator.design.unit_name} and "
        "takes the mean over all states."
    )
    source.shown, source.notices = shown, [*values.notices, *(balance.notices if balance else [])]
    if shared:
        which = listed(f"“{own}”" for own in shared)
        words = f"an arm with too few {estimator.design.unit_name} in a state takes its mean over all arms, in {which}"
        source.notices.append(Notice(code="state_shared", text=f"{estimator.label}: {words}."))
    source.borrowed = borrowed if borrowed.any() else None
    if sparse:
        source.notices.append(Notice(code="sparse_states", text=text))
    return source
