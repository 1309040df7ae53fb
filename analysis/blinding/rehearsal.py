"""The rehearsal view: the whole plan on a dummy allocation, drawn without looking at the true one."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.blinding import marks
from analysis.blinding.coded import STEPPED_WEDGE
from analysis.blinding.pooled import with_plan, with_sequences
from analysis.blinding.redact import redact
from analysis.blinding.stand_ins import drawn, drawn_use
from analysis.data.derive import FormulaError, Kind, derive, formulas_in_order
from analysis.data.records import RECEIVED, levels_of
from analysis.files.headers import header_key
from analysis.plan.design import Arms
from analysis.plan.factorial import levels_by_arm
from analysis.plan.measures import Outcome
from analysis.plan.schema import ONCE
from analysis.support.codes import canonical
from analysis.support.problems import ViewError
from analysis.support.streams import stream
from analysis.trial.orders import Orders
from analysis.trial.trial import Trial

_FLAGS = (RECEIVED, "disposition.discontinued")


def rehearsal(trial: Trial) -> Trial:
    plan = trial.plan
    if not plan.arms:
        raise ViewError(f"{STEPPED_WEDGE} It has the pooled view alone.")
    orders = _dummy_orders(trial, plan.arms) if plan.design == "crossover" else {}
    shares = dict.fromkeys(orders, 1.0) or plan.arms.ratio or dict.fromkeys(plan.arms.levels, 1.0)
    dummy = _dummy_allocation(trial, shares)
    allocation = marks.allocation(plan)
    # A measure that is the allocation or the id under another name has no stand-in.
    hidden = marks.with_dependants(plan, marks.with_columns(plan, allocation | marks.identifiers(plan)) - allocation)
    costs = set() if "costs" in plan.release else marks.costs(plan)
    revealing, specs = marks.traced(plan, marks.marked(plan) | allocation | costs, set()), marks.measures(plan)
    revealing |= marks.inputs_of(plan, revealing)
    references = [own for formula in formulas_in_order(plan) for own in formula.expression.references]

    def made_up(kind: Kind, name: str, values: Any) -> Any:
        """What reveals the arm is replaced, so that it can be analysed and tells nothing."""
        if (key := marks.normal((kind, name))) in allocation:
            return _dummy_column(replace(trial, arm=dummy, orders=orders), name, values)
        if key not in revealing:
            return values
        spec, rng = specs.get(key), stream(plan.seed, "rehearsal", kind, name)
        uses = [own for own in references if own.name == name]
        # A column that the plan does not describe is whatever its formulas take it for.
        is_flag = name in _FLAGS or (uses and all(own.use == "flag" for own in uses))
        kind_of_value, limits = (spec.kind, spec.range) if spec else ("binary" if is_flag else "count", None)
        limits = (0, 1) if spec and spec.type == "proportion" else limits
        codes = (
            list(map(str, spec.scores.values()))
            if isinstance(spec, Outcome) and spec.scores
            else list(spec.levels)
            if spec and spec.levels
            else sorted({canonical(text) for own in uses for text in own.compared_with})
        )
        if isinstance(values, pd.Series):
            return drawn(values, kind_of_value, limits, codes, rng)
        # Where the plan does not list them, the visits that have any value may tell who has reached them.
        listed = ONCE in values or (isinstance(spec, Outcome) and (spec.visits or spec.columns))
        like = values.iloc[:, 0]
        return pd.DataFrame(
            {at: drawn(like, kind_of_value, limits, codes, rng) for at in (values if listed else plan.schedule)}
        )

    def each(kind: Kind, entries: Any) -> dict[str, Any]:
        return {name: made_up(kind, name, values) for name, values in entries.items()}

    def dummied(trial: Trial) -> Trial:
        variables, rng = each("variable", trial.variables), stream(plan.seed, "rehearsal", "use and times")
        free = [name for name in trial.levels if ("variable", name) in revealing and not plan.variables[name].levels]
        times = {
            name: drawn(own, "continuous", (1, 24), [], rng) if ("outcome", name) in revealing else own
            for name, own in trial.times.items()
        }
        changed = replace(
            trial,
            use=tuple(
                drawn_use(rows, trial.people, spec.visits or list(plan.schedule), rng)
                for rows, spec in zip(trial.use, plan.costing.use if plan.costing else (), strict=True)
            )
            if "costs" not in plan.release
            else trial.use,
            levels=trial.levels | {name: levels_of(variables[name], None) for name in free},
            variables=pd.DataFrame(variables, index=trial.people),
            columns=pd.DataFrame(each("column", trial.columns), index=trial.people),
            times=pd.DataFrame(times, index=trial.people),
            histories={name: own for name, own in trial.histories.items() if ("outcome", name) not in revealing},
            outcomes=each("outcome", trial.outcomes),
            visit_columns=each("column", trial.visit_columns),
            arm=dummy,
            fellow=trial.fellow and dummied(trial.fellow),
        )
        changed = derive(changed)
        outcomes = {
            name: own.where(changed.applies(name), axis="index") if ("outcome", name) in revealing else own
            for name, own in changed.outcomes.items()
        }
        denominators = {
            name: outcomes[name] * 0 + 100 if ("outcome", name) in revealing else own
            for name, own in trial.denominators.items()
        }
        changed = replace(changed, denominators=denominators)
        return replace(changed, outcomes=outcomes, returned={name: own.notna() for name, own in outcomes.items()})

    try:
        trial = redact(dummied(trial), hidden)
    except FormulaError as error:
        place = ".".join(map(str, error.path))
        raise ViewError(f"The formula at {place} fails on the dummy data. {error.remedy}") from None
    arms = {code: f"{label} (dummy)" for code, label in plan.arms.levels.items()}
    factors = {
        name: own.model_copy(update={"levels": {code: f"{label} (dummy)" for code, label in own.levels.items()}})
        for name, own in plan.factors.items()
    }
    # The arms keep their codes and their control, so the plan's questions still hold.
    groups = Arms.model_construct(column="", levels=arms, control=plan.arms.control)
    trial = replace(with_plan(trial, arms=groups, factors=factors), view="rehearsal", arms=arms)
    return with_sequences(trial, trial.arm, orders, list(next(iter(orders.values())))) if orders else trial


def _dummy_orders(trial: Trial, arms: Arms) -> Orders:
    """The plan's sequences; or, where only the data have them, each treatment first and the others in turn."""
    if arms.sequences:
        return trial.orders
    codes = sorted(arms.levels)
    return {
        first: {at: codes[(start + step) % len(codes)] for step, at in enumerate(trial.periods)}
        for start, first in enumerate(codes)
    }


def _dummy_column(dummied: Trial, column: str, like: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    """What a column of the allocation would hold."""
    factors = dummied.plan.factors
    for name, factor in factors.items():
        if header_key(factor.column) == header_key(column):
            return dummied.arm.map({code: own[name] for code, own in levels_by_arm(factors).items()}).astype(object)
    return dummied.treatments(dummied.periods) if dummied.orders and isinstance(like, pd.DataFrame) else dummied.arm


def _dummy_allocation(trial: Trial, ratio: dict[str, float]) -> pd.Series:
    """In the planned ratio, not the achieved one, and by cluster if clusters were randomised."""
    unit = pd.factorize(trial.facts["cluster"])[0] if "cluster" in trial.facts else np.arange(len(trial.people))
    codes = sorted(ratio)
    shares = np.cumsum([ratio[code] for code in codes])
    ranks = stream(trial.plan.seed, "rehearsal", "allocation").permutation(unit.max() + 1)
    drawn = np.searchsorted(shares / shares[-1], (ranks + 0.5) / len(ranks))
    return pd.Series(np.array(codes, dtype=object)[drawn[unit]], index=trial.people, dtype=object)
