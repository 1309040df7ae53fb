"""Refuses the combinations of an analysis's keys that its method cannot honour."""

from collections.abc import Iterator
from math import ceil

from analysis.loading.checker import Checker
from analysis.models import MODELS
from analysis.models.risk_difference import is_standardised
from analysis.models.scale import is_mantel_haenszel
from analysis.plan.analyses import EACH_ROW, PARTICIPANT, Analysis, Transformed
from analysis.plan.document import Path
from analysis.plan.measures import Outcome
from analysis.results.effects import USUAL_LEVEL
from analysis.support.problems import Problem

_IN_EACH_TAIL = 5  # replicates


class MethodChecker(Checker):
    def problems(self) -> Iterator[Problem]:
        plan = self.plan
        codes = [name for name, own in plan.variables.items() if own.type in ("categorical", "binary")]
        for path, analysis, outcome in self.analyses():
            yield from self.among((*path, "strata"), analysis.strata, codes, "categorical or binary variable")
            yield from self.transformations(path, analysis)
            needed = ceil(round(_IN_EACH_TAIL * 2 / (1 - analysis.level), 6))
            too_few = analysis.level > USUAL_LEVEL and (analysis.bootstrap or needed) < needed
            yield from self.refusals(
                path,
                (
                    "bootstrap",
                    too_few,
                    "too few replicates would lie beyond a limit at this level",
                    f"Ask for {needed:,} or more.",
                ),
            )
            yield from self.of_visits(path, analysis)
            yield from self.of_a_yes_or_no(path, analysis, outcome)
            for name in self.stand_ins(analysis.outcome):
                yield from self.of_events(path, analysis, plan.outcomes[name])
        for name, outcome in plan.outcomes.items():
            cause, remedy = "a recurrent event is read from an `events` table", "Add one under `data`."
            yield from self.refusals(
                ("outcomes", name), ("recurrent", outcome.recurrent and not plan.data.events, cause, remedy)
            )
        unread = plan.data.events and not any(own.recurrent for own in plan.outcomes.values())
        yield from self.refusals(("data",), ("events", unread, "no outcome reads it", "Give one `recurrent: true`."))

    def transformations(self, path: Path, analysis: Analysis) -> Iterator[Problem]:
        formulas = [own.formula for own in analysis.adjusted_for if isinstance(own, Transformed)]
        references = [own for formula in formulas for own in formula.references]
        coded = {name for name, own in self.plan.variables.items() if own.type == "categorical"}
        derive = "Declare a variable with `derive`, and adjust for that."
        yield from self.refusals(
            path,
            (
                "adjust",
                any(own.visit or own.name in coded for own in references),
                "a formula here takes numbers, with no visit",
                derive,
            ),
            (
                "bootstrap",
                formulas and analysis.bootstrap,
                "the bootstrap takes no formula among the covariates",
                derive,
            ),
        )

    def of_visits(self, path: Path, analysis: Analysis) -> Iterator[Problem]:
        plan, slopes = self.plan, analysis.random_slopes
        yield from self.refusals(
            path,
            (
                "df",
                analysis.df != "satterthwaite" and not (analysis.random or analysis.covariance),
                "Kenward and Roger's method is for a mixed model",
                "Add `random` or `covariance`, or remove it.",
            ),
            (
                "df",
                analysis.df == "kenward_roger_linear" and analysis.random,
                "random effects are linear in their variances already",
                "Write `kenward_roger`.",
            ),
            (
                "random_slopes",
                slopes
                and (
                    PARTICIPANT not in analysis.random
                    or len(analysis.random) > 2
                    or EACH_ROW in analysis.random
                    or analysis.eyes == "all"
                ),
                "a slope goes with each participant's intercept, in one eye and under one grouping at most",
                "Write `random: [participant]` or `random: [site, participant]`.",
            ),
            (
                "random_slopes",
                slopes and len(analysis.over) < 3 and (analysis.visits() or not plan.by_period),
                "slopes cannot be told from error with fewer than three visits",
                "List three or more under `over`.",
            ),
            (
                "slope",
                analysis.slope and (analysis.at or len(analysis.over) < 2 or plan.by_period),
                "a slope is of two visits or more under `over`, with no `at`, in arms that do not change",
                "Give `over` alone. A stepped wedge has `per_months` under `timing`.",
            ),
            (
                "model",
                analysis.model == "rank" and plan.randomised_by,
                "a rank test cannot allow for the randomised clusters",
                "Use `ordinal`, or `linear` with `random` or `bootstrap`.",
            ),
        )

    def of_a_yes_or_no(self, path: Path, analysis: Analysis, outcome: Outcome) -> Iterator[Problem]:
        plan = self.plan
        repeated = (
            analysis.random
            or analysis.gee
            or analysis.over
            or analysis.eyes == "all"
            or analysis.cluster
            or outcome.out_of
        )
        dependent = repeated or plan.randomised_by or (plan.by_period and not analysis.at)
        modelled = (
            analysis.is_adjusted or analysis.subgroups or analysis.firth or analysis.without_outliers or plan.factors
        )
        yield from self.refusals(
            path,
            (
                "strata",
                is_mantel_haenszel(analysis) and dependent,
                "Mantel and Haenszel's method needs one independent yes or no from each person",
                "Put the strata under `adjust`, in a model that allows for the dependence.",
            ),
            (
                "strata",
                is_mantel_haenszel(analysis) and modelled,
                "Mantel and Haenszel's method is no regression, and takes no covariate, subgroup, factor or correction",
                "Put the strata under `adjust`.",
            ),
            (
                "firth",
                analysis.firth and dependent,
                "Firth's correction needs one independent yes or no from each person",
                "Remove it, or merge the levels that separate.",
            ),
            (
                "test",
                analysis.test == "fisher"
                and (analysis.strata or is_standardised(plan, analysis) or plan.randomised_by),
                "Fisher's test is of the plain table, with no strata, covariates, factors or clusters",
                "Remove it.",
            ),
        )

    def of_events(self, path: Path, analysis: Analysis, outcome: Outcome) -> Iterator[Problem]:
        events = analysis.estimand.events.values() if analysis.estimand else ()
        competes = outcome.competing or (
            any(own.strategy == "while_on_treatment" for own in events) and not outcome.recurrent
        )
        yield from self.refusals(
            path,
            (
                "model",
                "up_to" in MODELS[analysis.model].options and not analysis.up_to,
                "it needs the time to compare up to",
                "Add `up_to`, such as `{years: 2}`.",
            ),
            (
                "model",
                analysis.model == "fine_gray" and not competes,
                "the outcome has no competing events",
                "List their codes under its `competing`, or use `cox`.",
            ),
            (
                "model",
                analysis.model == "andersen_gill" and not outcome.recurrent,
                "the outcome is not recurrent",
                "Give it `recurrent: true`, or use `cox`.",
            ),
            ("eyes", analysis.eyes == "all" and outcome.recurrent, "recurrent events are a person's", "Remove it."),
        )
