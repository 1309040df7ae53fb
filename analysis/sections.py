"""The parts of a trial's results. Each is computed, and cached, on its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from pydantic import BaseModel

from analysis.clinical.compare import compare_all, compare_co_primary, compare_each_outcome, compare_primary
from analysis.clinical.multiplicity import families
from analysis.clinical.selections import clinical_selections, supplement_selections
from analysis.clinical.tipping import tipping
from analysis.cohort.assumptions import adjustable
from analysis.cohort.cohort import Cohort
from analysis.committee.conduct import conduct
from analysis.committee.harms import harm_review
from analysis.committee.standing import standing
from analysis.committee.stopping import interim
from analysis.data.checks import data_notices
from analysis.describe.baseline import baseline, baseline_measures, followed_outcomes, outcomes
from analysis.describe.crossover import crossover
from analysis.describe.flow import flow
from analysis.describe.harms import deviations, harms
from analysis.describe.missingness import adjusted_for_missingness, imputed, missingness
from analysis.describe.monitoring import monitoring
from analysis.describe.preference import compare_cohorts
from analysis.describe.sample_size import sample_size
from analysis.describe.tables import plan_tables, tariffs
from analysis.describe.wedge import wedge
from analysis.economics.break_even import break_even
from analysis.economics.evaluate import economics
from analysis.economics.explore import assumptions, economic_subgroups, tornado
from analysis.economics.selections import economic_selections, long_term_selections
from analysis.economics.tables import costs, utilities
from analysis.long_term.project import project
from analysis.models import MODELS
from analysis.models.comparisons import effect_labels
from analysis.models.scale import is_mantel_haenszel
from analysis.plan.base import Labelled
from analysis.plan.selections import Scenario
from analysis.results.committee import Conduct, HarmReview, Standing
from analysis.results.costs import Assumptions, BreakEven, Costs, EconomicSubgroups, Tornado, Utilities
from analysis.results.crossover import Crossover
from analysis.results.descriptive import Baseline, Outcomes, PlanTables
from analysis.results.economics import Economics
from analysis.results.effects import Comparison, Comparisons
from analysis.results.flow import Flow
from analysis.results.harms import Events
from analysis.results.interim import Interim
from analysis.results.long_term import Projection, Tariffs
from analysis.results.missing import Imputed, Missingness, Tipping
from analysis.results.monitoring import Monitoring, SampleSizeCheck
from analysis.results.multiplicity import Families
from analysis.results.outline import Departure, Outline
from analysis.results.preference import Cohorts
from analysis.results.wedge import Wedge
from analysis.trial.priced_outcomes import follows_prices
from analysis.trial.trial import TARIFF, Trial


@dataclass(frozen=True)
class Section:
    result: type[BaseModel]
    compute: Callable[[Cohort], BaseModel]
    applies: Callable[[Trial], object]
    depends_on: tuple[str, ...] = ("population", "scenario")  # the parts of the selection that can change it
    exported: bool = True  # false for a part of another section

    def parts(self, outline: Outline) -> tuple[str, ...]:
        """What it depends on in this trial."""
        priced = outline.outcomes_follow_prices and self.depends_on == ("population",)
        return ("population", "scenario") if priced else self.depends_on


def _has_adjustable_primary(trial: Trial) -> bool:
    if not (trial.primary and trial.conditions) or is_mantel_haenszel(analysis := trial.plan.analyses[trial.primary]):
        return False
    return analysis.model == "t_test" or "adjust" in MODELS[analysis.model].options


def _can_be_tipped(trial: Trial) -> bool:
    """The map is of two arms. A missing count has no denominator to assume anything of."""
    return bool(
        trial.primary
        and trial.reference
        and not trial.plan.factors
        and trial.plan.analyses[trial.primary].outcome not in trial.denominators
    )


def _has_harms(trial: Trial) -> bool:
    return "adverse_events" in trial.records or "died" in trial.facts


def _compares_costs(trial: Trial) -> bool:
    return bool(trial.plan.economics and trial.conditions)


def _has_economic_subgroups(trial: Trial) -> bool:
    economics = trial.plan.economics
    return bool(economics and trial.conditions and (economics.subgroups or economics.subgroups_if_imbalanced))


def _primary_effects(trial: Trial) -> list[str]:
    """A view may lack some."""
    economics = trial.plan.economics
    return (
        [name for at, name in enumerate(economics.effects) if not at or name in economics.co_primary]
        if economics
        else []
    )


def _has_qalys(trial: Trial) -> bool:
    return bool(trial.plan.economics and any(effect.area_under for effect in trial.plan.economics.effects.values()))


def _has_assumptions(trial: Trial) -> bool:
    return bool(trial.conditions and (trial.plan.economics or trial.plan.long_term))


_EVERYTHING = ("population", "scenario", "effect", "perspective")
_ECONOMIC = (*_EVERYTHING, "changes")

SECTIONS = {
    "flow": Section(Flow, flow, lambda trial: len(trial.people), _EVERYTHING),
    "baseline": Section(Baseline, baseline, lambda trial: any(baseline_measures(trial)), ("population",)),
    "outcomes": Section(Outcomes, outcomes, followed_outcomes, ("population",)),
    "wedge": Section(Wedge, wedge, lambda trial: trial.plan.sequences),
    "crossover": Section(Crossover, crossover, lambda trial: trial.orders, ("population",)),
    "primary": Section(Comparison, compare_primary, lambda trial: trial.primary, exported=False),
    "co_primary": Section(Comparisons, compare_co_primary, lambda trial: trial.co_primaries, exported=False),
    "supplement": Section(Comparisons, compare_each_outcome, supplement_selections, exported=False),
    "analyses": Section(Comparisons, compare_all, lambda trial: trial.plan.analyses),
    "multiplicity": Section(Families, families, lambda trial: trial.plan.multiplicity and trial.conditions),
    "missingness": Section(Missingness, missingness, followed_outcomes, ("population",)),
    "adjusted_for_missingness": Section(Comparison, adjusted_for_missingness, _has_adjustable_primary, ("population",)),
    "imputed": Section(Imputed, imputed, lambda trial: trial.primary),
    "tipping": Section(Tipping, tipping, _can_be_tipped, ("population",)),
    "preference": Section(
        Cohorts, compare_cohorts, lambda trial: trial.plan.preference and trial.reference, ("scenario",)
    ),
    "tables": Section(PlanTables, plan_tables, lambda trial: trial.plan.tables, ("population",)),
    "harms": Section(Events, harms, _has_harms, ("population",)),
    "harm_review": Section(
        HarmReview, harm_review, lambda trial: _has_harms(trial) and trial.view == "coded", ("population",)
    ),
    "deviations": Section(Events, deviations, lambda trial: "deviations" in trial.records, ("population",)),
    "sample_size": Section(SampleSizeCheck, sample_size, lambda trial: trial.plan.sample_size, ()),
    "monitoring": Section(Monitoring, monitoring, lambda trial: trial.view == "pooled" and len(trial.people), ()),
    "conduct": Section(Conduct, conduct, lambda trial: trial.view == "pooled" and len(trial.people), ()),
    "standing": Section(
        Standing, standing, lambda trial: trial.view in ("pooled", "coded") and len(trial.people), (), exported=False
    ),
    "interim": Section(Interim, interim, lambda trial: trial.plan.interim, ()),
    "economics": Section(Economics, economics, lambda trial: trial.plan.economics, _ECONOMIC),
    "economic_subgroups": Section(
        EconomicSubgroups,
        economic_subgroups,
        _has_economic_subgroups,
        _ECONOMIC,
    ),
    "tornado": Section(Tornado, tornado, _compares_costs, _ECONOMIC),
    "break_even": Section(
        BreakEven, break_even, lambda trial: _compares_costs(trial) and trial.plan.costing, (*_ECONOMIC, "price_of")
    ),
    "costs": Section(
        Costs,
        costs,
        lambda trial: _compares_costs(trial) and trial.plan.costing,
        ("population", "scenario", "perspective", "changes"),
    ),
    "utilities": Section(Utilities, utilities, _has_qalys, ("population", "scenario", "changes")),
    "tariffs": Section(Tariffs, tariffs, lambda trial: any(name.startswith(TARIFF) for name in trial.tables), ()),
    "long_term": Section(
        Projection,
        project,
        lambda trial: trial.plan.long_term and trial.conditions,
        ("population", "scenario", "horizon", "changes"),
    ),
    "assumptions": Section(Assumptions, assumptions, _has_assumptions, ("scenario", "changes"), exported=False),
}


def _labels(entries: Mapping[str, Labelled]) -> dict[str, str]:
    return {name: entry.label for name, entry in entries.items()}


def outline(trial: Trial) -> Outline:
    plan = trial.plan
    return Outline(
        id=plan.id,
        title=plan.title or plan.id,
        description=plan.description,
        status=plan.status,
        simulated=plan.simulated,
        view=trial.view,
        data_cut=plan.data_cut,
        n=int((~trial.by_preference).sum()),
        design=plan.design,
        clustered=bool(plan.randomised_by),
        arms=trial.arms,
        reference=trial.reference,
        conditions=trial.conditions,
        subgroups=[name for name, analysis in plan.analyses.items() if analysis.subgroups and trial.conditions],
        visits={visit.id: visit.label for visit in plan.visits},
        primary=trial.primary,
        co_primary=trial.co_primaries,
        published_plan=plan.published_plan,
        departures=[Departure(**own.model_dump()) for own in plan.departures],
        readings=plan.readings,
        outcomes_follow_prices=follows_prices(plan),
        populations=_labels(plan.populations),
        scenarios=_labels(plan.scenarios),
        meant_for={name: own.populations for name, own in plan.scenarios.items() if own.populations},
        clinical_selections=clinical_selections(trial),
        economic_selections=economic_selections(trial),
        long_term_selections=long_term_selections(trial),
        supplement_selections=supplement_selections(trial),
        primary_effects=_primary_effects(trial),
        factors=effect_labels(trial) if plan.factors else {},
        group_name=plan.group_name,
        horizons=_labels(plan.long_term.horizons) if plan.long_term and trial.conditions else {},
        adjustable=list(adjustable(trial, Scenario())) if _has_assumptions(trial) else [],
        effects=_labels(plan.economics.effects) if plan.economics else {},
        perspectives=_labels(plan.economics.perspectives) if plan.economics else {},
        sections=[name for name, section in SECTIONS.items() if section.applies(trial)],
        percent_of_zero=plan.reporting.percent_of_zero,
        withheld=trial.withheld,
        withheld_keys=[list(path) for path in trial.withheld_keys],
        warnings=list(data_notices(trial)),
    )
