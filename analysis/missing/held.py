"""What an imputation model must hold so as not to undo the analyses that follow it.

A term that the analysis has and the imputation lacks is imputed as if it had no effect.
"""

from dataclasses import dataclass, field, replace

import pandas as pd

from analysis.cohort.baseline_values import baseline_values
from analysis.cohort.cohort import Cohort, in_population
from analysis.models.covariates import baseline_variables
from analysis.models.sample import analysed_visit, with_chosen_covariates
from analysis.models.subgroups import subgroup_levels, subgroups_for_economics
from analysis.plan.analyses import Analysis, Subgroup, sources_of
from analysis.trial.exposure import dose, economic_timing, term_dose, timing_of
from analysis.trial.trial import Trial, at_visits


@dataclass(frozen=True)
class Held:
    covariates: list[str] = field(default_factory=list)  # variables
    offsets: list[str] = field(default_factory=list)  # variables or outcomes
    modifiers: dict[str, pd.Series] = field(default_factory=dict)  # by label: what interacts with the arm
    receipts: list[pd.Series] = field(default_factory=list)  # of the treatment, for a complier's effect
    doses: list[pd.DataFrame] = field(default_factory=list)  # a stepped wedge's exposures, by visit
    grouping: pd.Series | None = None  # of people, where no clusters were randomised
    has_covariate_rule: bool = False  # the plan says what to do about a missing covariate, so imputation does not
    within: dict[str, "Held"] = field(default_factory=dict)  # in its place, for a step confined to that population


def _modifiers(trial: Trial, outcome: str, subgroups: list[Subgroup]) -> dict[str, pd.Series]:
    found = {}
    for subgroup in subgroups:
        levels = subgroup_levels(trial, outcome, subgroup)
        found[f"{levels.label} ({', '.join(levels.labels.values())})"] = levels.of_person
        if subgroup.linear:
            name = subgroup.variable
            found[levels.label] = (
                trial.outcomes[outcome][trial.plan.baseline] if name == "baseline" else trial.variables[name]
            )
    return found


def _at_baseline(trial: Trial, analysis: Analysis) -> Analysis:
    """Less what may be from after randomisation, which would carry the treatment's effect into the reference's mean."""
    kept = {"baseline", *baseline_variables(trial), *baseline_values(trial)}
    terms = {
        key: [own for own in getattr(analysis, key) if kept.issuperset(sources_of(own))]
        for key in ("adjust", "adjust_by_visit")
    }
    return analysis.model_copy(
        update=terms | {"subgroups": [own for own in analysis.subgroups if own.variable in kept]}
    )


def _restriction(trial: Trial, analysis: Analysis) -> dict[str, pd.Series]:
    """A `where` picks one level of a subgroup. Each person has the share of their observations that it takes."""
    if not analysis.where:
        return {}
    visits = analysis.over or [analysed_visit(trial, analysis) or ""]
    taken = at_visits(trial.filters[analysis.where], visits) == 1
    # A rule that reads the outcome itself takes in no missing value, and would only tell which are missing.
    if not (taken & trial.by_visit(analysis.outcome, visits).isna()).any(axis=None):
        return {}
    return {"the analysis's rule": taken.mean(axis="columns")}


def _says_what_to_do(trial: Trial, analysis: Analysis | None = None) -> bool:
    return bool(analysis and analysis.missing_covariates) or "missing_covariates" in trial.plan.model_fields_set


def held_for_analysis(cohort: Cohort, analysis: Analysis) -> Held:
    """A step `within` a smaller population holds what it does there, so that its people have the same values."""
    trial, within = cohort.trial, {}
    for name in dict.fromkeys(step.within for step in cohort.scenario.missing if step.within):
        inside = in_population(trial, name)
        if inside.any() and not inside.all():
            within[name] = _in_part(cohort, analysis, trial.restricted_to(trial.people[inside]))
    return replace(_in_all(cohort, analysis), within=within)


def _in_part(cohort: Cohort, analysis: Analysis, part: Trial) -> Held:
    """A covariate that is the same for everybody in the part, such as their cohort, has nothing to add."""
    varying = [name for name in analysis.adjust if name not in part.variables or part.variables[name].nunique() > 1]
    held = _in_all(replace(cohort, trial=part), analysis.model_copy(update={"adjust": varying}))
    people = cohort.trial.people
    return replace(
        held,
        modifiers={label: own.reindex(people) for label, own in held.modifiers.items()},
        receipts=[own.reindex(people) for own in held.receipts],
        doses=[own.reindex(people) for own in held.doses],
        grouping=None if held.grouping is None else held.grouping.reindex(people),
    )


def _in_all(cohort: Cohort, analysis: Analysis) -> Held:
    """All the analyses of one outcome share a model, and so their imputations. One with a `where` has its own."""
    trial, outcome = cohort.trial, analysis.outcome
    planned = [own for own in map(cohort.analysis, trial.plan.analyses) if own.outcome == outcome]
    if any(step.borrows_from_reference for step in cohort.scenario.missing):
        planned = [own if own.label == analysis.label else _at_baseline(trial, own) for own in planned]
    analyses = [with_chosen_covariates(trial, own)[0] for own in (*planned, analysis)]
    visits, doses = [at for at in trial.plan.schedule if at in trial.outcomes[outcome]], []
    for own in analyses if trial.plan.sequences else ():
        doses.append(dose(trial, timing_of(trial, own.timing), visits, outcome))
        doses += [term_dose(trial, term, visits, outcome) for term in own.terms.values()]
    groupings = [trial.variables[name] for own in analyses for name in own.groupings]
    subgroups = [subgroup for own in analyses for subgroup in own.subgroups]
    return Held(
        covariates=list(
            dict.fromkeys(name for own in analyses for name in (*own.covariates, *own.strata) if name != "baseline")
        ),
        offsets=list(dict.fromkeys(own.offset for own in analyses if own.offset)),
        modifiers=_modifiers(trial, outcome, subgroups) | _restriction(trial, analysis),
        receipts=[trial.rules[rule] for rule in dict.fromkeys(own.received for own in analyses if own.received)],
        doses=doses,
        grouping=max(groupings, key=pd.Series.nunique, default=None),
        has_covariate_rule=_says_what_to_do(trial, analysis),
    )


def held_for_economics(cohort: Cohort) -> Held:
    """The same whichever perspective and effect are chosen."""
    trial, economics = cohort.trial, cohort.trial.plan.economics
    adjusted = [name for own in (economics.quantities() if economics else ()) for name in own.adjust]
    timings = [economic_timing(trial, cohort.scenario.timing)] if trial.plan.sequences else []
    return Held(
        covariates=[name for name in dict.fromkeys(adjusted) if name != "baseline"],
        modifiers=_modifiers(trial, "", subgroups_for_economics(trial)),
        doses=[dose(trial, timing, list(trial.plan.schedule)) for timing in timings],
        has_covariate_rule=_says_what_to_do(trial),
    )


def shared_with_analyses(cohort: Cohort, outcome: str, economic: Held) -> dict[str, Held]:
    """An outcome's clinical model serves the economics too, if it has all their covariates. Both then agree."""
    planned = [
        own for own in map(cohort.analysis, cohort.trial.plan.analyses) if own.outcome == outcome and not own.where
    ]
    if not planned or cohort.trial.plan.sequences:
        return {}
    clinical = held_for_analysis(cohort, planned[0])
    return {outcome: clinical} if set(economic.covariates) <= set(clinical.covariates) else {}
