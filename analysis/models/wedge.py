"""A stepped wedge's columns of a sample."""

import pandas as pd

from analysis.plan.analyses import Analysis
from analysis.trial.exposure import dose, phases, stages, term_dose, timing_of
from analysis.trial.trial import Trial

TERM = "term:"  # starts the name of an added exposure


def exposure_columns(trial: Trial, analysis: Analysis, visits: list[str]) -> dict[str, pd.DataFrame]:
    timing, (control, intervention) = timing_of(trial, analysis.timing), trial.conditions
    given = dose(trial, timing, visits, analysis.outcome)
    columns = {"dose": given, "arm": (given > 0).map(lambda on: intervention if on else control).where(given.notna())}
    columns |= {TERM + name: term_dose(trial, term, visits, analysis.outcome) for name, term in analysis.terms.items()}
    if timing.skip_transition:
        collected = [at for at in trial.plan.schedule if at in visits or at in trial.outcomes[analysis.outcome]]
        columns["in_transition"] = stages(trial, collected, analysis.outcome)[visits] == "during"
    if analysis.phases:
        columns["phase"] = phases(trial, timing, analysis.phases, visits, analysis.outcome).where(given > 0)
    return columns
