"""Checks what a stepped wedge needs, and that a parallel trial asks for none of it."""

from collections.abc import Iterator

from analysis.loading.checker import Checker
from analysis.models import MODELS
from analysis.plan.document import Path
from analysis.plan.wedge import ByStratum, Ramp, Sequences, Timing
from analysis.support.problems import Problem

_OWN_KEYS = ("timing", "terms", "phases", "period_effects")


class WedgeChecker(Checker):
    def problems(self) -> Iterator[Problem]:
        plan = self.plan
        if (plan.data.diary or plan.date_columns()) and not (plan.time_zero or plan.recruitment):
            yield self.document.problem(("data",), "dates need something to count from", "Add `time_zero`.")
        for name, effect in plan.economics.effects.items() if plan.economics else ():
            if effect.change_in and bool(effect.at) == bool(plan.sequences):
                remedy = "Remove `at`: a stepped wedge uses every period." if effect.at else "Add `at`."
                yield self.document.problem(
                    ("economics", "effects", name), "the visit does not suit `change_in`", remedy
                )
        for section in ("analyses", "scenarios"):
            for name, entry in getattr(plan, section).items():
                path = (section, name)
                if not plan.sequences:
                    fields = type(entry).model_fields
                    for key in (key for key, value in entry if key in _OWN_KEYS and value != fields[key].default):
                        yield self.document.problem((*path, key), "this is for a stepped wedge", "Remove it.")
                else:
                    for ramp in filter(None, [entry.timing, *entry.terms.values()]):
                        yield from self.ramp(path, ramp)
        if plan.sequences:
            yield from self.design(plan.sequences)

    def design(self, design: Sequences) -> Iterator[Problem]:
        plan, path = self.plan, ("sequences",)
        if design.order and plan.randomised_by:
            remedy = "Remove it, and give each cluster's sequence in `column`."
            yield self.document.problem((*path, "order"), "it is for people who were randomised one by one", remedy)
        yield from self.categories((*path, "stratum"), [design.stratum])
        yield from self.visits((*path, "schedule"), (design.schedule or {}).values())
        if design.levels:
            yield from self.among((*path, "schedule"), design.schedule or (), design.levels, "sequence")
        yield from self.ramp(path, design.timing)
        yield from self.by_stratum(path, design.transition_months)
        for name, analysis in plan.analyses.items():
            place, model = ("analyses", name), MODELS.get(analysis.model)
            yield from self.visits(place, (at for phase in analysis.phases.values() for at in phase.periods or ()))
            if analysis.model in ("cox", "cace") or analysis.bootstrap:
                cause = "`cox`, `cace` and `bootstrap` need an allocation that does not change over time"
                yield self.document.problem(place, cause, "Use a regression over the periods.")
            elif model and "over" not in model.options and (not analysis.at or analysis.terms or analysis.phases):
                yield self.document.problem(
                    place, "this model compares the conditions in one period", "Give it `at` alone."
                )
        for name, population in plan.populations.items():
            if population.arm or population.cohort == "preference":
                remedy = "For exposure as delivered, give `exposure` or `start` under `sequences`."
                yield self.document.problem(
                    ("populations", name), "a stepped wedge has no arm to receive or choose", remedy
                )
        if plan.economics and any(own.column for own in plan.economics.quantities()):
            cause = "a stepped wedge needs costs and effects by period, not a `column` of totals"
            yield self.document.problem(("economics",), cause, "Use outcomes or `categories`.")
        for name, own in plan.long_term.parameters.items() if plan.long_term else ():
            if own.trial and (own.by_state or (own.by_arm and own.trial not in ("mean", "effect"))):
                cause = "a stepped wedge gives only overall means and effects by condition"
                remedy = "Set `by_arm: false` without `by_state`, or state the value."
                yield self.document.problem(("long_term", "parameters", name), cause, remedy)

    def ramp(self, path: Path, ramp: Ramp) -> Iterator[Problem]:
        assert self.plan.sequences
        if isinstance(ramp, Timing) and ramp.as_planned and not self.plan.sequences.schedule:
            yield self.document.problem(path, "`as_planned` needs the `schedule` under `sequences`", "Add it.")
        for months in (ramp.lag_months, ramp.plateau_months):
            yield from self.by_stratum(path, months)

    def by_stratum(self, path: Path, months: ByStratum) -> Iterator[Problem]:
        assert self.plan.sequences
        variable = self.plan.variables.get(self.plan.sequences.stratum or "")
        if isinstance(months, dict) and not (variable and set(variable.levels or ()) == set(months)):
            cause = "months by stratum need a number for each of the `levels` of the `stratum` under `sequences`"
            yield self.document.problem(path, cause, "Name the variable, list its levels, and use their codes.")
