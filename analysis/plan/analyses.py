"""Who is analysed, under which assumptions, and with which model."""

from typing import Literal

from analysis.plan.base import Labelled, Name, Names, Rule, Section
from analysis.plan.economics import Discount


class Population(Labelled):
    where: Rule | None = None
    """The rule that members meet; everyone randomised if left out."""
    exclude: dict[Name, Rule] = {}
    """Reasons for exclusion, each with its rule. A person counts under the first that applies."""
    arm: Name | None = None
    """The column of the arm actually received, to analyse people as treated."""

    def rules(self) -> list[str]:
        return [*self.exclude.values(), *([self.where] if self.where else [])]


class Missing(Section):
    method: Name
    """How missing outcomes are filled: `carry_forward`."""
    outcomes: Names | None = None
    """The outcomes to fill; all but costs if left out."""


class Scenario(Labelled):
    missing: Missing | None = None
    """What to do about missing outcomes; nothing if left out."""
    discount: Discount | None = None
    """Discount rates in place of those under `economics`."""


class Analysis(Labelled):
    outcome: Name
    """The outcome's id."""
    model: Name
    """The model: see the table of models."""
    at: Name | None = None
    """The visit at which the effect is reported."""
    also_at: Names = []
    """Other visits at which the same analysis is repeated for the outcome table."""
    response: Literal["value", "change"] = "value"
    """Analyse the value, or its change from baseline."""
    adjust: Names = []
    """Variables to adjust for; `baseline` is the outcome's own baseline."""
    welch: bool = False
    """For `t_test`: do not pool the variances."""
    p_value: bool | None = None
    """Whether to report p-values; as `secondary_p_values` says if left out."""

    def variables(self) -> list[str]:
        """The variables that the model needs."""
        return [name for name in self.adjust if name != "baseline"]

    def rules(self) -> list[str]:
        return []

    def visits(self) -> list[str]:
        """Every visit that the analysis names."""
        return [*([self.at] if self.at else []), *self.also_at]

    @property
    def needs_baseline(self) -> bool:
        return self.response == "change" or "baseline" in self.adjust
