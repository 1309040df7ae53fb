"""Reference-based imputation (Carpenter, Roger and Kenward, J Biopharm Stat 2013;23:1352, as given in rbmi).

Follow-up is multivariate normal, with arm, baseline and covariate terms at each visit. The model is fitted under MAR,
and gaps before a person's last value are filled under it. The assumption sets the mean after that value.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from analysis.kernels.mvn import after_last_value, augment, cluster_intercepts, continue_from
from analysis.missing.batch import Batch
from analysis.missing.chained import clusters_in
from analysis.missing.equations import Variable, given_variables
from analysis.missing.measures import VARIABLE, Measure
from analysis.missing.method import Cells, Filler, Method, Task, cell_by_cell
from analysis.models.terms import products
from analysis.results.base import Notice
from analysis.support.problems import NotEstimableError
from analysis.support.streams import stream
from analysis.support.wording import in_sentence, listed
from analysis.support.work import remembered
from analysis.trial.design import design_of

ASSUMPTIONS = {
    "mar": "missing at random",
    "jump_to_reference": "jump to reference",
    "copy_reference": "copy reference",
    "copy_increments": "copy increments in reference",
    "last_mean": "last mean carried forward",
}


def assumed_mean(
    assumption: str, own: np.ndarray, reference: np.ndarray, later: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """After the last value, at t: μ_j (MAR), ref_j (jump), μ_t + ref_j − ref_t (increments) or μ_t (last mean).

    Copying the reference takes ref_j at every visit. `start` is the mean before the first, when arms are alike.
    """
    last = (~later).sum(axis=-1, keepdims=True)
    own_last, reference_last = (
        np.take_along_axis(np.concatenate([start, mean], axis=-1), last, axis=-1) for mean in (own, reference)
    )
    after = {"mar": own, "last_mean": own_last, "copy_increments": reference + own_last - reference_last}
    return reference if assumption == "copy_reference" else np.where(later, after.get(assumption, reference), own)


@dataclass(frozen=True)
class _Model:
    """One measure's. Arrays are by person."""

    measure: Measure
    follow_up: slice
    baseline: np.ndarray | None  # with the mean for a missing one
    covariates: list[Variable]

    def matrix(self, batch: Batch, members: np.ndarray, arm: str, common: bool) -> np.ndarray:
        """Set × row × term, as if everybody were in `arm`.

        With one model for all arms, a subgroup needs its interaction; an arm's own model has it already. Terms are
        centred among those who estimate them, so that one which the arm cannot estimate leaves the arm's mean.
        """
        in_arm = members & batch.each_row(batch.trial.arm == arm)
        arms = np.broadcast_to(np.array(sorted(batch.trial.arms)) == arm, (*members.shape, len(batch.trial.arms)))
        blocks = [arms]
        for own in self.covariates:
            x = _centred(batch.each_row(_all_levels(own)), members if common and not own.interacts else in_arm)
            blocks.append(products(arms, x) if own.interacts and common else x)
        return np.concatenate(blocks, axis=-1)


def _all_levels(variable: Variable) -> np.ndarray:
    """With an indicator for a category's first level too, so that the levels' order changes nothing."""
    x = variable.columns
    return np.column_stack([1 - x.sum(axis=1), x]) if variable.categorical else x


