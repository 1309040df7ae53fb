"""Multiple imputation by chained equations, over the outcomes at all their visits and all that their analyses hold."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.kernels.chained import DONORS, chained_donors
from analysis.missing.batch import Batch, Rows
from analysis.missing.equations import Model, Variable, given_variables, stage_variables
from analysis.missing.measures import VARIABLE
from analysis.missing.method import Fillable, Filler, Method, Task
from analysis.results.base import Notice
from analysis.support.streams import stream
from analysis.support.wording import in_sentence, listed
from analysis.support.wording import people as counted_people
from analysis.support.work import Arrays, digest_of, remembered
from analysis.trial.design import design_of

ENOUGH = 2 * DONORS  # observed values in an arm for a model of its own, however many terms there are


def _too_few(variables: list[Variable], people: np.ndarray) -> bool:
    needed = np.clip(sum(own.count > 0 and np.nanstd(own.values) > 0 for own in variables) + 2, DONORS, ENOUGH)
    return any(0 < variable.among(people).count < min(needed, people.sum()) for variable in variables)


def _prepare(task: Task) -> Filler:
    trial, notices = task.trial, []
    stages = [stage_variables(task, stage) for stage in task.stages]
    stages[0] = [*given_variables(task), *stages[0]]
    arms = trial.arm.to_numpy()[:, None] == np.array(list(trial.arms), dtype=object)
    groups = {arm: own for arm, column in zip(trial.arms, arms.T, strict=True) if (own := task.eligible & column).any()}
    by_arm = task.step.by_arm and len(trial.arms) > 1
    if by_arm and any(_too_few(stages[0], people) for people in groups.values()):
        text = (
            "An arm has too few observed values for a model of its own, so the arms share one, with arm as a predictor."
        )
        by_arm, notices = False, [Notice(code="arms_pooled", text=text)]
    models = {arm: Model(people, arms, stages) for arm, people in (groups if by_arm else {"": task.eligible}).items()}
    return Filler(partial(_fill, task, models), _describe(task, models), [*notices, *_left_out(task, models)])


def clusters_in(task: Task, batch: Batch) -> np.ndarray | None:
    """Each row's randomised cluster; or else its group in the analyses, with a person in none as a group alone."""
    if design_of(task.trial).clustered:
        return batch.unit
    if task.held.grouping is None:
        return None
    group = pd.factorize(task.held.grouping)[0]
    return batch.each_row(np.where(group < 0, group.max() + 1 + np.arange(len(group)), group))


def _fill(task: Task, models: dict[str, Model], batch: Batch, fillable: Fillable, part: str) -> None:
    clusters, donor_of = clusters_in(task, batch), np.full(batch.person.size, -1)
    for arm, model in models.items():
        if not len(batch.rows_of(model.people).numbers):
            continue
        for variable, rows, donors in _matches(model, batch, clusters, task.trial.plan.seed, arm, part):
            # An arm with no value at a visit would only be given another arm's.
            informed = model.arms @ model.arms[~np.isnan(variable.values)].any(axis=0)
            usable = informed.take(rows.person) & ~np.isnan(variable.values.take(donors))
            donor_of[rows.numbers] = np.where(usable, donors, -1)
            _give(batch, fillable, variable, donor_of)
            donor_of[rows.numbers] = -1


class _Match(NamedTuple):
    variable: Variable
    rows: Rows  # those that lack it
    donors: np.ndarray  # a person for each


def _matches(model: Model, batch: Batch, clusters: np.ndarray | None, seed: int, arm: str, part: str) -> list[_Match]:
    """Only the donors are kept. They are all that is random, and no price, discount rate or shift enters them."""
    found: list[_Match] = []
    inputs = [batch.person, batch.present, *([] if clusters is None else [clusters])]
    resamples = digest_of([str(seed), "chained", arm, part], inputs)
    for number, stage in enumerate(model.stages):
        if not stage:
            continue
        lacking = [batch.rows_of(model.people & np.isnan(variable.values)) for variable, _ in stage]
        rng = partial(stream, seed, "chained", arm, str(number), part)
        compute = partial(_draw_donors, model, number, batch, clusters, found, rng)
        donors = remembered([resamples, *model.digests[: number + 1]], [], compute)["donors"].astype(np.intp)
        parts = np.split(donors, np.cumsum([len(rows.numbers) for rows in lacking])[:-1])
        found += map(_Match, (variable for variable, _ in stage), lacking, parts)
    return found


