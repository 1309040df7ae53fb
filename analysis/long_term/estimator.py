"""What the estimates of the model's inputs share: the trial's data as the scenario has them, and its design."""

from dataclasses import dataclass, field

import numpy as np

from analysis.economics.evidence import Evidence
from analysis.economics.total import Total, all_needs
from analysis.kernels.clustered import FEW_CLUSTERS, ratio_of_sums, t_over_z
from analysis.kernels.estimates import Estimate
from analysis.missing.impute import Completed, Needs
from analysis.missing.pool import rubin
from analysis.plan.long_term import LongTerm, Parameter
from analysis.support.streams import stream
from analysis.trial.design import design_of


@dataclass
class Estimator:
    evidence: Evidence
    model: LongTerm
    cycles: int
    name: str
    parameter: Parameter
    paid_once: frozenset[str] = frozenset()  # the items that no cost a year holds
    needs: Needs = field(default_factory=dict)  # the values that it has used
    costs: list[Total] = field(default_factory=list)  # and the windows of cost

    def __post_init__(self) -> None:
        self.cohort, self.trial, self.label = self.evidence.cohort, self.evidence.cohort.trial, self.parameter.label
        self.design, self.rng = design_of(self.trial), stream(self.trial.plan.seed, "long term", self.name)
        arm = self.trial.arm.to_numpy()
        by_arm = {f"{self.label}, {label}": arm == code for code, label in self.trial.conditions.items()}
        self.groups = by_arm if self.parameter.by_arm else {self.label: np.ones(len(arm), dtype=bool)}
        self._clusters = self.design.clusters_of(self.trial.people)

    def completed(self, needs: Needs) -> Completed:
        self.needs = all_needs(self.needs, needs)
        if (found := self.evidence.imputer.completed(needs)).failure:
            raise found.failure
        return found

    def at_visits(self, outcome: str, visits: list[str] | None = None) -> Needs:
        measure = self.evidence.imputer.measures[outcome]
        return {outcome: np.broadcast_to(np.isin(measure.visits, visits or measure.visits), measure.states.shape)}

    def ratio(self, above: np.ndarray, below: np.ndarray) -> Estimate:
        """Σ above / Σ below, from arrays of set × person, with the error that the design and any imputation give it.

        Draws are not from a t distribution, so with few clusters the error is widened to give the same 95% limits.
        """
        sets = [ratio_of_sums(*own, self._clusters) for own in zip(above, below, strict=True)]
        usable = [own for own in sets if np.isfinite(own.se)]
        if not usable:
            return Estimate(float(above.sum() / below.sum()) if below.any() else np.nan, np.nan)
        found = rubin(usable)
        few = self._clusters is not None and self._clusters.max() + 1 < FEW_CLUSTERS
        return Estimate(found.value, found.se * (t_over_z(found.df) if few or len(usable) > 1 else 1))

    def how(self, completed: Completed) -> str:
        """What an input's uncertainty allows for, to follow the name of its distribution."""
        parts = [
            *(["clusters"] if self.design.clustered else []),
            *(["imputation"] if len(completed.batch.person) > 1 else []),
        ]
        return f", allowing for {' and '.join(parts)}" if parts else ""
