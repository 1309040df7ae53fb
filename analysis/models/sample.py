"""The complete cases of one analysis, one row an observation."""

from dataclasses import dataclass

import pandas as pd

from analysis.plan.analyses import Analysis
from analysis.trial import Trial
from analysis.wording import in_sentence, listed


@dataclass(frozen=True)
class Sample:
    trial: Trial
    analysis: Analysis
    rows: pd.DataFrame  # person, arm, visit and y
    covariates: pd.DataFrame  # by the plan's id, row for row
    gaps: list[tuple[str, pd.Series]]  # why people are left out, the missing outcome first

    @property
    def people(self) -> pd.Index:
        return pd.Index(self.rows["person"].unique())

    @property
    def reference(self) -> str:
        assert self.trial.reference is not None
        return self.trial.reference

    @property
    def compared_arms(self) -> list[str]:
        return [arm for arm in self.trial.arms if arm != self.reference]

    def y_of(self, arm: str) -> pd.Series:
        return self.rows.loc[self.rows["arm"] == arm, "y"]

    @property
    def response(self) -> str:
        return "the change from baseline" if self.analysis.response == "change" else "the outcome"

    @property
    def adjustment(self) -> str:
        return adjustment(self.trial, self.analysis.adjust)


def covariate_label(trial: Trial, name: str) -> str:
    return "its baseline value" if name == "baseline" else in_sentence(trial.plan.variables[name].label)


def adjustment(trial: Trial, names: list[str]) -> str:
    return f"adjusted for {listed(covariate_label(trial, name) for name in names)}" if names else "unadjusted"


def covariates_of(trial: Trial, names: list[str], outcome: str | None) -> pd.DataFrame:
    columns = {
        name: trial.baseline_of(outcome or "") if name == "baseline" else trial.variables[name] for name in names
    }
    return pd.DataFrame(columns, index=trial.people)


def analysed_visit(trial: Trial, analysis: Analysis) -> str | None:
    return analysis.at or trial.follow_up_of(analysis.outcome)[0]


def draw_sample(trial: Trial, analysis: Analysis) -> Sample:
    visit = analysed_visit(trial, analysis)
    frame = trial.outcomes[analysis.outcome]
    y = frame.reindex(columns=[visit])[visit]
    covariates = covariates_of(trial, analysis.adjust, analysis.outcome)
    gaps = [("Outcome missing", y.isna())]
    if analysis.needs_baseline:
        gaps.append(("Baseline value missing", frame[trial.plan.baseline].isna()))
    gaps.append(("Covariate missing", covariates.isna().any(axis="columns")))
    if analysis.response == "change":
        y = y - frame[trial.plan.baseline]
    complete = ~pd.concat([applies for _, applies in gaps], axis="columns").any(axis="columns")
    rows = pd.DataFrame({"arm": trial.arm, "visit": visit, "y": y})[complete].reset_index(names="person")
    return Sample(trial, analysis, rows, covariates[complete].reset_index(drop=True), gaps)
