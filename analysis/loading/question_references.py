"""Checks an analysis's margin, contrasts and estimand, and the plan's families of tests."""

from collections.abc import Iterator

from analysis.cohort.intercurrent import composite_value
from analysis.loading.checker import Checker
from analysis.models.scale import is_pairwise, is_ratio, measure_of
from analysis.plan.analyses import Analysis
from analysis.plan.document import Path
from analysis.plan.factorial import factor_effects
from analysis.plan.measures import Outcome
from analysis.plan.questions import Family, IntercurrentEvent, Margin
from analysis.plan.wedge import CONDITIONS
from analysis.support.problems import Problem

_LIKE_A_DIFFERENCE = 0.3  # as a ratio, this would let the new treatment be over three times as bad


class QuestionChecker(Checker):
    def problems(self) -> Iterator[Problem]:
        sound = {path[-1]: analysis for path, analysis, _ in self.analyses()}
        for path, analysis, _ in self.analyses():
            yield from self.margin(path, analysis, analysis.margin) if analysis.margin else ()
            yield from self.important(path, analysis) if analysis.important_difference else ()
            yield from self.contrasts(path, analysis)
            for name, event in analysis.estimand.events.items() if analysis.estimand else ():
                for outcome in self.stand_ins(analysis.outcome):
                    yield from self.event(
                        (*path, "estimand", "events", name), analysis, event, self.plan.outcomes[outcome]
                    )
        for name, family in self.plan.multiplicity.items():
            names = [own for own, _ in family.members]
            yield from self.among(("multiplicity", name, "tests"), names, self.plan.analyses, "analysis")
            if all(own in sound for own in names):
                yield from self.family(("multiplicity", name), family)

    @property
    def effects(self) -> list[str]:
        plan = self.plan
        if plan.factors:
            return list(factor_effects(plan.factors))
        return [arm for arm in plan.arms.levels if arm != plan.arms.control] if plan.arms else [CONDITIONS[1]]

    def margin(self, path: Path, analysis: Analysis, margin: Margin) -> Iterator[Problem]:
        ratio, sizes = is_ratio(self.plan, analysis), margin.equivalence or [margin.non_inferiority or 0]
        if margin.non_inferiority:
            yield from self.directed((*path, "margin"), self.stand_ins(analysis.outcome))
        yield from self.refusals(
            path,
            (
                "margin",
                margin.equivalence and not (sizes[0] < ratio < sizes[1] and (sizes[0] > 0 or not ratio)),
                f"the effect is a {'ratio' if ratio else 'difference'}, so they must lie either side of {ratio:d}",
                f"Write them like {'[0.8, 1.25]' if ratio else '[-5, 5]'}.",
            ),
            (
                "margin",
                ratio and 0 < (margin.non_inferiority or 1) <= _LIKE_A_DIFFERENCE,
                "the effect is a ratio, and this margin looks like a difference",
                "Write a ratio such as 1.3, or the reciprocal of this one if it is meant.",
            ),
            ("margin", ratio and margin.non_inferiority == 1, "a ratio of 1 is no margin", "Write one such as 1.3."),
            (
                "margin",
                measure_of(self.plan, analysis) == "risk_difference" and max(map(abs, sizes)) >= 1,
                "a risk difference is a share, and this is 100 percentage points or more",
                "Write 0.1 for ten points.",
            ),
        )

    def important(self, path: Path, analysis: Analysis) -> Iterator[Problem]:
        key, size = "important_difference", analysis.important_difference or 0
        yield from self.refusals(
            path,
            (key, is_ratio(self.plan, analysis) and size == 1, "a ratio of 1 is no effect", "Write one such as 0.8."),
            (
                key,
                measure_of(self.plan, analysis) == "risk_difference" and size >= 1,
                "a risk difference is a share, and this is 100 percentage points or more",
                "Write 0.1 for ten points.",
            ),
        )

    def contrasts(self, path: Path, analysis: Analysis) -> Iterator[Problem]:
        plan = self.plan
        for name, contrast in analysis.contrasts.items():
            if plan.arms:
                yield from self.among((*path, "contrasts", name), contrast.by_arm, plan.arms.levels, "arm")
            yield from self.refusals(
                (*path, "contrasts"),
                (name, not plan.arms, "a stepped wedge has only its two conditions", "Remove it."),
                (name, name in self.effects, "an effect has this id already", "Choose another."),
                (
                    name,
                    analysis.bootstrap,
                    "the bootstrap is of each arm against the control",
                    "Remove one of the two.",
                ),
                (
                    name,
                    is_pairwise(plan, analysis) and not contrast.pair,
                    "this method compares two arms at a time",
                    "Name one `arm` and one `against`, or use a regression.",
                ),
            )

    def event(self, path: Path, analysis: Analysis, event: IntercurrentEvent, outcome: Outcome) -> Iterator[Problem]:
        plan, strategy, acts = self.plan, event.strategy, event.changes_values
        if event.time and event.time.clock:
            yield from self.among((*path, "time"), [event.time.clock[0]], self.numbers, "numeric variable")
        value = composite_value(outcome, event) if strategy == "composite" and not outcome.time else 0
        yield from self.refusals(
            path,
            (
                "strategy",
                (strategy == "principal_stratum") > (analysis.model == "cace"),
                "the only principal stratum that is estimated is that of the compliers",
                "Use `model: cace`, with `received`.",
            ),
            (
                "strategy",
                acts and (analysis.bootstrap or outcome.out_of or (analysis.offset and strategy != "hypothetical")),
                "it would change values under a bootstrap, or without their denominator or time at risk",
                "Remove `bootstrap`, or `derive` the outcome that the strategy defines.",
            ),
            (
                "strategy",
                strategy == "while_on_treatment"
                and (analysis.over or plan.by_period or (not outcome.time and not analysis.at)),
                "the last value before the event stands in at one visit of a schedule, in arms that do not change",
                "Give `at` without `over`, or use `hypothetical`.",
            ),
            (
                "strategy",
                strategy == "composite" and plan.design == "crossover" and not analysis.at,
                "a failure on one treatment would count against the later ones too",
                "Use `derive` to make an outcome that fails in that period alone.",
            ),
            (
                "time",
                acts and outcome.time and not event.time,
                "follow-up ends at it, so it needs a time",
                "Add `time`.",
            ),
            (
                "strategy",
                strategy == "composite" and outcome.time and (outcome.recurrent or outcome.favours != "lower"),
                "it can only count as a first event that is better `later`",
                "Say which way is `better`, or use `while_on_treatment`.",
            ),
            ("value", outcome.time and event.value is not None, "it counts as the event, with no value", "Remove it."),
            (
                "value",
                value is None or (outcome.type == "count" and (value < 0 or value % 1)),
                "it is not said what later values count as, or that is not a value of the outcome",
                "Give a number, 0 or 1 for no or yes, or a level's code. For those two, `better` is enough.",
            ),
        )

    def family(self, path: Path, family: Family) -> Iterator[Problem]:
        plan, tested = self.plan, list[tuple[str, str]]()
        for name, only in family.members:
            keys = [*self.effects, *(plan.analyses[name].contrasts if family.method != "dunnett" else ())]
            yield from self.among((*path, "tests"), [only], keys, "effect or contrast")
            tested += [(name, key) for key in ([only] if only else keys)]
        analyses = [plan.analyses[name] for name in dict.fromkeys(name for name, _ in tested)]
        first = analyses[0]
        not_wald = first.bootstrap or first.firth or first.margin or first.one_sided or first.model == "risk_difference"
        yield from self.refusals(
            path,
            ("tests", len(tested) < 2, "a family needs two tests or more", "Add one, or remove the family."),
            ("tests", len(set(tested)) < len(tested), "a test is listed twice", "Keep one."),
            (
                "alpha",
                any(own.margin and abs(own.level + family.alpha - 1) > 1e-9 for own in analyses),
                "a margin would be tested at one level here, and judged by an interval at another",
                "Make `alpha` one less that analysis's `level`.",
            ),
            (
                "method",
                family.method == "dunnett" and (analyses[1:] or plan.factors or not_wald or is_pairwise(plan, first)),
                "Dunnett's method needs the two-sided Wald tests of one regression's arms against their control",
                "Name one such analysis, with no margin; or use `holm`.",
            ),
        )
