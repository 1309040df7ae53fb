"""Multiple imputation by chained equations, over the outcomes at all their visits and all that their analyses hold."""

from functools import partial

import numpy as np
import pandas as pd

from analysis.kernels.chained import Equation, chained_donors
from analysis.kernels.donors import DONORS
from analysis.missing.batch import Batch
from analysis.missing.equations import Model, Variable, given_variables, stage_variables
from analysis.missing.measures import VARIABLE
from analysis.missing.method import Cells, Filler, Method, Task
from analysis.results.base import Notice
from analysis.support.streams import stream
from analysis.support.wording import in_sentence, listed
from analysis.support.work import Arrays, remembered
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


def _fill(task: Task, models: dict[str, Model], batch: Batch, cells: Cells, part: str) -> None:
    clusters = clusters_in(task, batch)
    for arm, model in models.items():
        members = batch.present & batch.each_row(model.people)
        if not len(span := np.flatnonzero(members.any(axis=0))):
            continue
        members, person = members[:, span], batch.person[:, span]
        cluster = None if clusters is None else np.unique(clusters[:, span] * members, return_inverse=True)[1]
        table = model.table.take(person, axis=0)
        for number, stage in enumerate(model.stages):
            equations = [equation for _, equation in stage]
            names = [str(task.trial.plan.seed), "chained", arm, str(number), part]
            for (variable, equation), donors in zip(
                stage, _donors(table, members, equations, cluster, names), strict=True
            ):
                sets, rows = np.nonzero(members & np.isnan(table[..., equation.columns[0]]))
                donor = person[sets, donors]
                table[sets[:, None], rows[:, None], equation.columns] = np.nan_to_num(
                    model.table[donor][:, equation.columns]
                )
                # An arm with no value at a visit would only be given another arm's.
                informed = model.arms @ model.arms[~np.isnan(variable.values)].any(axis=0)
                usable = informed[person[sets, rows]] & ~np.isnan(variable.values[donor])
                _give(batch, cells, variable, sets[usable], span[rows[usable]], donor[usable])


def _donors(
    table: np.ndarray, members: np.ndarray, equations: list[Equation], cluster: np.ndarray | None, names: list[str]
) -> list[np.ndarray]:
    if not equations:
        return []
    width = 1 + max(max(own.columns.max(), own.predictors.max()) for own in equations)
    table = table[..., :width]  # a later stage's columns play no part

    def compute() -> Arrays:
        found = chained_donors(table, members, equations, cluster, stream(int(names[0]), *names[1:]))
        return {str(index): own.astype(np.int32) for index, own in enumerate(found)}

    inputs = [
        table,
        members,
        *(part for own in equations for part in (own.columns, own.score, own.predictors, np.array(own.twins))),
    ]
    stored = remembered(names, inputs if cluster is None else [*inputs, cluster], compute)
    return [stored[str(index)] for index in range(len(equations))]


def _give(
    batch: Batch, cells: Cells, variable: Variable, sets: np.ndarray, rows: np.ndarray, donor: np.ndarray
) -> None:
    for name, position in variable.gives:
        if name in cells:
            wanted = cells[name][sets, rows, position]
            batch.values[name][sets[wanted], rows[wanted], position] = batch.measures[name].known[
                donor[wanted], position
            ]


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
    return notices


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
