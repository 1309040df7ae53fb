"""The participant flow in words, as a figure and as tables."""

from analysis.results.flow import Flow, Tally
from analysis.results.outline import Outline
from analysis.support.wording import people
from components.conduct.flow_diagram import MOST_VISITS, flow_diagram
from components.kit.numbers import fraction, number, share
from components.kit.panels import Chart, Line, Table, arm_columns, n_is


def flow_sentence(flow: Flow) -> str:
    def were(n: int) -> str:
        return "was" if n == 1 else "were"

    entered = "enrolled in the preference cohort" if flow.by_preference else "randomised"
    start = f"{people(flow.n)} {were(flow.n)} {entered}"
    if flow.assessed is not None:
        start = f"Of {people(flow.assessed)} assessed, {flow.n:,} {were(flow.n)} {entered}"
    n = flow.analysed_overall.n
    end = (
        f"{were(n)} analysed for {flow.analysed_for}"
        if flow.analysed_for
        else f"{'is' if n == 1 else 'are'} in this population"
    )
    return f"{start}, and {share(flow.analysed_overall) if n else 'none'} {end}."


def flow_chart(outline: Outline, flow: Flow) -> Chart:
    return Chart(
        title="Participant flow (CONSORT 2025)",
        n=n_is(flow.n),
        figure=flow_diagram(outline, flow),
        id="flow-diagram",
        description=flow_sentence(flow),
        notes=[flow.method],
        warnings=flow.warnings,
    )


def _tallies(label: str, tallies: list[Tally]) -> list[Line]:
    reasons = dict.fromkeys(reason for tally in tallies for reason in tally.reasons)
    lines = [
        Line([reason, *(number(tally.reasons.get(reason, 0)) for tally in tallies)], "inner") for reason in reasons
    ]
    return [Line([label, *(number(tally.n) for tally in tallies)]), *lines]


def flow_table(outline: Outline, flow: Flow, *, folded: bool = False) -> Table:
    moved = any(flow.moved_in.values())
    stages: dict[str, dict[str, int] | dict[str, Tally]] = {
        "Enrolled" if flow.by_preference else "Randomised": flow.randomised,
        "Clusters": flow.clusters,
        "Received allocated intervention": flow.received,
        "Did not receive allocated intervention": flow.not_received,
        "Receipt not recorded": flow.receipt_unknown if any(flow.receipt_unknown.values()) else {},
        "Discontinued intervention": flow.discontinued,
        "Lost to follow-up": flow.lost,
        "Withdrew": flow.withdrew,
        "Died": flow.died,
        "Excluded from analysis": flow.not_analysed,
        "Analysed in another arm": flow.moved_out if moved else {},
        "Analysed here, from another arm": flow.moved_in if moved else {},
        f"Analysed for {flow.analysed_for}" if flow.analysed_for else "In the population": flow.analysed,
    }
    lines = []
    for label, by_arm in stages.items():
        if by_arm:
            lines += _tallies(label, [n if isinstance(n := by_arm[arm], Tally) else Tally(n=n) for arm in outline.arms])
    notes = [flow.method]
    if flow.excluded:
        reasons = "; ".join(f"{reason}, {n:,}" for reason, n in flow.excluded.reasons.items())
        notes.append(
            f"Assessed: {flow.assessed:,}. Excluded: {flow.excluded.n:,}" + (f" ({reasons})." if reasons else ".")
        )
    columns = ["Stage", *outline.arms.values()]
    return Table(
        title="Participant flow in numbers", n=n_is(flow.n), columns=columns, lines=lines, notes=notes, folded=folded
    )


def retention_table(outline: Outline, flow: Flow) -> Table | None:
    if not flow.retention:
        return None
    absences = {"missed": "Missed the visit", "lost": "Lost or withdrew", "died": "Died", "not_due": "Not yet due"}
    lines = []
    for visit in flow.retention.values():
        arms = [visit.arms[arm] for arm in outline.arms]
        lines.append(Line([f"Data at {visit.label}", *(fraction(found.of_expected) for found in arms)]))
        for key, label in absences.items():
            if any(counts := [getattr(found, key) for found in arms]):
                lines.append(Line([label, *map(number, counts)], "inner"))
    return Table(
        title="Retention by visit",
        n=n_is(flow.n),
        columns=["Visit", *arm_columns(outline, flow.randomised)],
        lines=lines,
        notes=[
            "People with any outcome at the visit, of those who were alive and due for it. Somebody who left "
            "counts as lost from the first visit at which they have no data."
        ],
        folded=len(flow.retention) > MOST_VISITS,
    )


def losses_table(outline: Outline, flow: Flow) -> Table | None:
    if not flow.losses:
        return None
    lines = [
        line for label, by_arm in flow.losses.items() for line in _tallies(label, [by_arm[arm] for arm in outline.arms])
    ]
    return Table(
        title="Losses by stage and reason",
        n=n_is(flow.n),
        columns=["Stage", *arm_columns(outline, flow.randomised)],
        lines=lines,
        notes=["People who were lost, withdrew or died, by the period in which it happened."],
    )
