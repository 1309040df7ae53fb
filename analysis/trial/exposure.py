"""Each person's exposure in each period of a stepped wedge. A period runs from the visit before to its own."""

import numpy as np
import pandas as pd

from analysis.plan.wedge import ByStratum, Phase, Ramp, Term, Timing
from analysis.support.wording import counted
from analysis.trial.trial import Trial

# What the reader leaves among a trial's columns, in months since time zero. No blinded view keeps them.
EXPOSED, ONSET, DATE, PLANNED = "wedge:exposed", "wedge:onset", "wedge:date:", "wedge:planned"
ORDER, MEASURED = "wedge:order", "wedge:measured"
AT_PERIOD_ENDS = ""  # in the place of an outcome, for the design itself
STAGES = {"before": "Before", "during": "In transition", "after": "After"}
_SLACK = 1e-6


def measured_at(trial: Trial, visits: list[str], outcome: str | None = None) -> np.ndarray:
    """Person × visit: the month in which an outcome was measured, or with none named, the visits table's row.

    It is the period's end, unless people have dates of their own. A diary covers whole periods whatever those are.
    """
    ends = np.tile([trial.plan.schedule[at].month for at in visits], (len(trial.people), 1)).astype(float)
    if not _is_dated(trial, outcome):
        return ends
    own = trial.visit_columns[MEASURED][visits].to_numpy(dtype=float)
    return np.where(np.isnan(own), ends, own)


def _is_dated(trial: Trial, outcome: str | None) -> bool:
    return MEASURED in trial.visit_columns and outcome != AT_PERIOD_ENDS and outcome not in trial.from_diary


def _undated(trial: Trial) -> int:
    """The follow-up visits at which something was recorded, but no date."""
    lacking = trial.visit_columns[MEASURED].drop(columns=trial.plan.baseline).isna()
    recorded = [
        frame.reindex(columns=lacking.columns, fill_value=False).to_numpy(dtype=bool)
        for name, frame in trial.returned.items()
        if name not in trial.from_diary
    ]
    return int((lacking.to_numpy() & np.any(recorded, axis=0)).sum())


def _each(trial: Trial, months: ByStratum) -> np.ndarray:
    """A column of one value a person."""
    assert trial.plan.sequences
    if not isinstance(months, dict):
        return np.full((len(trial.people), 1), months)
    return trial.variables[trial.plan.sequences.stratum].map(months).to_numpy(dtype=float)[:, None]


def _month(trial: Trial, column: str | None) -> np.ndarray:
    """Infinite for never."""
    return trial.columns[column if column == PLANNED else DATE + column if column else ONSET].to_numpy(dtype=float)[
        :, None
    ]


def _months_on(trial: Trial, ramp: Ramp, when: np.ndarray, start: str | None = None) -> np.ndarray:
    months = when - _month(trial, start) - _each(trial, ramp.lag_months)
    return np.where(months > _SLACK, months, 0)


def _shaped(trial: Trial, ramp: Ramp, months: np.ndarray) -> np.ndarray:
    plateau = _each(trial, ramp.plateau_months)
    capped = np.where(plateau > 0, np.minimum(months, plateau), months)
    if ramp.per_months:
        return capped / ramp.per_months
    return np.where(plateau > 0, capped / np.where(plateau > 0, plateau, 1), months > 0)


def timing_of(trial: Trial, *changes: Timing | None) -> Timing:
    assert trial.plan.sequences
    timing = trial.plan.sequences.timing
    for change in changes:
        timing = timing.changed_by(change)
    return timing


def economic_timing(trial: Trial, change: Timing | None) -> Timing:
    """Costs begin at the start and do not wait for the effect, so increments take no lag and no slope."""
    timing = timing_of(trial, change)
    return Timing(as_planned=timing.as_planned, skip_transition=timing.skip_transition)


