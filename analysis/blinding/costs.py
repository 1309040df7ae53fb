"""A pooled trial without its costs, which still has its effects and takes the same selections."""

from dataclasses import replace

from analysis.blinding.null_keys import keys_left_empty
from analysis.plan.economics import Perspective
from analysis.results.outline import COSTS
from analysis.trial.trial import Trial

_NOTHING = "withheld:cost"


def without_costs(released: Trial, withheld: Trial) -> Trial:
    """From the view as it would be with costs `released`, and as it is with them and all they rest on `withheld`.

    Each perspective keeps its name, and counts a column of zeros that no result shows.
    """
    plan = withheld.plan
    keys = keys_left_empty(released.plan, plan)
    counts = {kind: count for kind, count in withheld.withheld.items() if kind not in ("perspective", "effect")}
    trial = replace(withheld, withheld=counts | {COSTS: 1}, withheld_keys=(*withheld.withheld_keys, *keys))
    if not (economics := released.plan.economics):
        return trial
    effects = {
        name: own
        for name, own in economics.effects.items()
        if own.outcome in (None, *plan.outcomes) and set(own.adjust) <= {"baseline", *plan.variables}
    }
    if not effects:
        return replace(trial, withheld_keys=(*trial.withheld_keys, ("economics",), ("utilities",)))
    perspectives = {name: Perspective(label=own.label, column=_NOTHING) for name, own in economics.perspectives.items()}
    economics = economics.model_copy(update={"perspectives": perspectives, "effects": effects, "subgroups": []})
    totals = {own.column: released.columns[own.column] for own in effects.values() if own.column}
    return replace(
        trial,
        plan=plan.model_copy(update={"economics": economics, "costing": None, "long_term": None}),
        columns=trial.columns.assign(**totals, **{_NOTHING: 0.0}),
    )
