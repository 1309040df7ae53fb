"""Rates and probabilities of moving between states, counted between the trial's visits."""

from itertools import combinations, pairwise

import numpy as np

from analysis.kernels.clustered import design_effect
from analysis.long_term.estimator import Estimator
from analysis.long_term.inputs import Source, from_shares, with_limits
from analysis.missing.impute import Completed
from analysis.plan.schema import ONCE
from analysis.results.base import Notice
from analysis.results.long_term import Input
from analysis.support.problems import NotEstimableError
from analysis.support.wording import counted
from analysis.trial.states import State, alive_at, due_at


def _is_plain(estimator: Estimator, completed: Completed) -> bool:
    """Whether the counts are of independent, observed events, and so have their own distribution's variance."""
    return not estimator.design.clustered and len(completed.batch.person) == 1


def _deaths_not_counted(estimator: Estimator, count: int) -> list[Notice]:
    why = (
        "mortality comes from the model's own table or rate"
        if estimator.model.dead
        else "the model has no state of death"
    )
    text = f"{estimator.label}: not counted among the moves are {counted(count, 'death')} in the trial, since {why}."
    return [Notice(code="deaths_not_counted", text=text)] if count else []


def _without_deaths(estimator: Estimator, name: str, values: np.ndarray) -> tuple[np.ndarray, list[Notice]]:
    """A state that records a death is no further move, where the model has its own mortality."""
    model = estimator.model
    if name != model.state_outcome or not model.dead:
        return values, []
    dead = values == 1 + list(model.states).index(model.dead)
    if model.life_table or model.death_rate:
        return np.where(dead, np.nan, values), _deaths_not_counted(estimator, int(dead[0].any(axis=1).sum()))
    count = int((dead[0, :, 1:] & (values[0, :, :-1] == estimator.parameter.leaving)).sum())
    text = f"{estimator.label}: its events include {counted(count, 'death')}, which the state outcome records."
    return values, [Notice(code="deaths_as_moves", text=text)] if count else []


def levels_by_visit(estimator: Estimator) -> tuple[Completed, np.ndarray, list[str], list[Notice]]:
    """Of an outcome whose rise is the event: set × person × visit, with the visits."""
    name = estimator.parameter.outcome or ""
    completed = estimator.completed(estimator.at_visits(name))
    values, visits = completed.batch.values[name], completed.batch.measures[name].visits
    if estimator.trial.plan.outcomes[name].kind != "continuous" and (values % 1 > 0).any():
        raise NotEstimableError(f"{estimator.label}: the scenario fills in values that are not whole numbers.")
    if ONCE in visits:
        raise NotEstimableError(f"{estimator.label}: its outcome is not measured at visits.")
    values, notices = _without_deaths(estimator, name, values)
    return completed, values, visits, notices


def rate(estimator: Estimator) -> Source:
    """Events over person-years between visits, an event counting half its interval; drawn from gamma(events, years)."""
    schedule, (completed, values, visits, notices) = estimator.trial.plan.schedule, levels_by_visit(estimator)
    moves, followed = np.zeros((2, *values.shape[:2]))
    for (a, before), (b, after) in pairwise(enumerate(visits)):
        at_risk = (values[..., a] == estimator.parameter.leaving) & ~np.isnan(values[..., b])
        moves += (moved := at_risk & (values[..., b] > values[..., a]))
        followed += (at_risk - moved / 2) * (schedule[after].month - schedule[before].month) / 12
    shown, base, draws = [], [], []
    for label, rows in estimator.groups.items():
        events, years = moves[:, rows].sum(axis=1).mean(), followed[:, rows].sum(axis=1).mean()
        if not years:
            raise NotEstimableError(f"{label}: nobody was followed from that value.")
        variance = 0 if _is_plain(estimator, completed) else estimator.ratio(moves * rows, followed * rows).se ** 2
        inflation = design_effect(variance, events / years**2)
        base.append(events / years)
        # Jeffreys's half stands in where no event was seen.
        draws.append(estimator.rng.gamma((events or 0.5) / inflation, inflation / years, estimator.model.draws))
        low, high = np.quantile(draws[-1], [0.025, 0.975])
        how = f"{counted(round(events), 'event')} in {years:,.0f} person-years; gamma{estimator.how(completed)}"
        shown.append(Input(label=label, source=how, value=base[-1], low=low, high=high))
    source = with_limits(
        estimator.name, estimator.label, np.array([base]), np.transpose(draws), by_arm=estimator.parameter.by_arm
    )
    source.shown, source.notices = shown, notices
    return source


def _cycles_apart(estimator: Estimator, visits: list[str]) -> list[tuple[int, int]]:
    schedule, length = estimator.trial.plan.schedule, estimator.model.cycle_months
    months = [schedule[at].month for at in visits if at in schedule]
    pairs = [
        (a, b) for a, b in combinations(range(len(months)), 2) if abs(months[b] - months[a] - length) < 0.05 * length
    ]
    if not pairs:
        raise NotEstimableError(f"{estimator.label}: no two visits are one cycle apart. Use `trial: rate`.")
    return pairs


