"""What was randomised, and so which observations are independent. Every interval asks here."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.kernels.bootstrap import FEW_UNITS, Units
from analysis.kernels.clustered import FEW_CLUSTERS
from analysis.results.base import Notice
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed
from analysis.trial.trial import Trial

_ALLOCATED = "allocated"


@dataclass(frozen=True)
class Design:
    clustered: bool
    stepped: bool  # a unit's condition changes over the periods, and its arm is a sequence: a wedge or a crossover
    unit: pd.Series  # by person: the cluster that was randomised, or else the person, as a number
    allocated: pd.Series  # by person: the arm or sequence that their unit was randomised to
    analysed: pd.Series  # and the one that they are analysed in
    arms: dict[str, str]
    group_name: str  # what each of those is

    @property
    def unit_name(self) -> str:
        return "clusters" if self.clustered else "people"

    def units_of(self, people: pd.Index | pd.Series) -> np.ndarray:
        """Numbered from 0. A person may be listed more than once."""
        return pd.factorize(self.unit.loc[people])[0]

    def clusters_of(self, people: pd.Index | pd.Series) -> np.ndarray | None:
        """None where people were randomised one by one."""
        return self.units_of(people) if self.clustered else None

    def resampling(self, people: pd.Index) -> Units:
        """The bootstrap draws whole units, within the arm or sequence that they were randomised to."""
        unit, arm = self.units_of(people), self.allocated.loc[people].to_numpy()
        return Units(unit, {code: np.unique(unit[arm == code]) for code in sorted(self.arms)}, self.clustered)

    def lone_arms(self, people: pd.Index | pd.Series) -> list[str]:
        """The arms whose people all come from one cluster: treatment and cluster cannot be told apart there."""
        if not self.clustered or self.stepped:
            return []
        unit = self.unit.loc[people]
        counts = [unit.groupby(arm.loc[people].to_numpy()).nunique() for arm in (self.allocated, self.analysed)]
        return [arm for arm in self.arms if any(own.get(arm) == 1 for own in counts)]

    def require_replication(self, people: pd.Index | pd.Series) -> None:
        if lone := self.lone_arms(people):
            raise NotEstimableError(
                f"Only one cluster has data in {listed(self.arms[arm] for arm in lone)}, so the treatment cannot be "
                "told from the cluster."
            )

    def is_held_by(self, people: pd.Series, groups: pd.Series | np.ndarray) -> bool:
        """Whether each randomised unit lies whole inside one of these groups, one for each observation."""
        return bool((pd.Series(np.asarray(groups)).groupby(self.units_of(people)).nunique() == 1).all())

    def describe_resampling(self, replicates: int) -> str:
        return f"{replicates:,} bootstrap replicates that resample {self.unit_name} within {self.group_name}"

    def resampling_notices(self, units: Units) -> list[Notice]:
        if self.clustered and (units.count < FEW_CLUSTERS or units.fewest < FEW_UNITS):
            widened = f"the replicates' spread is widened by {100 * (units.widening - 1):.0f}%"
            return [few_clusters(units.count, f"{widened}, and intervals may still be a little narrow")]
        text = (
            f"A{'' if self.stepped else 'n'} {self.group_name} has fewer than {FEW_UNITS} people, so the bootstrap is "
            "likely to understate the uncertainty."
        )
        return [Notice(code="few_units", text=text)] if units.fewest < FEW_UNITS else []


def few_clusters(count: int, correction: str) -> Notice:
    return Notice(code="few_clusters", text=f"With {count} clusters, {correction}.")


def design_of(trial: Trial) -> Design:
    clustered = "cluster" in trial.facts
    unit = pd.factorize(trial.facts["cluster"])[0] if clustered else np.arange(len(trial.people))
    # A cluster keeps its allocation however its people were treated; a person is resampled as they are analysed.
    allocated = trial.facts.get(_ALLOCATED, trial.arm) if clustered else trial.arm
    return Design(
        clustered,
        bool(trial.plan.sequences or trial.orders),
        pd.Series(unit, index=trial.people),
        allocated,
        trial.arm,
        trial.arms,
        trial.plan.group_name,
    )


def analysed_as(trial: Trial, arm: pd.Series) -> Trial:
    """The trial with people in other arms than those allocated, which the design goes on knowing."""
    return replace(trial, arm=arm, facts=trial.facts.assign(**{_ALLOCATED: trial.arm}))
