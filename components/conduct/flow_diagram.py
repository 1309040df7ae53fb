"""The CONSORT diagram. Text is wrapped here and each box is sized to it, in pixels, so nothing overlaps."""

import unicodedata
from dataclasses import dataclass, field
from typing import Any

import plotly.graph_objects as go

from analysis.results.flow import Flow, Tally
from analysis.results.outline import Outline
from components.kit.style import INK, MUTED, colour, figure, plain

SIZE, LINE, PAD, GAP, GUTTER, TOP = 13, 13 * 1.3, 10, 30, 44, 22
_INDENT = "\u00a0" * 3
MOST_VISITS = 8  # of a longer schedule, the diagram lists evenly spaced visits and the table has them all

Text = tuple[str, int]  # the words and their level: 0 a title, 1 a line, 2 a reason


def _width(text: str) -> float:
    """An upper estimate for Arial and its look-alikes."""

    def em(letter: str) -> float:
        if letter in " \u00a0iljtfI.,:;'!|()[]-/r":
            return 0.34
        if letter in "mwMW%@&—" or (not letter.isascii() and unicodedata.category(letter) not in ("Ll", "Po")):
            return 1.02
        return 0.79 if letter.isupper() else 0.59 if letter.isascii() else 0.8

    return SIZE * sum(map(em, text))


def _wrap(text: str, room: float) -> list[str]:
    lines = [""]
    for word in text.replace("\n", " ").split(" "):
        if lines[-1] and _width(f"{lines[-1]} {word}") > room:
            lines.append("")
        for letter in f" {word}" if lines[-1] else word:
            if _width(lines[-1] + letter) > room:  # a word longer than the box
                lines.append("")
            lines[-1] += letter
    return lines


def _set(texts: list[Text], width: float) -> list[str]:
    lines = []
    for text, level in texts:
        room = (width - 2 * PAD - (_width(_INDENT * 2) if level == 2 else 0)) / (1.08 if level == 0 else 1)
        for index, line in enumerate(map(plain, _wrap(text, room))):
            bullet = f"{_INDENT}\u00a0\u00a0" if index else f"{_INDENT}•\u00a0"
            lines.append(f"<b>{line}</b>" if level == 0 else bullet + line if level == 2 else line)
    return lines


@dataclass
class _Canvas:
    shapes: list[dict[str, Any]] = field(default_factory=list)
    notes: list[dict[str, Any]] = field(default_factory=list)

    def boxes(self, top: float, width: float, contents: list[tuple[float, list[Text], str]]) -> float:
        """A row of boxes of one height; returns its bottom."""
        blocks = [_set(texts, width) for _, texts, _ in contents]
        bottom = top + max(map(len, blocks)) * LINE + 2 * PAD
        for (left, _, edge), lines in zip(contents, blocks, strict=True):
            line = {"color": edge, "width": 1 if edge == INK else 2}
            self.shapes.append({"type": "rect", "x0": left, "x1": left + width, "y0": top, "y1": bottom, "line": line})
            self.text(left + PAD, top + PAD, "<br>".join(lines), xanchor="left", yanchor="top", align="left")
        return bottom

    def text(self, x: float, y: float, text: str, **more: Any) -> None:
        self.notes.append({"x": x, "y": y, "text": text, "showarrow": False, "borderpad": 0, "borderwidth": 0} | more)

    def line(self, x0: float, y0: float, x1: float, y1: float) -> None:
        self.shapes.append({"type": "line", "x0": x0, "x1": x1, "y0": y0, "y1": y1, "line": {"color": INK, "width": 1}})

    def arrow(self, x0: float, y0: float, x: float, y: float) -> None:
        self.line(x0, y0, x, y)
        barbs = f"{x - 4},{y - 8} L{x + 4},{y - 8}" if x == x0 else f"{x - 8},{y - 4} L{x - 8},{y + 4}"
        self.shapes.append({"type": "path", "path": f"M{x},{y} L{barbs} Z", "fillcolor": INK, "line": {"width": 0}})

    def stage(self, name: str, top: float, bottom: float) -> None:
        self.text(14, (top + bottom) / 2, name, textangle=-90, font={"color": MUTED, "size": 12})


def _n(label: str, n: int) -> str:
    return f"{label} (n\u00a0=\u00a0{n:,})"


def _tally(label: str, tally: Tally | None, level: int = 1) -> list[Text]:
    if tally is None:
        return []
    return [(_n(label, tally.n), level), *((_n(reason, n), 2) for reason, n in tally.reasons.items())]


