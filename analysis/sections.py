"""The parts of a trial's results. Each is computed, and cached, on its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from pydantic import BaseModel

from analysis.cohort import Cohort
from analysis.compare import compare_all
from analysis.data.checks import range_notices
from analysis.describe.baseline import baseline, baseline_measures, followed_outcomes, outcomes
from analysis.describe.flow import flow
from analysis.describe.harms import deviations, harms
from analysis.describe.monitoring import monitoring
from analysis.describe.sample_size import sample_size
from analysis.describe.tables import plan_tables
from analysis.economics.evaluate import economics
from analysis.plan.base import Labelled
from analysis.results.descriptive import Baseline, Outcomes, PlanTables
from analysis.results.economics import Economics
from analysis.results.effects import Comparisons
from analysis.results.flow import Flow
from analysis.results.harms import Events
from analysis.results.monitoring import Monitoring, SampleSizeCheck
from analysis.results.outline import Outline
from analysis.trial import Trial


@dataclass(frozen=True)
class Section:
    result: type[BaseModel]
    compute: Callable[[Cohort], BaseModel]
    applies: Callable[[Trial], object]
    depends_on: tuple[str, ...] = ("population", "scenario")  # the parts of the selection that can change it


_EVERYTHING = ("population", "scenario", "effect", "perspective")

SECTIONS = {
    "flow": Section(Flow, flow, lambda _: True, _EVERYTHING),
    "baseline": Section(Baseline, baseline, lambda trial: any(baseline_measures(trial)), ("population",)),
    "outcomes": Section(Outcomes, outcomes, followed_outcomes),
    "analyses": Section(Comparisons, compare_all, lambda trial: trial.plan.analyses),
    "tables": Section(PlanTables, plan_tables, lambda trial: trial.plan.tables, ("population",)),
    "harms": Section(
        Events, harms, lambda trial: "adverse_events" in trial.records or "died" in trial.facts, ("population",)
    ),
    "deviations": Section(Events, deviations, lambda trial: "deviations" in trial.records, ("population",)),
    "sample_size": Section(SampleSizeCheck, sample_size, lambda trial: trial.plan.sample_size, ()),
    "monitoring": Section(Monitoring, monitoring, lambda trial: trial.view == "pooled", ()),
    "economics": Section(Economics, economics, lambda trial: trial.plan.economics, _EVERYTHING),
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
        n=len(trial.people),
        design=plan.design,
        clustered=bool(plan.randomised_by),
        arms=trial.arms,
        reference=trial.reference,
        conditions=trial.conditions,
        subgroups=[name for name, analysis in plan.analyses.items() if analysis.subgroups and trial.conditions],
        visits={visit.id: visit.label for visit in plan.visits},
        primary=trial.primary,
        populations=_labels(plan.populations),
        scenarios=_labels(plan.scenarios),
        effects=_labels(plan.economics.effects) if plan.economics else {},
        perspectives=_labels(plan.economics.perspectives) if plan.economics else {},
        sections=[name for name, section in SECTIONS.items() if section.applies(trial)],
        withheld=trial.withheld,
        warnings=list(range_notices(trial)),
    )
