"""Checks the stopping rule, and what the forecast of recruitment rests on."""

from collections.abc import Iterator

from analysis.loading.checker import Checker
from analysis.plan.interim import Interim
from analysis.support.problems import Problem


class InterimChecker(Checker):
    def problems(self) -> Iterator[Problem]:
        plan = self.plan
        if plan.recruitment and plan.recruitment.opening:
            site = plan.variables.get(plan.recruitment.site or "")
            yield from self.among(
                ("recruitment", "opening"), plan.recruitment.opening, (site and site.levels) or (), "level of the site"
            )
        if plan.interim:
            yield from self.among(("interim", "analysis"), [plan.monitored or "primary"], plan.analyses, "analysis")
            yield from self.rule(plan.interim) if plan.monitored in plan.analyses else ()

    def rule(self, interim: Interim) -> Iterator[Problem]:
        plan, analysis = self.plan, self.plan.analyses[self.plan.monitored or ""]
        yield from self.directed(("interim",), [analysis.outcome])
        yield from self.refusals(
            (),
            ("interim", plan.design != "parallel", "its information is counted as for parallel arms", "Remove it."),
            (
                "interim",
                analysis.margin,
                "its boundaries are for no difference, and the analysis has a margin",
                "Name an analysis without one.",
            ),
            (
                "interim",
                analysis.bootstrap,
                "a bootstrap cannot give the far tails that a boundary needs",
                "Name an analysis without one.",
            ),
        )
        needs_power = interim.futility and interim.futility.spending and not (interim.power or plan.sample_size)
        yield from self.refusals(
            ("interim",), ("futility", needs_power, "spending beta needs the design's power", "Add `power`.")
        )
