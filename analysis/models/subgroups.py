"""Sorts people into a subgroup's levels."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from analysis.cohort.baseline_values import baseline_values
from analysis.models.covariates import baseline_variables, covariates_of, imbalanced
from analysis.models.sample import Sample, eyes_of
from analysis.plan.analyses import Analysis, Subgroup
from analysis.results.base import Notice
from analysis.support.wording import in_sentence, listed
from analysis.trial.trial import Trial


@dataclass(frozen=True)
class Levels:
    label: str
    of_person: pd.Series
    labels: dict[str, str]
    whole: bool  # the levels are the variable's own, so they replace it as a covariate
    notices: list[Notice]
    of_fellow: pd.Series | None = None  # where both eyes are analysed, and each has its own level

    def applied_to(self, sample: Sample, variable: str) -> Sample:
        level = sample.by_row([own for own in (self.of_person, self.of_fellow) if own is not None]).astype(object)
        by_visit = variable in sample.analysis.adjust_by_visit
        covariates = sample.covariates.drop(columns=[variable] if self.whole and not by_visit else [], errors="ignore")
        return replace(sample, rows=sample.rows.assign(level=level), covariates=covariates).only(level.notna())


def _values(trial: Trial, outcome: str, subgroup: Subgroup) -> tuple[pd.Series, list[Notice]]:
    name, rule = subgroup.variable, trial.plan.missing_covariates
    measure = trial.plan.outcomes[outcome] if name == "baseline" else trial.plan.variables[name]
    if subgroup.fill and measure.kind in ("continuous", "count") and rule.centre in trial.variables:
        filled, notices = covariates_of(trial, [name], outcome, rule)
        return filled[name], [Notice(code="subgroup_filled", text=own.text) for own in notices]
    return trial.outcomes[outcome][trial.plan.baseline] if name == "baseline" else trial.variables[name], []


def _by_eye(eyes: list[Trial], outcome: str, subgroup: Subgroup) -> tuple[pd.Series, list[Notice]]:
    """By eye and person. A value of the whole person is given once."""
    (first, notices), *others = (_values(own, outcome, subgroup) for own in eyes)
    return pd.concat(dict(enumerate([first, *(own for own, _ in others if not own.equals(first))]))), notices


def _each_eye(values: pd.Series) -> list[pd.Series]:
    return [own.droplevel(0) for _, own in values.groupby(level=0)] or [values.droplevel(0)]


def as_trend(sample: Sample, subgroup: Subgroup) -> Sample:
    """The sample with a number, standardised, in the place of a subgroup's levels."""
    variable, (values, _) = (
        subgroup.variable,
        _by_eye(eyes_of(sample.trial, sample.analysis), sample.analysis.outcome, subgroup),
    )
    trend = sample.by_row(_each_eye((values - values.mean()) / (values.std() or 1)))
    covariates = sample.covariates.drop(
        columns=[] if variable in sample.analysis.adjust_by_visit else [variable], errors="ignore"
    )
    return replace(sample, rows=sample.rows.assign(trend=trend), covariates=covariates).only(trend.notna())


def _shortest(edge: float, values: pd.Series, edges: list[float]) -> str:
    """A quantile in the fewest figures, from three, that part the values as it does."""
    for figures in range(3, 7):
        near = float(f"{edge:.{figures}g}")
        if (values <= near).equals(values <= edge) and min(edges, key=lambda own: abs(own - near)) == edge:
            return f"{near:.6g}"
    return f"{edge:.6g}"


def _bands(values: pd.Series, subgroup: Subgroup) -> tuple[pd.Series, dict[str, str]]:
    """A cut point starts its band; a quantile ends it, so a median split is 'up to' against 'above'."""
    edges, words = sorted(set(subgroup.cut or ())), ("Below {}", "{} to below {}", "{} or above")
    if not subgroup.cut:
        shares = np.linspace(0, 1, (subgroup.quantiles or 2) + 1)[1:-1]
        edges = np.unique(values.quantile(shares).dropna()).tolist() or [0]
        words = ("Up to {}", "Above {}, up to {}", "Above {}")
    shown = [f"{edge:.6g}" if subgroup.cut else _shortest(edge, values, edges) for edge in edges]
    shown = [text.replace("-", "−") for text in shown]
    labels = [
        words[0].format(shown[0]),
        *(words[1].format(*pair) for pair in pairwise(shown)),
        words[2].format(shown[-1]),
    ]
    codes = pd.Series(np.searchsorted(edges, values, side="right" if subgroup.cut else "left") + 1, index=values.index)
    return codes.astype(str).astype(object).mask(values.isna()), {
        str(n): label for n, label in enumerate(labels, start=1)
    }


def subgroup_levels(trial: Trial, outcome: str, subgroup: Subgroup, analysis: Analysis | None = None) -> Levels:
    name = subgroup.variable
    measure = trial.plan.outcomes[outcome] if name == "baseline" else trial.plan.variables[name]
    values, notices = _by_eye(eyes_of(trial, analysis) if analysis else [trial], outcome, subgroup)
    if measure.kind == "categorical":
        codes, labels = values, dict(trial.levels[name])
    elif measure.kind == "binary":
        codes, labels = values.map({0: "0", 1: "1"}).astype(object), {"0": "No", "1": "Yes"}
    else:
        codes, labels = _bands(values, subgroup)
    whole = measure.kind in ("categorical", "binary")
    for merge in subgroup.merge:
        members = [code for code in labels if set(code.split("+")) & set(merge.levels) or code in merge.levels]
        if len(members) > 1 and (
            merge.if_below is None or min((codes == code).sum() for code in members) < merge.if_below
        ):
            code, names = "+".join(members), [labels[member] for member in members]
            codes, whole = codes.mask(codes.isin(members), code), False
            labels = {
                code if old in members else old: " or ".join(names) if old in members else text
                for old, text in labels.items()
            }
            if merge.if_below:
                text = f"{listed(names)} are combined, as planned, since one has fewer than {merge.if_below} people."
                notices.append(Notice(code="levels_merged", text=text))
    label = f"Baseline {in_sentence(measure.label)}" if name == "baseline" else measure.label
    label, (first, *fellow) = subgroup.label or label + (f" ({measure.unit})" if measure.unit else ""), _each_eye(codes)
    return Levels(label, first, labels, whole, notices, *fellow)


def subgroups_for_economics(trial: Trial) -> list[Subgroup]:
    """Those that the plan names, then each baseline variable that is out of balance, if the plan asks for those."""
    if not (economics := trial.plan.economics):
        return []
    if not (economics.subgroups_if_imbalanced and trial.reference):
        return economics.subgroups
    named = {trial.plan.randomised_by, *(own.variable for own in economics.subgroups)}
    others = [name for name in (*baseline_variables(trial), *baseline_values(trial)) if name not in named]
    chosen = [
        Subgroup(variable=name, label=f"{trial.plan.variables[name].label} (out of balance)")
        for name in imbalanced(trial, others, economics.subgroups_if_imbalanced)
    ]
    return [*economics.subgroups, *chosen]
