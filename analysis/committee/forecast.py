"""When recruitment, and the events of a trial that is driven by them, will reach their targets."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from analysis.committee.stopping import count_of, monitored_sample
from analysis.describe.sample_size import to_randomise
from analysis.kernels.forecasting import FollowUp, arrivals, event_days, site_rates
from analysis.plan.base import MONTHS_IN
from analysis.results.base import Interval
from analysis.results.committee import Forecast
from analysis.support.streams import stream
from analysis.trial.spells import first_spells
from analysis.trial.time_in_trial import has_left
from analysis.trial.trial import Trial

DRAWS, MOST_CELLS, FEWEST = 2000, 8_000_000, 5  # futures; futures × people; and people or events to forecast from
HORIZON, POINTS = 7305, 40  # days, which are twenty years; and dates on the drawn path
LOST_AFTER = 183  # days with no contact before the data cut
_SHARES = (0.025, 0.5, 0.975)
_RECRUITMENT = (
    "A Poisson-gamma model: each site goes on at its own constant rate, and none closes. The 95% interval allows for "
    "chance and for the uncertainty in those rates."
)
_EVENTS = (
    "Over all arms, with constant hazards of the event and of loss, and with the people whom the forecast of "
    "recruitment adds. Somebody who has not been seen for six months counts as lost."
)


def target_of(trial: Trial) -> tuple[int, date | None] | None:
    """The people to randomise, and by when."""
    recruitment, size = trial.plan.recruitment, trial.plan.sample_size
    if recruitment and recruitment.target:
        most = max(recruitment.target.values())
        return most, min(day for day, number in recruitment.target.items() if number == most)
    return (size.stated or to_randomise(trial, size), None) if size else None


def _sites(trial: Trial, as_of: date) -> np.ndarray:
    """Site × (people, days open, days until it opens). Where the first person marks its opening, they do not count."""
    recruitment, ago = trial.plan.recruitment, trial.facts["randomised"].map(lambda day: (as_of - day).days)
    assert recruitment
    site = (
        trial.variables[recruitment.site].fillna("")
        if recruitment.site in trial.variables
        else pd.Series("", trial.people)
    )
    stated, rows = recruitment.opening if recruitment.site in trial.variables else {}, []
    for code in sorted({*site, *stated}):
        own = ago[site == code]
        days = max([(as_of - stated[code]).days, *own]) if code in stated else own.max()
        rows.append((len(own) - (code not in stated), max(days + 0.5, 0), max(-days, 0)))
    return np.array(rows, dtype=float)


def _joining(trial: Trial, as_of: date, wanted: int, draws: int) -> np.ndarray | None:
    """None while there are too few to tell a rate from."""
    counts, days, opens_in = _sites(trial, as_of).T
    if wanted and counts.sum() < FEWEST:
        return None
    rng = stream(trial.plan.seed, "forecast", "recruitment")
    return arrivals(site_rates(counts, days, draws, rng), opens_in, wanted, rng) if wanted else np.zeros((draws, 0))


def _summary(days: np.ndarray, as_of: date, so_far: int, target: int, by: date | None, method: str) -> Forecast:
    """`days` is draw × person, sorted: when each further one comes."""
    days = days[:, : target - so_far]
    reached = np.ceil(days[:, -1]) if days.shape[1] == target - so_far else np.full(len(days), np.inf)
    earliest, likeliest, latest = (
        as_of + timedelta(own) if own <= HORIZON else None
        for own in np.quantile(reached, _SHARES, method="inverted_cdf")
    )
    span = min(((latest or likeliest or as_of + timedelta(1826)) - as_of).days, HORIZON)
    path = {}
    for day in np.unique(np.linspace(0, span, POINTS).round()):
        low, middle, high = so_far + np.quantile((days <= day).sum(axis=1), _SHARES, method="inverted_cdf")
        path[as_of + timedelta(day)] = Interval(estimate=middle, low=low, high=high)
    return Forecast(
        as_of=as_of,
        so_far=so_far,
        target=target,
        planned_by=by,
        chance_in_time=np.mean(reached <= (by - as_of).days) if by else None,
        earliest=earliest,
        likeliest=likeliest,
        latest=latest,
        path=path,
        method=method,
    )


def _follow_up(trial: Trial) -> FollowUp | None:
    """Of the monitored event, if a person can have one alone."""
    sample = monitored_sample(trial)
    if (
        "time" not in sample.rows
        or sample.analysis.model == "andersen_gill"
        or sample.analysis.eyes == "all"
        or sample.analysis.up_to
    ):
        return None
    seen, who = sample.trial, sample.rows["person"]
    spells = first_spells(seen, sample.analysis.outcome, sample.positions)
    days = sample.rows["time"].to_numpy() / MONTHS_IN["days"]
    unseen = np.maximum(seen.facts["followed"][who].to_numpy() / MONTHS_IN["days"] - days, 0)
    lost = (seen.died | has_left(seen))[who].to_numpy() | (unseen > LOST_AFTER)
    lost = (lost if spells.competing is None else lost | spells.competing) & ~spells.event
    return FollowUp(count_of(sample), int(lost.sum()), days.sum(), unseen[~lost & ~spells.event])


def forecasts(trial: Trial) -> tuple[Forecast | None, Forecast | None]:
    """Each needs the dates of randomisation, a data cut, and a target that has not been reached."""
    if "followed" not in trial.facts or not (as_of := trial.plan.data_cut):
        return None, None
    n, rule = len(trial.people), trial.plan.interim
    target, by = target_of(trial) or (n, None)
    draws = int(np.clip(MOST_CELLS // max(target, n), 40, DRAWS))
    if target > MOST_CELLS // 40 or (joining := _joining(trial, as_of, max(target - n, 0), draws)) is None:
        return None, None
    recruitment = _summary(joining, as_of, n, target, by, _RECRUITMENT) if target > n else None
    if not (rule and (seen := _follow_up(trial)) and FEWEST <= seen.events < rule.planned and seen.days_at_risk):
        return recruitment, None
    days = event_days(seen, joining, stream(trial.plan.seed, "forecast", "events"))
    return recruitment, _summary(days, as_of, seen.events, rule.planned, None, _EVENTS)
