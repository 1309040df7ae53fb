"""Checks that each name in a plan refers to something, and that each model suits its outcome."""

from collections.abc import Iterator
from contextlib import suppress

from analysis.blinding.marks import measures, revealing
from analysis.blinding.row_choice import rules_that_tell
from analysis.data.declared import columns_of
from analysis.data.derive import FormulaError
from analysis.loading.checker import Checker
from analysis.loading.design_references import DesignChecker
from analysis.loading.economic_references import EconomicChecker
from analysis.loading.information_references import InformationChecker
from analysis.loading.interim_references import InterimChecker
from analysis.loading.long_times import late_visits
from analysis.loading.method_references import MethodChecker
from analysis.loading.question_references import QuestionChecker
from analysis.loading.wedge_references import WedgeChecker
from analysis.missing import METHODS
from analysis.models import MODELS
from analysis.plan.analyses import EYE, PARTICIPANT, Analysis, sources_of
from analysis.plan.design import SampleSize
from analysis.plan.document import Document, Path
from analysis.plan.schema import Plan
from analysis.plan.selections import Missing, Shift, Supplement
from analysis.plan.tables import split_row
from analysis.scoring import INSTRUMENTS
from analysis.support.problems import Problem


def broken_references(plan: Plan, document: Document) -> Iterator[Problem]:
    check = _Checker(plan, document)
    yield from check.measures()
    yield from rules_that_tell(plan, document)
    yield from late_visits(plan, document)
    yield from check.monitoring()
    yield from check.questionnaires()
    yield from check.tables()
    yield from check.sample_sizes()
    yield from check.selections()
    for name, analysis in plan.analyses.items():
        yield from check.analysis(("analyses", name), analysis)
    yield from check.among(("co_primary",), plan.co_primary, list(plan.analyses)[1:], "further analysis")
    yield from MethodChecker(plan, document).problems()
    yield from QuestionChecker(plan, document).problems()
    yield from InterimChecker(plan, document).problems()
    yield from DesignChecker(plan, document).problems()
    yield from WedgeChecker(plan, document).problems()
    yield from EconomicChecker(plan, document).problems()
    yield from InformationChecker(plan, document).problems()


