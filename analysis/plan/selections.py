"""What a reader can choose between: who is analysed, and under which assumptions."""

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
