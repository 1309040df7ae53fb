"""The draws of each of the model's parameters as columns, and the value of learning them."""

from dataclasses import replace
from itertools import product

import numpy as np

from analysis.economics.information import Learned, Study, increments_of, regressed, with_information
from analysis.long_term.engine import Setting
from analysis.long_term.inputs import Source
from analysis.plan.information import ValueOfInformation
from analysis.plan.long_term import Parameter
from analysis.results.economics import Economics
from analysis.results.information import Partial

Columns = dict[str, np.ndarray]
_CYCLES_KEPT = 4  # a curve has a coefficient for each arm and at most one for its shape, which a few cycles fix


def _cycles(count: int) -> list[int]:
    return sorted({round(own) for own in np.geomspace(1, count - 1, _CYCLES_KEPT)}) if count > 1 else [0]


def columns_of(source: Source, setting: Setting) -> Columns:
    """Each value that varies between draws, once, under a name such as `utility.surgery.blind`."""
    found: dict[bytes, tuple[str, np.ndarray]] = {}
    for name, draws in source.draws.items():
        _, arms, states, cycles = draws.shape
        for arm, state, cycle in product(range(arms), range(states), _cycles(cycles)):
            if np.ptp(column := draws[:, arm, state, cycle]) > 0:
                parts = [
                    name,
                    *[list(setting.arms)[arm]] * (arms > 1),
                    *[list(setting.model.states)[state]] * (states > 1),
                ]
                found.setdefault(column.tobytes(), (".".join([*parts, *[f"cycle{cycle}"] * (cycles > 1)]), column))
    return dict(found.values())


def drawn_parameters(sources: dict[str, Source], setting: Setting) -> dict[str, Columns]:
    """Of those that are uncertain."""
    return {name: columns for name, source in sources.items() if (columns := columns_of(source, setting))}


def with_partial_values(
    result: Economics,
    drawn: dict[str, Columns],
    parameters: dict[str, Parameter],
    asked: ValueOfInformation,
    rate: float,
    followed: int,
) -> Economics:
    """`rate` discounts costs, and `followed` counts the people whose last visit is due."""
    increments = increments_of(result)

    def learned(label: str, names: list[str], *, group: bool = True) -> Learned:
        names = [name for name in names if name in drawn]  # a scenario may have fixed one
        partial = Partial(label=label, members=[parameters[name].label for name in names] if group else [])
        if set(names) == set(drawn):  # nothing else is uncertain
            return Learned(partial, increments)
        columns = [own for name in names for own in drawn[name].values()]
        return regressed(partial, np.reshape(columns, (len(columns), increments.shape[1])).T, increments)

    parts = {name: learned(parameters[name].label, [name], group=False) for name in drawn}
    for name, group in asked.groups.items():
        members = tuple(own for own in group.parameters if own in drawn)
        parts[name] = replace(learned(group.label, group.parameters), includes=members)
    trial = asked.further_trial
    # Without `worth`, only what this trial has measured is known to be worth its people.
    informed = [
        name
        for name in drawn
        if (name in trial.informs or (not trial.informs and parameters[name].trial))
        and (trial.worth or parameters[name].trial)
    ]
    worth = trial.worth or followed
    study = Study(learned("what the further trial measures", informed), worth) if informed and worth else None
    return with_information(result, parts, study, asked, rate)
