"""Builds the trial from its files, or reports everything that stands in the way."""

from dataclasses import replace

from analysis.blinding.errors import marked_if_telling
from analysis.blinding.marks import columns_marked, columns_shown, resting_on
from analysis.blinding.row_choice import readings_that_tell
from analysis.blinding.sequences import with_sequences_marked
from analysis.data.checks import unmet_needs
from analysis.data.derive import FormulaError, derive
from analysis.data.measures import read_trial, with_tables
from analysis.data.snapshot import Snapshot
from analysis.data.sources import Sources
from analysis.data.titles import with_titles
from analysis.files.headers import header_key
from analysis.loading.cautions import placed_cautions
from analysis.loading.economic_checks import economic_faults
from analysis.loading.long_times import report_long_times
from analysis.loading.method_checks import unmet_by_the_data
from analysis.loading.uncounted_deaths import uncounted_deaths
from analysis.loading.workload import too_much_work
from analysis.plan.schema import ONCE
from analysis.plan.selections import Scenario
from analysis.support.problems import InputError
from analysis.trial.priced_outcomes import with_priced_outcomes
from analysis.trial.trial import Trial


def assemble(snapshot: Snapshot) -> Trial:
    try:
        sources = Sources(snapshot, columns_shown(snapshot.plan_file.plan), columns_marked(snapshot.plan_file.plan))
    except InputError as error:
        raise InputError(marked_if_telling(error.problems, snapshot.plan_file.plan, [])) from None
    try:
        eyes = [sources.for_eye(index=True), sources.for_eye(index=False)] if sources.plan.data.eyes else [sources]
        trial, *fellow = map(read_trial, eyes)
        trial = with_tables(sources, trial)
        titled, cautions = with_titles(sources), tuple(placed_cautions(sources))
        trial, *fellow = (replace(own, plan=titled, cautions=cautions) for own in (trial, *fellow))
        if not sources.problems:
            trial = replace(derive(trial), fellow=derive(fellow[0]) if fellow else None)
            trial = with_priced_outcomes(trial, Scenario())
            trial = _with_diary_outcomes(trial) if trial.plan.sequences else trial
            trial = with_sequences_marked(trial) if trial.orders else trial
            trial = _over_all_periods(trial) if trial.plan.by_period else trial
            trial = replace(trial, notices=(*trial.notices, *uncounted_deaths(trial)))
            if trial.plan.preference:
                trial.facts["preference"] = trial.variables[trial.plan.preference.variable]
            report_long_times(sources, trial)
            sources.problems += readings_that_tell(trial, sources.sheets, sources.document)
            sources.problems += too_much_work(trial, sources.document)
            sources.problems += [
                *unmet_needs(trial, sources.document),
                *unmet_by_the_data(trial, sources.document),
                *economic_faults(trial, sources.document),
            ]
    except FormulaError as error:
        sources.problems.append(sources.document.problem(error.path, error.cause, error.remedy, found=error.found))
    if sources.problems:
        raise InputError(marked_if_telling(sources.problems, sources.plan, sources.sheets))
    return trial


def _with_diary_outcomes(trial: Trial) -> Trial:
    diary = trial.plan.data.diary
    totals = [header_key(f"diary.{name}") for name in ("days", *diary.counts, *diary.free_days)] if diary else []
    names = (name for total in totals for kind, name in resting_on(trial.plan, total) if kind == "outcome")
    return replace(trial, from_diary=frozenset(names))


def _over_all_periods(trial: Trial) -> Trial:
    """An analysis that names no visit takes all of its outcome's, but not a baseline that it conditions on."""
    analyses = {}
    for name, own in trial.plan.analyses.items():
        given = own.needs_baseline or any(subgroup.variable == "baseline" for subgroup in own.subgroups)
        visits = trial.follow_up_of(own.outcome) if given else list(trial.outcomes[own.outcome])
        visits = [at for at in visits if at in (*trial.periods, ONCE)] if trial.orders else visits
        analyses[name] = own if own.visits() or ONCE in visits else own.model_copy(update={"over": visits})
    return replace(trial, plan=trial.plan.model_copy(update={"analyses": analyses}))