def dose(trial: Trial, timing: Timing, visits: list[str], outcome: str | None = None) -> pd.DataFrame:
    """What multiplies the effect at each measurement: 0 under control, and missing where exposure is unknown."""
    when = measured_at(trial, visits, outcome)
    shaped = _shaped(trial, timing, _months_on(trial, timing, when, PLANNED if timing.as_planned else None))
    if timing.as_planned or _is_dated(trial, outcome):
        return pd.DataFrame(shaped, trial.people, visits, dtype=float)
    return trial.visit_columns[EXPOSED][visits] * shaped


def term_dose(trial: Trial, term: Term, visits: list[str], outcome: str | None = None) -> pd.DataFrame:
    when = measured_at(trial, visits, outcome)
    values = _shaped(trial, term, _months_on(trial, term, when, term.start))
    ended = when > _month(trial, term.until) + _SLACK if term.until else False
    return pd.DataFrame(np.where(ended, 0, values), trial.people, visits, dtype=float)


def transition_end(trial: Trial) -> np.ndarray:
    design = trial.plan.sequences
    assert design
    if design.transition_until:
        return _month(trial, design.transition_until)
    return _month(trial, None) + _each(trial, design.transition_months)


def stages(trial: Trial, visits: list[str], outcome: str | None = None) -> pd.DataFrame:
    """A period is in transition if any of it lies between the start and the transition's end."""
    ends, start, done = measured_at(trial, visits, outcome), _month(trial, None), transition_end(trial)
    begins = np.pad(ends[:, :-1], ((0, 0), (1, 0)))
    found = np.select([ends <= start + _SLACK, begins >= done - _SLACK], ["before", "after"], "during")
    return pd.DataFrame(found, trial.people, visits, dtype=object)


def phases(
    trial: Trial, timing: Timing, named: dict[str, Phase], visits: list[str], outcome: str | None = None
) -> pd.DataFrame:
    months = _months_on(trial, timing, measured_at(trial, visits, outcome), PLANNED if timing.as_planned else None)
    found = np.full(months.shape, None, dtype=object)
    for name, phase in reversed(named.items()):
        low, high = phase.months_on or (-np.inf, np.inf)
        found[np.isin(visits, phase.periods or visits) & (months > low + _SLACK) & (months <= high + _SLACK)] = name
    return pd.DataFrame(found, trial.people, visits)


def _in_words(trial: Trial, months: ByStratum) -> str:
    assert trial.plan.sequences
    if not isinstance(months, dict):
        return f"{months:g} months"
    labels = trial.levels[trial.plan.sequences.stratum or ""]
    return " or ".join(f"{own:g} months ({labels[code]})" for code, own in months.items())


def effect_scale(ramp: Ramp) -> str:
    """What one unit of the effect is."""
    if ramp.per_months:
        return (
            "for each month on treatment"
            if ramp.per_months == 1
            else f"for each {ramp.per_months:g} months on treatment"
        )
    return "at the plateau" if ramp.plateau_months else ""


def describe_timing(trial: Trial, timing: Timing, outcome: str | None = None) -> str:
    parts = [f"begins {_in_words(trial, timing.lag_months)} after the start"] if timing.lag_months else []
    if timing.plateau_months:
        parts.append(f"grows in a straight line for {_in_words(trial, timing.plateau_months)}")
    parts += [f"is given {scale}"] if (scale := effect_scale(timing)) else []
    text = f" The effect {', '.join(parts[:-1])}{' and ' if parts[:-1] else ''}{parts[-1]}." if parts else ""
    if _is_dated(trial, outcome):
        lacking = f", or at the period's end for the {counted(n, 'visit')} with none" if (n := _undated(trial)) else ""
        text += f" Exposure is taken on each visit's own date{lacking}."
    text += " Exposure is as planned." if timing.as_planned else ""
    return text + (" Periods in transition are left out." if timing.skip_transition else "")


def kept_doses(trial: Trial, timing: Timing, visits: list[str], outcome: str | None = None) -> np.ndarray:
    """Person × period, and NaN for a period that is left out."""
    given = dose(trial, timing, visits, outcome)
    return (given.mask(stages(trial, visits, outcome) == "during") if timing.skip_transition else given).to_numpy(
        dtype=float
    )
