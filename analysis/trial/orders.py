"""A crossover's sequences: the order in which each gives the treatments."""

from collections.abc import Mapping, Sequence

from analysis.plan.schema import Plan

Orders = dict[str, dict[str, str]]  # by sequence, the treatment at each visit where it is known


def periods_of(plan: Plan, count: int) -> list[str]:
    """The last visits, since a baseline may come before them."""
    return [visit.id for visit in plan.visits][-count:]


def sequence_code(treatments: Sequence[str | None]) -> str:
    return "-".join(code or "?" for code in treatments)


def sequence_label(treatments: Sequence[str | None], labels: Mapping[str, str]) -> str:
    if not any(treatments):
        return "Sequence not recorded"
    return (" then " if len(treatments) == 2 else ", ").join(labels[code] if code else "unknown" for code in treatments)
