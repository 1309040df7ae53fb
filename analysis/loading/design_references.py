"""Refuses what has no meaning, or no method here, in a crossover or a factorial trial."""

from collections.abc import Iterator

from analysis.loading.checker import Checker
from analysis.missing import METHODS
from analysis.models import MODELS
from analysis.models.scale import is_mantel_haenszel, is_pairwise
from analysis.plan.design import Arms
from analysis.support.problems import Problem


class DesignChecker(Checker):
    def problems(self) -> Iterator[Problem]:
        plan = self.plan
        if plan.design not in ("crossover", "factorial") or not plan.arms:
            return
        for name, population in plan.populations.items():
            cause = f"in a {plan.design} trial nobody has one arm to receive or choose"
            as_treated = population.arm or population.cohort == "preference"
            yield from self.refusals(("populations",), (name, as_treated, cause, "Use `where` to leave people out."))
        yield from self.crossover(plan.arms) if plan.design == "crossover" else self.factorial()

    def factorial(self) -> Iterator[Problem]:
        for path, analysis, _ in self.analyses():
            pairwise = (is_pairwise(self.plan, analysis) and not is_mantel_haenszel(analysis)) or analysis.bootstrap
            cause = "a factor's effect is found over the others' levels, which needs a regression with no bootstrap"
            yield from self.refusals(path, ("model", pairwise, cause, "Use one such as `linear` or `logistic`."))

    def crossover(self, arms: Arms) -> Iterator[Problem]:
        plan, lengths = self.plan, {len(own) for own in (arms.sequences or {}).values()}
        after_baseline = sum(visit.month > 0 for visit in plan.visits)
        parallel = "it compares people who each had one treatment, and a crossover has none"
        yield from self.refusals(
            (),
            ("economics", plan.economics, parallel, "Remove it."),
            ("long_term", plan.long_term, parallel, "Remove it."),
            ("sample_size", plan.sample_size, "the calculation is for parallel arms", "Remove it."),
            ("visits", len(plan.visits) < 2, "a crossover has a visit for each period", "List them."),
        )
        yield from self.refusals(
            ("arms",),
            ("ratio", arms.ratio, "everybody in a crossover has each treatment", "Remove it."),
            (
                "sequences",
                lengths and lengths not in ({after_baseline}, {len(plan.visits)}),
                "each sequence needs a treatment for each visit after the baseline",
                "List one visit for each period.",
            ),
            (
                "column",
                not (arms.sequences or plan.data.visits),
                "each period's treatment is read from a visits table",
                "Add one; or, for a column of sequences, add `sequences`.",
            ),
        )
        for path, analysis, outcome in self.analyses():
            one_period = "over" not in MODELS[analysis.model].options and not analysis.at
            yield from self.refusals(
                path,
                (
                    "model",
                    outcome.time or analysis.model == "cace" or analysis.bootstrap,
                    "times to an event, `cace` and `bootstrap` need an allocation that does not change over time",
                    "Use a regression over the periods.",
                ),
                (
                    "model",
                    one_period and not outcome.time,
                    "this model compares the treatments in one period",
                    "Give it `at`, or use a regression with `random: [participant]`.",
                ),
            )
        for name, scenario in plan.scenarios.items():
            methods = {step.method for step in scenario.missing if step.method in METHODS}
            yield from self.refusals(
                ("scenarios", name),
                (
                    "missing",
                    any(METHODS[own].carries or own in ("reference", "mean_score") for own in methods),
                    "this method takes a person to stay on one treatment",
                    "Use `chained`.",
                ),
                (
                    "shift",
                    any(own.arm for own in scenario.shift),
                    "nobody in a crossover has one arm",
                    "Shift by `at`.",
                ),
            )