def _centred(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Less each set's mean over `rows`. A missing value takes that mean."""
    known = rows[..., None] & ~np.isnan(x)
    mean = np.where(known, x, 0).sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
    return np.nan_to_num(x - mean)


def _beyond_the_reference(task: Task, covariates: list[Variable]) -> list[Notice]:
    """Of the categories with a level, and the numbers with any spread, that the reference arm lacks."""
    controls = (task.trial.arm == task.trial.reference).to_numpy()

    def kinds(variable: Variable) -> int:
        count = len(np.unique(variable.values[~np.isnan(variable.values)]))
        return count if variable.categorical else min(count, 2)

    own_terms = (own for own in covariates if own.interacts or task.step.covariance != "common")
    labels = [in_sentence(own.label.split(" (")[0]) for own in own_terms if kinds(own.among(controls)) < kinds(own)]
    text = f"Some people have a value of {listed(labels)} that no control has, so the controls' average stands in."
    return [Notice(code="beyond_reference", text=text)] if labels else []


def _model(task: Task, measure: Measure, notices: list[Notice]) -> _Model:
    trial, common = task.trial, task.step.covariance == "common"
    has_baseline = measure.visits[0] == trial.plan.baseline
    follow_up, baseline, asked = slice(int(has_baseline), None), None, {VARIABLE + name for name in task.step.using}
    # Receipt of the treatment would carry its effect into the reference's mean.
    borrows = task.step.borrows_from_reference
    offered = given_variables(task, receipts=not borrows)
    given = [own for variable in offered if variable.required and (own := variable.among(task.eligible)).count]
    needed = [own for own in given if own.source in asked]
    if has_baseline and (start := Variable("the baseline", measure.known[:, 0]).among(task.eligible)).count:
        needed, baseline = [start, *needed], np.where(np.isnan(start.values), np.nanmean(start.values), start.values)
    seen = ~np.isnan(measure.known[:, follow_up]) & task.eligible[:, None]
    arms = [arm for arm in trial.arms if (task.eligible & (trial.arm == arm)).any()]
    counts = np.array([seen[(trial.arm == arm).to_numpy()].sum(axis=0) for arm in arms])
    room = (counts.sum(axis=0).min() - len(arms) if common else counts.min()) - seen.shape[1] - 2
    room -= sum(own.columns.shape[1] for own in needed)
    if room < 0 or not counts.min() or (trial.reference and trial.reference not in arms):
        raise NotEstimableError("An arm has too few observed values for reference-based imputation.")
    for held in (own for own in given if own.source not in asked):
        if (width := held.columns.shape[1] * (len(arms) if held.interacts and common else 1)) * 2 <= room:
            needed, room = [*needed, held], room - width
        else:
            text = f"The imputation model has too few observed values for a term for {in_sentence(held.label)}."
            notices.append(Notice(code="few_observed", text=text))
    if any(own.count < task.eligible.sum() for own in needed):
        text = "In the imputation model, a missing covariate takes its mean."
        notices.append(Notice(code="covariate_filled", text=text))
    notices += _beyond_the_reference(task, needed) if borrows and trial.reference else []
    return _Model(measure, follow_up, baseline, needed)


def _draw(task: Task, model: _Model, batch: Batch, part: str) -> np.ndarray:
    """Follow-up, set × row × visit, complete for the rows that inform the step."""
    trial, step, common = task.trial, task.step, task.step.covariance == "common"
    members, y = task.members(batch), batch.each_row(model.measure.known[:, model.follow_up])
    groups, clusters = dict(sorted(batch.groups(members, True))), clusters_in(task, batch)
    x_in = {arm: model.matrix(batch, members, arm, common) for arm in groups}
    x = np.sum([x_in[arm] * rows[..., None] for arm, rows in groups.items()], axis=0)
    names = ["reference", model.measure.name, part]

    def compute() -> dict[str, np.ndarray]:
        rng, later = stream(trial.plan.seed, *names), after_last_value(y)
        # A cluster keeps its own departure from its arm's mean, whatever is assumed of that mean.
        intercepts = 0 if clusters is None else cluster_intercepts(x, y, members, clusters, rng)
        if common:
            draws = dict.fromkeys(groups, augment(x, y - intercepts, members, rng))
        else:
            draws = {arm: augment(x, y - intercepts, rows, rng) for arm, rows in groups.items()}
        means, filled = {arm: x_in[arm] @ draws[arm].beta for arm in groups}, np.full(y.shape, np.nan)
        for arm, rows in groups.items():
            reference = trial.reference or arm if step.borrows_from_reference else arm
            start = means[arm][..., :1]
            if model.baseline is not None:
                start = batch.each_row(model.baseline)[..., None] - np.atleast_3d(intercepts)[..., :1]
            mean = assumed_mean(step.assumption, means[arm], means[reference], later, start)
            own = continue_from(draws[arm].y, mean, draws[reference].root, later, rng) + intercepts
            np.copyto(filled, own, where=rows[..., None])
        return {"filled": filled[np.isnan(y)]}

    settings = [str(trial.plan.seed), *names, step.assumption, step.covariance, trial.reference or ""]
    inputs = [*x_in.values(), x, y, members, *([] if clusters is None else [clusters])]
    complete = y.copy()
    complete[np.isnan(y)] = remembered(settings, inputs, compute)["filled"]
    return complete


def _fill(task: Task, models: list[_Model], batch: Batch, cells: Cells, part: str) -> None:
    for model in models:
        name, visits = model.measure.name, model.follow_up
        if (wanted := cells[name][..., visits]).any():
            np.copyto(batch.values[name][..., visits], _draw(task, model, batch, part), where=wanted)


def _prepare(task: Task) -> Filler:
    models, notices = [], list[Notice]()
    for measure in task.targets:
        if measure.kind != "continuous":
            text = f"{measure.label} is not continuous, so reference-based imputation does not apply to it."
            notices.append(Notice(code="not_imputed", text=text))
        elif np.isnan(
            measure.observed[task.eligible][:, [at != task.trial.plan.baseline for at in measure.visits]]
        ).any():
            models.append(_model(task, measure, notices))
    covariance = "one covariance" if task.step.covariance == "common" else "a covariance for each arm"
    used = [own.label.split(" (")[0] if own.interacts else own.label for model in models for own in model.covariates]
    labels = [in_sentence(label) for label in dict.fromkeys(used)]
    labels += ["a random intercept for each cluster"] if design_of(task.trial).clustered else []
    text = f"multivariate normal imputation with {covariance}, assuming {ASSUMPTIONS[task.step.assumption]}"
    return Filler(
        cell_by_cell(partial(_fill, task, models)), text + (f", using {listed(labels)}" if labels else ""), notices
    )


REFERENCE = Method(_prepare, frozenset({"imputations", "using", "bootstrap", "assumption", "covariance"}), random=True)
