"""The baseline table, and each outcome's course over the visits."""

from analysis.cohort.cohort import Cohort
from analysis.cohort.summaries import describe_outcome, describe_variable, summary_unit
from analysis.describe.survival import curves_of
from analysis.results.base import Notice
from analysis.results.descriptive import Baseline, Course, Outcomes
from analysis.support.work_limits import LISTED_LEVELS
from analysis.trial.design import design_of
from analysis.trial.priced_outcomes import priced_outcome_notices
from analysis.trial.trial import Trial


def baseline_measures(trial: Trial) -> tuple[list[str], list[str]]:
    """The variables and the outcomes that the baseline table shows."""
    plan = trial.plan
    return (
        [name for name, variable in plan.variables.items() if variable.in_baseline],
        [
            name
            for name, outcome in plan.outcomes.items()
            if outcome.in_baseline and plan.baseline in trial.outcomes[name]
        ],
    )


def is_listable(trial: Trial, name: str) -> bool:
    """A variable is in the baseline table unless the plan says otherwise, so one such as a household is no error."""
    return len(trial.levels.get(name, ())) <= LISTED_LEVELS


def _left_out(label: str) -> Notice:
    text = f"{label} is left out, since it has more than {LISTED_LEVELS:,} levels. Give it `in_baseline: false`."
    return Notice(code="too_many_levels", text=text)


def baseline(cohort: Cohort) -> Baseline:
    trial, plan = cohort.trial, cohort.trial.plan
    variables, outcomes = baseline_measures(trial)
    unlisted = [name for name in variables if not is_listable(trial, name)]
    return Baseline(
        n=len(trial.people),
        n_by_arm=trial.count_by_arm(),
        method="Observed values. Percentages are of those with a value. Baseline differences are not tested.",
        warnings=[
            *cohort.population_notices,
            *trial.cautions_on([*variables, *outcomes]),
            *(_left_out(plan.variables[name].label) for name in unlisted),
        ],
        variables={name: describe_variable(trial, name) for name in variables if name not in unlisted},
        outcomes={name: describe_outcome(trial, name, plan.baseline, plan.outcomes[name].label) for name in outcomes},
    )


def followed_outcomes(trial: Trial) -> list[str]:
    return [name for name in trial.plan.outcomes if trial.follow_up_of(name)]


def outcomes(cohort: Cohort) -> Outcomes:
    trial, plan = cohort.trial, cohort.trial.plan
    courses = {
        name: Course(
            label=plan.outcomes[name].label,
            unit=summary_unit(trial, name),
            group=plan.outcomes[name].group,
            better=plan.outcomes[name].favours,
            months={at: visit.month for at, visit in plan.schedule.items() if at in trial.outcomes[name]},
            visits={at: describe_outcome(trial, name, at, trial.visit_label(at)) for at in trial.outcomes[name]},
            **(curves_of(trial, name) if name in trial.times else {}),
        )
        for name in followed_outcomes(trial)
    }
    return Outcomes(
        n=len(trial.people),
        n_by_arm=trial.count_by_arm(),
        method="Observed values of those with data. Any 95% intervals are by t, or Wilson's for a percentage"
        + (", and allow for the clusters." if design_of(trial).clustered else "."),
        warnings=[*cohort.population_notices, *trial.cautions_on(courses), *priced_outcome_notices(trial, courses)],
        courses=courses,
    )
