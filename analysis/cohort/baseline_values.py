"""Each outcome's value at baseline as a variable, so that a screen of baseline characteristics can choose it."""

from dataclasses import replace

import pandas as pd

from analysis.plan.measures import Variable
from analysis.trial.trial import Trial

AT_BASELINE = " at baseline"


def baseline_values(trial: Trial) -> list[str]:
    """The names of those variables."""
    return [name + AT_BASELINE for name in trial.plan.outcomes if name + AT_BASELINE in trial.plan.variables]


def with_baseline_values(trial: Trial) -> Trial:
    """Of the outcomes in the baseline table that apply to everybody."""
    plan, specs, columns = trial.plan, {}, {}
    for name, own in plan.outcomes.items():
        is_listed = own.in_baseline and not own.only_for and own.type in ("continuous", "count", "binary")
        if is_listed and name + AT_BASELINE not in plan.variables and (values := trial.baseline_of(name)) is not None:
            if not values.notna().groupby(trial.arm).any().all():  # it is measured in some arms only
                continue
            columns[name + AT_BASELINE] = values
            specs[name + AT_BASELINE] = Variable(label=own.label + AT_BASELINE, type=own.type, in_baseline=False)
    if not columns:
        return trial
    return replace(
        trial,
        plan=plan.model_copy(update={"variables": plan.variables | specs}),
        variables=pd.concat([trial.variables, pd.DataFrame(columns)], axis="columns"),
        fellow=trial.fellow and with_baseline_values(trial.fellow),
    )