class _Checker(Checker):
    def measures(self) -> Iterator[Problem]:
        plan = self.plan
        if bool(plan.data.eyes) != bool(plan.index_eye):
            yield self.document.problem(("data", "eyes"), "an eyes table and `index_eye` go together", "Give both.")
        yield from self.categories(("missing_covariates", "centre"), [plan.missing_covariates.centre])
        if plan.data.visits and not plan.visits:
            yield self.document.problem(("data", "visits"), "no visits are listed", "Add the schedule as `visits`.")
        for name in plan.variables.keys() & {"baseline", PARTICIPANT, EYE}:
            yield self.document.problem(
                ("variables", name), "this id is reserved", "Choose another, and give `column`."
            )
        for name, outcome in plan.outcomes.items():
            yield from self.visits(("outcomes", name, "columns"), outcome.columns)
            yield from self.visits(("outcomes", name, "visits"), outcome.visits)
            yield from self.among(
                ("outcomes", name, "per"), [outcome.per.outcome if outcome.per else None], plan.outcomes, "outcome"
            )
            if outcome.baseline and plan.baseline in (outcome.columns or ()):
                yield self.document.problem(("outcomes", name, "baseline"), "two baselines are given", "Keep one.")
        yield from self.sources_of_death()
        yield from self.codes_of_columns()
        yield from self.among(("deaths_of",), plan.deaths_of, sorted(plan.other_people()), "person named by `of`")
        for events in plan.data.adverse_events:
            yield from self.visits(("data", "adverse_events", "periods"), events.periods)

    def sources_of_death(self) -> Iterator[Problem]:
        """Every view counts the deaths, and takes those who are not among them to have lived."""
        for name, outcome in self.plan.outcomes.items():
            with suppress(FormulaError):  # reported when the formulas are worked out
                if outcome.records_deaths and (outcome.only_for or ("outcome", name) in revealing(self.plan)):
                    cause = "a source of deaths must apply to everybody, and must not tell an arm"
                    remedy = "Record all deaths in the disposition table or under `death`, and write `false` here."
                    yield self.document.problem(
                        ("outcomes", name, "event_is_death" if outcome.event_is_death else "competing_is_death"),
                        cause,
                        remedy,
                    )

    def codes_of_columns(self) -> Iterator[Problem]:
        for (kind, name), measure in measures(self.plan).items():
            if (measure.missing or measure.read_as) and not columns_of(self.plan, name, measure):
                cause = "`missing` and `read_as` apply to a file's columns, and this measure reads none of its own"
                remedy = "Put them on the measure, the questionnaire or the file that it is worked out from."
                yield self.document.problem((f"{kind}s", name), cause, remedy)

    def monitoring(self) -> Iterator[Problem]:
        plan = self.plan
        yield from self.among(("dmc", "outcomes"), plan.dmc.outcomes, plan.outcomes, "outcome")
        if plan.recruitment:
            yield from self.categories(("recruitment", "site"), [plan.recruitment.site])

    def questionnaires(self) -> Iterator[Problem]:
        for name, spec in self.plan.questionnaires.items():
            path = ("questionnaires", name)
            yield from self.among((*path, "instrument"), [spec.instrument], INSTRUMENTS, "instrument")
            if spec.instrument in INSTRUMENTS:
                yield from self.options(path, spec, spec.instrument, INSTRUMENTS)

    def sample_sizes(self) -> Iterator[Problem]:
        plan = self.plan
        sizes: dict[Path, SampleSize | None] = {("sample_size",): plan.sample_size}
        sizes |= {("other_sample_sizes", at): own for at, own in enumerate(plan.other_sample_sizes)}
        if plan.other_sample_sizes and not plan.sample_size:
            yield self.document.problem(("other_sample_sizes",), "there is no first one", "Give `sample_size` too.")
        steps = set((plan.sequences.schedule or {}).values()) if plan.sequences else set()
        for path, size in ((path, own) for path, own in sizes.items() if own):
            yield from self.among((*path, "outcome"), [size.outcome], plan.outcomes, "outcome")
            if size.within_person is not None and (len(steps) < 2 or plan.randomised_by):
                cause = "`within_person` needs people randomised singly, to sequences that start at different times"
                yield self.document.problem(path, cause, "Give `schedule` under `sequences`, or use `design_effect`.")

    def tables(self) -> Iterator[Problem]:
        plan = self.plan
        for name, table in plan.tables.items():
            path = ("tables", name, "rows")
            for row, visit in map(split_row, table.rows):
                yield from self.among(
                    path,
                    [row],
                    plan.outcomes if visit else {**plan.variables, **plan.outcomes},
                    "outcome" if visit else "variable or outcome",
                )
                yield from self.visits(path, [visit])
                measure = plan.outcomes.get(row) or plan.variables.get(row)
                if (table.summed_by or table.detailed) and measure and measure.kind not in ("continuous", "count"):
                    yield self.document.problem(path, "`summed_by` and `detailed` need numbers", f"Remove {row!r}.")
            yield from self.visits((*path[:2], "at"), table.at)
            yield from self.categories(path[:2], [table.summed_by])
            yield from self.among(
                path[:2], [table.split_by.variable if table.split_by else None], plan.variables, "variable"
            )
            yield from self.among(
                (*path[:2], "correlate_with"), [table.correlate_with], self.numbers, "numeric variable"
            )

    def structure(self, path: Path, analysis: Analysis) -> Iterator[Problem]:
        plan = self.plan
        yield from self.visits((*path, "over"), analysis.over)
        yield from self.covariates(
            (*path, "adjust_by_visit"), [name for own in analysis.adjust_by_visit for name in sources_of(own)]
        )
        yield from self.categories(
            path, [*analysis.groupings, (analysis.missing_covariates or plan.missing_covariates).centre]
        )
        yield from self.among(
            (*path, "offset"), [analysis.offset], [*self.numbers, *plan.outcomes], "numeric variable or outcome"
        )
        yield from self.covariates((*path, "subgroups"), [subgroup.variable for subgroup in analysis.subgroups])
        for subgroup in analysis.subgroups:
            variable = plan.variables.get(subgroup.variable)
            if variable and subgroup.variable not in self.numbers and subgroup.given("cut", "quantiles"):
                yield self.document.problem((*path, "subgroups"), "only a number can be cut into bands", "Use `merge`.")
            if subgroup.linear and variable and subgroup.variable not in self.numbers:
                yield self.document.problem((*path, "subgroups"), "only a number can be `linear`", "Remove it.")
            if variable and variable.levels:
                yield from self.among(
                    (*path, "subgroups"),
                    (c for merge in subgroup.merge for c in merge.levels),
                    variable.levels,
                    "level",
                )
        if analysis.eyes == "all" and not plan.data.eyes:
            yield self.document.problem((*path, "eyes"), "the plan has no eyes table", "Add one under `data`.")

    def selections(self) -> Iterator[Problem]:
        plan = self.plan
        for name, population in plan.populations.items():
            if population.cohort == "preference" and not plan.preference:
                yield self.document.problem(
                    ("populations", name, "cohort"), "there is no such cohort", "Add `preference`."
                )
        yield from self.among(("supplement",), plan.supplement.populations, plan.populations, "population")
        yield from self.among(("supplement",), plan.supplement.scenarios, plan.scenarios, "scenario")
        if plan.supplement != Supplement() and not plan.analyses:
            yield self.document.problem(("supplement",), "there is no analysis to repeat", "Remove it.")
        yield from self.among(("safety_population",), [plan.safety_population], plan.populations, "population")
        if preference := plan.preference:
            binary = [name for name, variable in plan.variables.items() if variable.type == "binary"]
            yield from self.among(("preference", "variable"), [preference.variable], binary, "binary variable")
            for name, kind in zip(preference.compare, ("randomised", "preference"), strict=True):
                known = [key for key, population in plan.populations.items() if population.cohort == kind]
                yield from self.among(("preference", "compare"), [name], known, f"{kind} population")
        for name, scenario in plan.scenarios.items():
            path = ("scenarios", name)
            yield from self.among((*path, "populations"), scenario.populations or (), plan.populations, "population")
            for old, new in scenario.outcomes.items():
                yield from self.among((*path, "outcomes"), [old], plan.outcomes, "outcome")
                alike = [key for key, own in plan.outcomes.items() if own.type == plan.outcomes.get(old, own).type]
                yield from self.among((*path, "outcomes"), [new], alike, "outcome of that type")
            methods = {step.method for step in scenario.missing}
            if "mean_score" in methods and len(scenario.missing) > 1:
                yield self.document.problem((*path, "missing"), "`mean_score` takes no other step", "Remove them.")
            if scenario.shift and not methods:
                yield self.document.problem(
                    (*path, "shift"), "nothing is imputed to shift", "Add `missing` or `extends`."
                )
            for step in scenario.missing:
                yield from self.step((*path, "missing"), step)
            for shift in scenario.shift:
                yield from self.shift((*path, "shift"), shift, "mean_score" in methods)

    def step(self, path: Path, step: Missing) -> Iterator[Problem]:
        plan = self.plan
        yield from self.among((*path, "method"), [step.method], METHODS, "method")
        yield from self.among((*path, "outcomes"), step.outcomes or (), [*plan.outcomes, "costs"], "outcome")
        yield from self.among((*path, "within"), [step.within], plan.populations, "population")
        yield from self.among(
            (*path, "using"),
            step.using,
            [*plan.variables, *(plan.outcomes if step.method == "chained" else ())],
            "variable",
        )
        yield from self.visits(path, [*(step.at or ()), step.source])
        if step.method in METHODS:
            yield from self.options(path, step, step.method, METHODS)
        if step.method in ("worst", "best") or step.worse_by:
            yield from self.directed(path, step.outcomes or plan.outcomes.keys() - plan.cost_outcomes())
        if plan.sequences and step.method == "reference":
            yield self.document.problem(path, "a stepped wedge has no reference arm", "Use `chained`.")

    def shift(self, path: Path, shift: Shift, by_mean_score: bool) -> Iterator[Problem]:
        yield from self.among(path, [shift.outcome], self.plan.outcomes, "outcome")
        yield from self.visits(path, shift.at)
        if shift.arm and shift.arm not in (self.plan.groups.levels or ()):
            yield self.document.problem(path, "there is no such arm", "Use an arm's code.", found=shift.arm)
        if shift.outcome and shift.worsen is not None:
            yield from self.directed(path, [shift.outcome])
        outcome = self.plan.outcomes.get(shift.outcome or "")
        if outcome and outcome.kind == "binary" and not (by_mean_score and shift.add is not None):
            yield self.document.problem(path, "yes or no cannot be shifted", "Use `mean_score` with `add`, or `worst`.")

    def analysis(self, path: Path, analysis: Analysis) -> Iterator[Problem]:
        yield from self.among((*path, "outcome"), [analysis.outcome], self.plan.outcomes, "outcome")
        yield from self.among((*path, "model"), [analysis.model], MODELS, "model")
        yield from self.visits((*path, "at"), [analysis.at])
        yield from self.visits((*path, "also_at"), analysis.also_at)
        yield from self.covariates((*path, "adjust"), [name for own in analysis.adjust for name in sources_of(own)])
        yield from self.structure(path, analysis)
        model, outcome = MODELS.get(analysis.model), self.plan.outcomes.get(analysis.outcome)
        if not model or not outcome:
            return
        if analysis.one_sided:
            yield from self.directed((*path, "one_sided"), [analysis.outcome])
        if outcome.type not in model.outcome_types:
            suitable = ", ".join(name for name, other in MODELS.items() if outcome.type in other.outcome_types)
            cause = f"`{analysis.model}` does not suit a {outcome.type} outcome"
            yield self.document.problem((*path, "model"), cause, f"Use one of {suitable}.")
        yield from self.options(path, analysis, analysis.model, MODELS)
        if outcome.out_of and analysis.model == "logistic":
            yield from self.binomial(path, analysis)

    def binomial(self, path: Path, analysis: Analysis) -> Iterator[Problem]:
        if analysis.gee:
            yield self.document.problem(
                (*path, "gee"), "GEE is not fitted to counts with a denominator", "Use `random`."
            )
        steps = (step for scenario in self.plan.scenarios.values() for step in scenario.missing)
        if any(analysis.outcome in (step.outcomes or [analysis.outcome]) for step in steps):
            cause = "a scenario fills in this outcome, and a share that is filled in has no denominator"
            yield self.document.problem(path, cause, "Leave it out of that step's `outcomes`, or use `linear`.")
