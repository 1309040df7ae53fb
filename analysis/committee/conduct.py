"""How the trial is being run, over all arms: forecasts, sites that stand out, and how late the data are."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import pandas as pd

from analysis.cohort.cohort import Cohort
from analysis.committee.forecast import forecasts
from analysis.kernels.tables import hypergeometric
from analysis.plan.base import MONTHS_IN
from analysis.plan.schema import ONCE
from analysis.results.base import Count
from analysis.results.committee import Conduct, Lateness, SiteMeasure, SiteReview
from analysis.trial.spells import COMPETING, last_seen
from analysis.trial.states import State, attended, due_at, returns, visit_states
from analysis.trial.time_in_trial import has_left, rows_of
from analysis.trial.trial import Trial

FALSE_ALARM = 0.05  # the chance that some site stands out on a measure, if they are all alike
_MANY, _WEEK = 5, MONTHS_IN["weeks"]
_DELAYS = {"Up to 30 days": 30, "31 to 90 days": 90, "Over 90 days": np.inf}
_METHOD = (
    "Each site is compared with the others by an exact one-sided test, among people with the same number of visits "
    "due. It stands out if p is below 0.05 over the number of sites."
)


def _lacks_a_form(trial: Trial) -> pd.Series:
    """Of those who are still in the trial, since leaving is counted apart."""
    forms = (name for name, own in trial.plan.outcomes.items() if not own.derive and ONCE not in trial.returned[name])
    lacking = [(due & ~seen).any(axis="columns") for seen, due in (returns(trial, name) for name in forms)]
    return pd.concat(lacking, axis="columns").any(axis="columns")[~has_left(trial)] if lacking else pd.Series()


def site_against_the_rest(had: pd.Series, here: pd.Series, stratum: pd.Series) -> tuple[float, float]:
    """The number expected at the site, and the chance of as many as it has or more, given each stratum's margins."""
    each = [hypergeometric(len(own), int(own.sum()), int(here[own.index].sum())) for _, own in had.groupby(stratum)]
    chances = reduce(np.convolve, each, np.ones(1))
    return float(np.arange(len(chances)) @ chances), min(float(chances[int(had[here].sum()) :].sum()), 1)


def _sites(trial: Trial) -> Iterator[SiteReview]:
    name = trial.plan.recruitment.site if trial.plan.recruitment else None
    if name not in trial.levels or (site := trial.variables[name]).nunique() < 2:
        return
    deviated = pd.Series(trial.people.isin(rows_of(trial, "deviations")["person"]), trial.people)
    measures = {
        "Lost or withdrew": has_left(trial) if "disposition" in trial.records else pd.Series(),
        "A form missing": _lacks_a_form(trial),
        "A protocol deviation": deviated if "deviations" in trial.records else pd.Series(),
    }
    stratum = pd.Series(due_at(trial, list(trial.plan.schedule)).sum(axis=1), trial.people)
    for code, label in ((code, label) for code, label in trial.levels[name].items() if (site == code).any()):
        found = {}
        for what, had in ((what, own) for what, own in measures.items() if len(own)):
            here = (site == code)[had.index]
            expected, p = site_against_the_rest(had, here, stratum[had.index])
            people = Count.share(had[here].sum(), here.sum())
            found[what] = SiteMeasure(
                people=people, expected=expected, p=p, stands_out=p < FALSE_ALARM / site.nunique()
            )
        if found:
            yield SiteReview(label=label, measures=found)


def _by_delay(months: pd.Series) -> dict[str, int]:
    band = np.searchsorted(list(_DELAYS.values()), (months / MONTHS_IN["days"]).round(6))
    return dict(zip(_DELAYS, np.bincount(band, minlength=len(_DELAYS)).tolist(), strict=True))


def _lateness(trial: Trial) -> Iterator[Lateness]:
    """A visit is awaited if it is due and has no data, and the person has neither left nor been seen since."""
    if "followed" not in trial.facts:
        return
    followed, stayed, states = trial.facts["followed"], ~has_left(trial), visit_states(trial)
    seen_since = attended(trial).iloc[:, ::-1].cummax(axis="columns")
    for visit in trial.plan.visits:
        due = states[visit.id].isin([State.OBSERVED, State.MISSING]) & stayed & due_at(trial, [visit.id])[:, 0]
        if due.any():
            awaited = due & ~seen_since[visit.id]
            yield Lateness(label=visit.label, due=int(due.sum()), awaited=_by_delay(followed[awaited] - visit.closes))
    for name in trial.times:
        outcome, history = trial.plan.outcomes[name], trial.histories.get(name)
        going = (
            stayed & ~trial.died & trial.times[name].notna() & ((trial.outcomes[name][ONCE] == 0) | outcome.recurrent)
        )
        going &= history[COMPETING] != 1 if history is not None and COMPETING in history else True
        seen = last_seen(trial, name)
        at_the_end = seen > seen.max() - _WEEK
        # Many who stop at one time, though they joined at different ones, have finished their follow-up.
        if at_the_end.sum() >= _MANY and np.ptp(followed[at_the_end]) > 2 * _WEEK:
            going &= ~at_the_end
        gap = (followed - seen)[going]
        yield Lateness(
            label=f"{outcome.label}: the last contact",
            due=len(gap),
            awaited=_by_delay(gap[gap > MONTHS_IN["days"] / 2]),
        )


def conduct(cohort: Cohort) -> Conduct:
    trial = cohort.everyone.only_randomised
    recruitment, events = forecasts(trial)
    return Conduct(
        n=len(trial.people),
        method=_METHOD,
        recruitment=recruitment,
        events=events,
        sites=list(_sites(trial)),
        lateness=list(_lateness(trial)),
    )
