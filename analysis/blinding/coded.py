"""The coded view: arms as A and B by a secret key, with no control, no costs and only the released outcomes."""

import hmac
from dataclasses import replace
from string import ascii_uppercase

import numpy as np
import pandas as pd
from scipy import special

from analysis.blinding import marks
from analysis.blinding.neutral import renumber
from analysis.blinding.pooled import baseline_only, with_arms, with_plan, with_sequences, without_marked
from analysis.blinding.sequences import is_balanced, planned_sequences
from analysis.plan.measures import Variable
from analysis.support.codes import canonical
from analysis.support.problems import ViewError
from analysis.trial.trial import JOINED_PREFERENCE, PSEUDONYM, Records, Trial

STEPPED_WEDGE = "A stepped wedge reveals itself: the period tells who is under the intervention."
UNEQUAL = "Unequal allocation reveals itself: the size of a group tells which arm it is."
UNBALANCED = "These sequences reveal themselves: in some period, more of them give one treatment than another."
UNNAMED_CLUSTER = "the unnamed cluster"  # a variable's id
IMBALANCE = 0.01  # arm sizes less likely than this under equal allocation are taken for a ratio left undeclared


def refuse_if_self_revealing(trial: Trial) -> None:
    if not trial.plan.arms:
        raise ViewError(f"{STEPPED_WEDGE} It has the pooled view alone.")
    if ratio := trial.plan.arms.ratio:
        if len(set(ratio.values())) > 1:
            raise ViewError(f"{UNEQUAL} This trial has the pooled view alone.")
        return
    units = trial.arm.groupby(trial.facts["cluster"]).first() if "cluster" in trial.facts else trial.arm
    groups = planned_sequences(trial, units) if trial.orders else list(trial.arms)
    if trial.orders and not is_balanced(trial, groups):
        raise ViewError(f"{UNBALANCED} This trial has the pooled view alone.")
    sizes = np.array([(units == arm).sum() for arm in groups])
    if special.chdtrc(len(sizes) - 1, ((sizes - sizes.mean()) ** 2).sum() / sizes.mean()) < IMBALANCE:
        raise ViewError(f"{UNEQUAL} The sizes here are far from equal; if that is chance, state `ratio` in the plan.")


def _screened_out(trial: Trial, choosers: int) -> Trial:
    """Those who chose their treatment were assessed all the same, and the flow must still count them."""
    if not choosers or not (log := trial.records.get("screening")):
        return trial
    rows = pd.concat([log.rows, pd.DataFrame({"reason": [JOINED_PREFERENCE] * choosers}, dtype=object)])
    reasons = log.levels.get("reason", {}) | {JOINED_PREFERENCE: JOINED_PREFERENCE}
    return replace(trial, records=trial.records | {"screening": Records(rows, log.levels | {"reason": reasons})})


def _pseudonym(secret: bytes, person: object) -> str:
    """The same at every cut, and of no use without the key."""
    code = hmac.digest(secret, f"person\0{canonical(str(person))}".encode(), "sha256").hex().upper()
    return f"{code[:5]}-{code[5:10]}"


def _with_unnamed_clusters(trial: Trial) -> Trial:
    """The models go on allowing for the clusters, by numbers that nothing shows."""
    plan, name = trial.plan, trial.plan.randomised_by or ""
    if not any(name in own.groupings for own in plan.analyses.values()):
        return trial

    def unnamed(grouping: str | None) -> str | None:
        return UNNAMED_CLUSTER if grouping == name else grouping

    codes = renumber(trial.facts["cluster"])[0]
    levels = {code: code for code in codes.unique()}
    spec = Variable.model_construct(label="Cluster", type="categorical", in_baseline=False, levels=levels)
    analyses = {
        key: own.model_copy(update={"random": list(map(unnamed, own.random)), "cluster": unnamed(own.cluster)})
        for key, own in plan.analyses.items()
    }
    return replace(
        trial,
        plan=plan.model_copy(update={"variables": plan.variables | {UNNAMED_CLUSTER: spec}, "analyses": analyses}),
        variables=trial.variables.assign(**{UNNAMED_CLUSTER: codes}),
        levels=trial.levels | {UNNAMED_CLUSTER: levels},
        fellow=trial.fellow and _with_unnamed_clusters(trial.fellow),
    )


def coded(trial: Trial, secret: bytes) -> Trial:
    # A preference cohort's treatments are known, and would decode the letters.
    choosers = int(trial.by_preference.sum())
    trial = with_plan(
        trial.only_randomised,
        preference=None,
        populations={name: own for name, own in trial.plan.populations.items() if own.cohort == "randomised"},
    )
    refuse_if_self_revealing(trial)
    plan = trial.plan
    order = sorted(trial.compared, key=lambda arm: hmac.digest(secret, canonical(arm).encode(), "sha256"))
    letters = dict(zip(order, ascii_uppercase, strict=False))
    trial = replace(trial, facts=trial.facts.assign(**{PSEUDONYM: [_pseudonym(secret, own) for own in trial.people]}))
    # Somebody on the committee may know what one cluster received.
    plan = (trial := _with_unnamed_clusters(trial)).plan
    indirect = marks.follow_up(plan, plan.committee_outcomes) | marks.undeclared(plan)
    trial = without_marked(trial, marks.costs(plan) | marks.clusters(plan), indirect)
    trial = baseline_only(trial, set(trial.outcomes) - set(plan.committee_outcomes))
    # A label may name an arm, and a rule for who was treated tells the control from the rest.
    analyses = {
        name: analysis.model_copy(update={"label": plan.outcomes[analysis.outcome].label})
        for name, analysis in trial.plan.analyses.items()
        if not analysis.received
    }
    arms = {letter: f"Arm {letter}" for letter in letters.values()}
    trial = with_plan(_screened_out(trial, choosers), analyses=analyses, tables={})
    if not trial.orders:
        return with_arms(trial, "coded", trial.arm.map(letters).astype(object), arms, list(arms)[-1])
    orders = {code: {at: letters[own] for at, own in order.items()} for code, order in trial.orders.items()}
    treatments = {letter: f"Treatment {letter}" for letter in arms}
    return with_sequences(
        with_arms(trial, "coded", trial.arm, treatments, list(arms)[-1]), trial.arm, orders, trial.periods
    )
