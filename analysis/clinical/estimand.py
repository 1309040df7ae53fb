"""An analysis's estimand as it was carried out: what each strategy did, and to how many."""

from analysis.cohort.cohort import Cohort
from analysis.cohort.intercurrent import composite_value, month_of, without_an_earlier_value
from analysis.plan.analyses import Analysis
from analysis.plan.measures import Outcome
from analysis.plan.questions import IntercurrentEvent
from analysis.results.base import Notice
from analysis.results.estimand import HandledEvent, StatedEstimand
from analysis.support.wording import in_sentence, people
from analysis.trial.trial import Trial

_OF_VALUES = {
    "treatment_policy": "values are used whether or not it happened",
    "hypothetical": "later values are set aside, and treated as missing",
    "composite": "later values count as {value}",
    "while_on_treatment": "the last follow-up value before it is used",
    "principal_stratum": "the effect is among those who would take the treatment only if allocated to it",
}
_OF_TIMES = {
    "treatment_policy": "follow-up goes on after it",
    "hypothetical": "follow-up is censored at it",
    "composite": "it counts as the event",
    "while_on_treatment": "it is a competing event",
}


def _handling(outcome: Outcome, event: IntercurrentEvent) -> str:
    if outcome.recurrent and event.changes_values:
        return "follow-up ends at it"
    if outcome.time:
        return _OF_TIMES[event.strategy]
    value = composite_value(outcome, event) if event.strategy == "composite" else 0
    words = {score: f"“{(outcome.levels or {})[code]}”" for code, score in outcome.scores.items()}
    words |= {0: "no", 1: "yes"} if outcome.kind == "binary" else {}
    return _OF_VALUES[event.strategy].format(value=words.get(value or 0, f"{value:g}"))


def describe_strategies(trial: Trial, analysis: Analysis) -> str:
    """Those that change the data."""
    events, outcome = (
        analysis.estimand.events.values() if analysis.estimand else (),
        trial.plan.outcomes[analysis.outcome],
    )
    return "".join(
        f" {own.label[:1].upper()}{own.label[1:]}: {_handling(outcome, own)}." for own in events if own.changes_values
    )


def stated_estimand(cohort: Cohort, analysis: Analysis) -> StatedEstimand | None:
    if not (estimand := analysis.estimand):
        return None
    trial, population = cohort.trial, cohort.trial.plan.populations.get(cohort.selection.population)

    def counts(event: IntercurrentEvent) -> dict[str, int]:
        return trial.count_by_arm(month_of(trial, event).dropna().index) if event.when or event.time else {}

    return StatedEstimand(
        treatment=estimand.treatment,
        population=estimand.population,
        analysed_in=population.label if population else "Both cohorts",
        events=[
            HandledEvent(
                label=own.label,
                strategy=own.strategy,
                handling=_handling(trial.plan.outcomes[analysis.outcome], own),
                people=counts(own),
            )
            for own in estimand.events.values()
        ],
    )


def undecided_events(trial: Trial, analysis: Analysis) -> list[Notice]:
    events = analysis.estimand.events.values() if analysis.estimand else ()
    return [
        Notice(
            code="rule_undecided",
            text=f"The rule for {in_sentence(own.label)} cannot be decided for {people(count)}, who are "
            "taken not to have had it.",
        )
        for own in events
        if own.when and (count := int(trial.rules[own.when].isna().sum()))
    ]


def left_out_on_treatment(trial: Trial, analysis: Analysis) -> list[Notice]:
    count = without_an_earlier_value(trial, analysis)
    text = (
        f"Left out: {people(count)} with no follow-up value before their intercurrent event. No scenario fills those."
    )
    return [Notice(code="no_earlier_value", text=text)] if count else []