def _draw_donors(
    model: Model,
    stage: int,
    batch: Batch,
    clusters: np.ndarray | None,
    earlier: list[_Match],
    rng: Callable[[], np.random.Generator],
) -> Arrays:
    members = batch.present & batch.each_row(model.people)
    span = np.flatnonzero(members.any(axis=0))  # the group's own block of rows
    members, person, known = members[:, span], batch.person[:, span], model.table_up_to(stage)
    table, equations = known.take(person, axis=0), [equation for _, equation in model.stages[stage]]
    for (_, equation), match in zip(chain(*model.stages), earlier, strict=False):
        sets, rows = np.divmod(match.rows.numbers[:, None], batch.person.shape[1])
        given = known[match.donors[:, None], equation.columns]
        table[sets, np.searchsorted(span, rows), equation.columns] = np.where(np.isnan(given), 0, given)
    cluster = None if clusters is None else np.unique(clusters[:, span] * members, return_inverse=True)[1]
    donors = person.take(np.concatenate(chained_donors(table, members, equations, cluster, rng(), model.arms.shape[1])))
    return {"donors": donors.astype(np.min_scalar_type(len(known)))}


def _give(batch: Batch, fillable: Fillable, variable: Variable, donor_of: np.ndarray) -> None:
    """`donor_of` has a person for each row of the batch, or −1."""
    for name, visit in variable.gives:
        if name in fillable:
            rows, values = batch.gaps(name, visit)
            donors = donor_of.take(rows.numbers)
            wanted = (donors >= 0) & fillable[name][:, visit].take(rows.person) & np.isnan(values)
            batch.fill_gaps(name, visit, np.where(wanted, batch.measures[name].known[:, visit].take(donors), values))


def _left_out(task: Task, models: dict[str, Model]) -> list[Notice]:
    def labels(variables: list[Variable]) -> str:
        return listed(dict.fromkeys(in_sentence(own.label) for own in variables))

    asked, notices = {*task.step.using, *(VARIABLE + name for name in task.step.using)}, []
    if idle := [own for model in models.values() for own in model.redundant if own.source in asked]:
        text = f"Constant or redundant in the imputation model, and left out: {labels(idle)}."
        notices.append(Notice(code="collinearity", text=text))
    if crowded := [own for model in models.values() for own in model.crowded_out]:
        text = (
            "The imputation model has too many terms for the observed values, so each equation keeps the predictors "
            f"that are most related to what it fills. Some of its equations lack terms for {labels(crowded)}."
        )
        notices.append(Notice(code="few_observed", text=text))
    return [*notices, *_unseen_levels(models)]


def _unseen_levels(models: dict[str, Model]) -> list[Notice]:
    """Of a category that an analysis or `using` holds. A few people in a rare level are not worth a warning."""
    unseen: dict[str, np.ndarray] = {}
    for model in models.values():
        for variable, people_in_it in model.without_donors_alike():
            label = in_sentence(variable.label.split(" (")[0])
            unseen[label] = unseen.get(label, False) | people_in_it
    text = (
        "Some values of {} are imputed with no donor in the same level of {}, as if they were in another. The result "
        "can depend on the order of the levels, and its interval does not allow for that. Merge those levels."
    )
    return [
        Notice(code="level_without_donors", text=text.format(counted_people(int(own.sum())), label))
        for label, own in unseen.items()
        if own.sum() >= DONORS
    ]


def _describe(task: Task, models: dict[str, Model]) -> str:
    targets = {measure.name for measure in task.targets}
    used = [
        own for model in models.values() for own in model.variables if not targets & {name for name, _ in own.gives}
    ]
    labels = list(dict.fromkeys(in_sentence(own.label.split(" (")[0] if own.interacts else own.label) for own in used))
    labels += ["the values at other visits"] * any(len(own.visits) > 1 for own in task.targets)
    if design_of(task.trial).clustered or task.held.grouping is not None:
        labels.append("a random intercept for each " + ("cluster" if design_of(task.trial).clustered else "group"))
    within = "over all groups" if task.trial.plan.sequences else "over all arms"
    within = within if "" in models else f"within each {task.trial.plan.group_name}"
    return f"chained equations with predictive mean matching, {within}" + (
        f", using {listed(labels)}" if labels else ""
    )


CHAINED = Method(_prepare, frozenset({"by_arm", "imputations", "using", "bootstrap"}), random=True, thorough=True)
