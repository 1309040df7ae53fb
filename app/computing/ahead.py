"""Which results are about to be asked for. These are forecasts: one that is left out is worked out when it is asked."""

import threading

from analysis.results.base import Selection
from analysis.sections import SECTIONS
from app.computing.results import Results, Store, Task

MOST_GUESSES = 8  # selections
PAUSE_SECONDS = 1  # for the page to be sent and drawn first


def _varied(results: Results, section: str, selection: Selection, **choices: str) -> Task:
    return Task(results, section, selection.model_copy(update=choices))


def exported_tasks(results: Results, selection: Selection) -> list[Task]:
    return [Task(results, name, selection) for name in results.outline.sections if SECTIONS[name].exported]


def printed_tasks(results: Results, selection: Selection, *, in_terminal: bool) -> list[Task]:
    """Print has every effect, perspective and horizon, and a report has the Sensitivity page too."""
    outline = results.outline
    tasks = [Task(results, name, selection) for name in outline.sections if name not in ("supplement", "assumptions")]
    tasks += [_varied(results, "long_term", selection, horizon=name) for name in outline.horizons]
    if outline.conditions:
        tasks += [_varied(results, "economics", selection, perspective=name) for name in outline.perspectives]
        tasks += [_varied(results, "economics", selection, effect=name) for name in outline.effects]
    if outline.conditions and not in_terminal:
        compared = {
            "primary": outline.clinical_selections,
            "co_primary": outline.clinical_selections,
            "supplement": [
                own for own in outline.supplement_selections if own != (selection.population, selection.scenario)
            ],
            "long_term": [own for own in outline.long_term_selections if own[0] == selection.population],
            "economics": outline.economic_selections,
        }
        for name, pairs in compared.items():
            tasks += [_varied(results, name, selection, population=pair[0], scenario=pair[1]) for pair in pairs]
    return [task for task in tasks if task.section in outline.sections]


def next_tasks(results: Results, selection: Selection, sections: list[str]) -> list[Task]:
    """A page's results one click away, the likeliest first: under other scenarios, then in other populations."""
    outline = results.outline
    scenarios = [(selection.population, name) for name in outline.scenarios if name != selection.scenario]
    populations = [(name, selection.scenario) for name in outline.populations if name != selection.population]
    scenarios, populations = (
        [own for own in pairs if own[0] in outline.meant_for.get(own[1], [own[0]])]
        for pairs in (scenarios, populations)
    )
    pairs = [*scenarios[: MOST_GUESSES - min(len(populations), MOST_GUESSES // 2)], *populations][:MOST_GUESSES]
    return [_varied(results, name, selection, population=own[0], scenario=own[1]) for own in pairs for name in sections]


def look_ahead(store: Store, results: Results, selection: Selection, sections: list[str]) -> None:
    """Queues them for idle time, in place of earlier guesses. A reader's own assumptions are not guessed from."""

    def queue() -> None:
        store.jobs.forget_idle()
        for task in next_tasks(results, selection, sections):
            results.work_out_when_idle(task.section, task.selection)

    if not selection.changes:
        (timer := threading.Timer(PAUSE_SECONDS, queue)).daemon = True
        timer.start()