class _Moves:
    """Each person's moves, set × person × state left × outcome, in two parts.

    A death is always known and a survivor's state may not be. So the chance of dying is taken among all who were due,
    and the other moves among the survivors who were seen.
    """

    def __init__(self, estimator: Estimator, completed: Completed) -> None:
        trial, model, name = estimator.trial, estimator.model, estimator.model.state_outcome or ""
        measure, numbers = completed.batch.measures[name], np.arange(1, len(model.states) + 1)
        in_state = completed.batch.values[name][..., None] == numbers
        if (in_state.any(axis=-1) == np.isnan(completed.batch.values[name])).any():
            raise NotEstimableError(f"{estimator.label}: the scenario fills in values that are no state's number.")
        is_dead, pairs = np.array(list(model.states)) == model.dead, _cycles_apart(estimator, measure.visits)
        alive, due = alive_at(trial, measure.visits, trial.plan.outcomes[name].of), due_at(trial, measure.visits)
        due |= ~(measure.states == State.NOT_DUE).any(axis=0)  # where nothing is awaited, nobody need wait
        counts_deaths = bool(model.dead) and not (model.life_table or model.death_rate)
        self.overlap = any(a < earlier for (_, earlier), (a, _) in pairwise(pairs))
        self.living = np.zeros((*in_state.shape[:2], len(numbers), len(numbers)))
        self.vital, self.uncounted = np.zeros((*self.living.shape[:3], 2)), np.zeros(len(trial.people), dtype=bool)
        for a, b in pairs:
            start = in_state[:, :, a] & ~is_dead & (alive[:, a] & due[:, b])[:, None]
            seen = in_state[:, :, b] & ~is_dead & alive[:, b, None]
            gone = (in_state[:, :, b] & is_dead).any(axis=-1) | ~alive[:, b]
            died = gone & counts_deaths
            survived = ~gone & (alive[:, b] if "died" in trial.facts else seen.any(axis=-1))
            self.living += start[..., None] & seen[:, :, None]
            self.vital += start[..., None] & np.stack([died, survived], axis=-1)[:, :, None]
            self.uncounted |= start[0].any(axis=-1) & gone[0] & ~died[0]


def _shares(estimator: Estimator, counts: np.ndarray, plain: bool) -> tuple[np.ndarray, np.ndarray]:
    """From set × person × outcome: the mean count of each outcome, and draws of their shares.

    The draws are Dirichlet on the counts divided by their mean design effect, Σ variances / Σ p (1 − p) / n.
    """
    totals, inflation = counts.sum(axis=1).mean(axis=0), 1.0
    if not totals.any():
        return totals, np.zeros((estimator.model.draws, len(totals)))
    if not plain:
        variance = sum(estimator.ratio(own, counts.sum(axis=-1)).se ** 2 for own in np.moveaxis(counts, -1, 0))
        shares = totals / totals.sum()
        inflation = design_effect(variance, np.sum(shares * (1 - shares)) / totals.sum())
    return totals, estimator.rng.dirichlet(totals / inflation, estimator.model.draws)


def transitions(estimator: Estimator) -> Source:
    model, labels = estimator.model, list(estimator.model.states.values())
    completed = estimator.completed(estimator.at_visits(model.state_outcome or ""))
    moves, is_dead, unseen = _Moves(estimator, completed), np.array(list(model.states)) == model.dead, list[str]()
    plain = _is_plain(estimator, completed) and not moves.overlap
    counts = np.zeros((len(estimator.groups), len(labels), len(labels)))
    shares = np.zeros((1 + model.draws, *counts.shape))  # the base case, then each draw
    for arm, rows in enumerate(estimator.groups.values()):
        for state, stays in enumerate(np.eye(len(labels))):
            living, drawn = _shares(estimator, moves.living[:, :, state] * rows[:, None], plain)
            vital, fate = _shares(estimator, moves.vital[:, :, state] * rows[:, None], plain)
            among_living = np.vstack([living / living.sum(), drawn]) if living.any() else stays
            dying = np.append(vital[0] / (vital.sum() or 1), fate[:, 0])[:, None]
            shares[:, arm, state], counts[arm, state] = (
                (1 - dying) * among_living + dying * is_dead,
                living + vital[0] * is_dead,
            )
            unseen += [labels[state]] if not living.any() and not is_dead[state] else []
    source = from_shares(estimator.name, estimator.label, list(model.states), shares[:1], shares[1:])
    for arm, start, end in zip(*np.nonzero(counts), strict=True):
        low, high = np.quantile(shares[1:, arm, start, end], [0.025, 0.975])
        label = f"{list(estimator.groups)[arm]}: {labels[start]} to {labels[end]}"
        how = f"Dirichlet, count {round(counts[arm, start, end], 1):g}{estimator.how(completed)}"
        source.shown.append(Input(label=label, source=how, value=shares[0, arm, start, end], low=low, high=high))
    if unseen:
        text = f"{estimator.label}: with no moves seen, survivors stay in {', '.join(dict.fromkeys(unseen))}."
        source.notices.append(Notice(code="sparse_states", text=text))
    source.notices += _deaths_not_counted(estimator, int(moves.uncounted.sum()))
    return source
