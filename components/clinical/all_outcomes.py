"""One forest plot of every outcome. Effects that share a kind of scale share an axis, in a block of rows."""

import math
from collections import Counter
from dataclasses import dataclass
from urllib.parse import urlencode

from analysis.results.base import Interval
from analysis.results.descriptive import Outcomes
from analysis.results.effects import Comparison, Comparisons
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence, listed
from components.clinical.effects import (
    MEASURES,
    analysis_name,
    effect_text,
    intervals_note,
    is_ratio,
    precision,
    which_is_better,
)
from components.clinical.sentences import caveats_of
from components.kit.forest import Tree, forest
from components.kit.numbers import number, trimmed
from components.kit.panels import Chart, Line, Table, with_unit
from components.kit.style import INK, MUTED

_IN_SDS = "Differences, in SDs of each outcome"
_RATIO_ENDS = (1.25, 1.5, 2, 3, 4, 5, 10, 20, 100, 1000)


def link_to(outcome: str) -> str:
    return urlencode({"outcome": outcome})


def main_analyses(comparisons: Comparisons) -> list[Comparison]:
    """The primary ones, and the first of each other outcome, even if a later one has an estimate and it has none."""
    primary = [own for own in comparisons.root.values() if own.role == "primary"]
    firsts: dict[str, Comparison] = {}
    for own in (*primary, *comparisons.root.values()):
        firsts.setdefault(own.outcome, own)
    return [*primary, *(own for own in firsts.values() if own.role != "primary")]


def _scale_of(own: Comparison) -> str:
    if is_ratio(own):
        return "Ratios, on a log scale"
    if own.measure in ("mean_difference", "location_shift") and own.sd:
        return _IN_SDS
    return with_unit(MEASURES[own.measure], None if own.measure == "risk_difference" else own.unit)


def _position(own: Comparison, value: float) -> float:
    if is_ratio(own):
        return math.log(max(value, 1e-12))
    return value / own.sd if _scale_of(own) == _IN_SDS and own.sd else value * precision(own)[1]


@dataclass(frozen=True)
class _Axis:
    """From −1 to 1 across the plot, with no effect in the middle."""

    reach: float
    ratio: bool

    @classmethod
    def of(cls, members: list[Comparison]) -> "_Axis":
        limits = [(own, end) for own in members for effect in own.effects.values() for end in (effect.low, effect.high)]
        widest = max(abs(_position(own, end)) for own, end in limits) or 1
        if is_ratio(members[0]):
            return cls(next((math.log(end) for end in _RATIO_ENDS if math.log(end) >= widest), widest), ratio=True)
        power = 10.0 ** math.floor(math.log10(widest))
        return cls(next(step * power for step in (1, 1.5, 2, 3, 4, 6, 8, 10) if step * power >= widest), ratio=False)

    def label(self, at: float) -> str:
        return f"{math.exp(at * self.reach):.3g}" if self.ratio else trimmed(at * self.reach, 6)


def _rows(own: Comparison, axis: _Axis, *, by_its_label: bool) -> list[Tree]:
    about = ["primary"] * (own.role == "primary") + [in_sentence(MEASURES[own.measure])] * is_ratio(own)
    about += [f"to {own.up_to}"] * bool(own.up_to) + [own.scale] * bool(own.scale)
    about += [which_is_better(own)] * bool(own.better)
    name = analysis_name(own if by_its_label else own.model_copy(update={"label": own.outcome}))
    label = name + f" ({'; '.join(about)})" * bool(about) + " †" * bool(caveats_of(own))
    return [
        Tree(
            label=label,
            arm=arm,
            found=Interval(**{key: _position(own, getattr(effect, key)) / axis.reach for key in Interval.model_fields}),
            text=f"{effect_text(own, effect)}, n = {own.n:,}",
            link=link_to(own.outcome),
        )
        for arm, effect in own.effects.items()
    ]


def all_outcomes_chart(outline: Outline, comparisons: Comparisons) -> Chart | None:
    found, blocks = main_analyses(comparisons), dict[str, list[Comparison]]()
    for own in (own for own in found if own.effects):
        blocks.setdefault(_scale_of(own), []).append(own)
    if not blocks:
        return None
    trees, axes, uses = list[Tree](), {}, Counter(own.outcome for own in found)
    for title, members in blocks.items():
        axes[len(trees)] = axis = _Axis.of(members)
        trees += [
            Tree(title),
            *(row for own in members for row in _rows(own, axis, by_its_label=uses[own.outcome] > 1)),
        ]
    plot = forest(outline, trees, "", label_width=50)
    ticks = {"showarrow": False, "bgcolor": "white", "font": {"size": 12, "color": MUTED}}
    labels = [ticks | {"x": at, "y": row, "text": axis.label(at)} for row, axis in axes.items() for at in (-1, 0, 1)]
    rules = [
        {"type": "line", "x0": -1, "x1": 1, "y0": row + 0.35, "y1": row + 0.35, "line": {"color": INK, "width": 1}}
        for row in axes
    ]
    plot.layout.annotations, plot.layout.shapes = (*plot.layout.annotations, *labels), (*plot.layout.shapes, *rules)
    plot.update_xaxes(range=[-1.15, 1.15], tickvals=[-1, 0, 1], ticktext=["", "", ""], ticks="", showline=False)
    notes = [
        f"{intervals_note(found)}, from the first planned analysis of each outcome. Each block has its own axis, and "
        "the figures beside the rows are in each outcome's own units. There is no allowance for "
        "multiplicity. The table of planned analyses has each method and its warnings."
    ]
    notes += [
        f"† {own.outcome_label}: {'; '.join(caveats_of(own))}." for own in found if own.effects and caveats_of(own)
    ]
    notes += [f"{analysis_name(own)} has no estimate. {own.unavailable}" for own in found if not own.effects]
    notes += ["These are not randomised comparisons."] * any(not own.randomised for own in found)
    return Chart(
        title="All outcomes",
        id="choose-outcome",
        figure=plot,
        description=f"Forest plot of {listed(dict.fromkeys(own.outcome_label for own in found))}",
        notes=notes,
    )


def outcomes_list(outcomes: Outcomes, comparisons: Comparisons | None) -> Table:
    """A way into each outcome by keyboard, and into those that are only described."""
    analyses = list(comparisons.root.values()) if comparisons else []
    lines = [
        Line(
            [own.label, own.group or "", number(len(own.visits)), number(sum(c.outcome == name for c in analyses))],
            link=link_to(name),
        )
        for name, own in outcomes.courses.items()
    ]
    return Table(
        title="Each outcome",
        columns=["Outcome", "Group", "Visits", "Planned analyses"],
        lines=lines,
        words=frozenset({0, 1}),
        notes=["Choose an outcome for its figure, its values at each visit and its analyses."],
    )
