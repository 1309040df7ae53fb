"""Ways to fill missing outcomes. A new method is one file and one line here."""

from collections.abc import Callable

from analysis.missing.carry_forward import carry_forward
from analysis.plan.selections import Missing
from analysis.results.base import Notice
from analysis.trial import Trial

METHODS: dict[str, Callable[[Trial, Missing], tuple[Trial, list[Notice]]]] = {
    "carry_forward": carry_forward,
}