def _stages(outline: Outline, flow: Flow, arm: str) -> dict[str, list[Text]]:
    allocated = (
        "Chose" if flow.by_preference else "Put in order at" if outline.group_name == "stratum" else "Allocated to"
    )
    allocated = f"{allocated} {'a treatment' if outline.view == 'pooled' else outline.arms[arm]}"
    given = "chosen" if flow.by_preference else "allocated"
    allocation = [(_n(allocated, flow.randomised[arm]), 0)]
    if flow.clusters:
        allocation.append((_n("Clusters", flow.clusters[arm]), 1))
    if flow.received:
        allocation.append((_n(f"Received {given} intervention", flow.received[arm]), 1))
        allocation += _tally(f"Did not receive {given} intervention", flow.not_received.get(arm))
    if any(flow.receipt_unknown.values()):
        allocation.append((_n("Receipt not recorded", flow.receipt_unknown[arm]), 1))
    follow_up = _tally("Discontinued intervention", flow.discontinued.get(arm))
    for label, tallies in (("Lost to follow-up", flow.lost), ("Withdrew", flow.withdrew), ("Died", flow.died)):
        follow_up += _tally(label, tallies.get(arm))
    retention = []
    step = -(-len(flow.retention) // MOST_VISITS) or 1
    for visit in list(flow.retention.values())[::-step][::-1]:
        found = visit.arms[arm]
        waiting = f"; {found.not_due:,} not yet due" if found.not_due else ""
        retention.append((_n(f"Data at {visit.label}", found.returned) + waiting, 1))
    analysis = [
        (_n(f"Analysed for {flow.analysed_for}" if flow.analysed_for else "In the population", flow.analysed[arm]), 0)
    ]
    if flow.moved_in[arm]:
        analysis.append((_n("Of whom allocated to another arm", flow.moved_in[arm]), 2))
    if flow.moved_out[arm]:
        analysis.append((_n("Analysed in another arm, as treated", flow.moved_out[arm]), 1))
    analysis += _tally("Excluded from analysis", flow.not_analysed[arm])
    stages = {"Allocation": allocation, "Follow-up": follow_up, "Retention": retention, "Analysis": analysis}
    return {name: texts for name, texts in stages.items() if texts}


def flow_diagram(outline: Outline, flow: Flow) -> go.Figure:
    arms, canvas = list(outline.arms), _Canvas()
    box = {1: 440, 2: 390, 3: 310}.get(len(arms), 238)
    span = len(arms) * box + (len(arms) - 1) * GAP
    first = GUTTER + max(0, (810 - span) / 2)
    centre, width = first + span / 2, GUTTER + max(span, 810) + 4
    bottom: float = TOP
    if flow.assessed is not None:
        bottom = canvas.boxes(TOP, 300, [(centre - 150, [(_n("Assessed for eligibility", flow.assessed), 0)], INK)])
        side = canvas.boxes(bottom + 16, 360, [(centre + 45, _tally("Excluded", flow.excluded, 0), INK)])
        canvas.arrow(centre, (bottom + 16 + side) / 2, centre + 45, (bottom + 16 + side) / 2)
        canvas.arrow(centre, bottom, centre, side + 16)
        bottom = side + 16
    bottom = canvas.boxes(
        bottom,
        300,
        [(centre - 150, [(_n("Enrolled, not randomised" if flow.by_preference else "Randomised", flow.n), 0)], INK)],
    )
    if flow.assessed is not None:
        canvas.stage("Enrolment", TOP, bottom)
    lefts = [first + index * (box + GAP) for index in range(len(arms))]
    canvas.line(centre, bottom, centre, bottom + 18)
    canvas.line(lefts[0] + box / 2, bottom + 18, lefts[-1] + box / 2, bottom + 18)
    bottom += 18
    stages = [_stages(outline, flow, arm) for arm in arms]
    for name in stages[0]:
        edges = [colour(outline, arm) if name == "Allocation" else INK for arm in arms]
        for left in lefts:
            canvas.arrow(left + box / 2, bottom, left + box / 2, bottom + GAP)
        top = bottom + GAP
        bottom = canvas.boxes(top, box, list(zip(lefts, (texts[name] for texts in stages), edges, strict=True)))
        canvas.stage("Choice" if flow.by_preference and name == "Allocation" else name, top, bottom)
    height = int(bottom) + 14
    return figure(
        outline,
        [],
        height,
        width=width,
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        xaxis={"range": [0, width], "visible": False, "fixedrange": True},
        yaxis={"range": [height, 0], "visible": False, "fixedrange": True},
        shapes=canvas.shapes,
        annotations=canvas.notes,
    )
