"""The economics page."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, TypeVar

from analysis.results.costs import Assumptions, BreakEven, Costs, EconomicSubgroups, Tornado
from analysis.results.economics import Economics, main_threshold
from analysis.support.wording import in_sentence
from app.pages.base import Context, Page, has
from app.state.turns import Need
from components.clinical.wedge import by_condition
from components.economic import break_even as prices
from components.economic.assumptions import assumption_controls
from components.economic.basis import basis_table, valuations_table
from components.economic.choices import choices_table, paired_increments
from components.economic.comparisons import incremental_table
from components.economic.curves import acceptability_chart, information_chart, loss_chart, net_benefit_chart
from components.economic.economics import economics_sentence, increments_table, net_benefit_table, opened_by
from components.economic.figures import plane_chart
from components.economic.frontier import frontier_chart, frontier_table
from components.economic.provisional import marked_provisional, provisional_sentence
from components.economic.slider import HIGHEST_THRESHOLD, slider
from components.economic.tornado import tornado_charts
from components.kit.controls import controls, selector
from components.kit.panels import Panel, SideBySide, distinct, retitled

ResultT = TypeVar("ResultT", Economics, Costs)
LEVEL_NOTICES = ("levels_merged", "subgroup_filled")


def threshold_of(context: Context, economics: Economics) -> float:
    """The URL's willingness to pay if it is a usable one, and otherwise the plan's first above zero."""
    try:
        if 0 <= (typed := float(context.query.get("wtp", ""))) <= HIGHEST_THRESHOLD:
            return typed
    except ValueError:
        pass
    return main_threshold(economics.thresholds)


def choices(context: Context) -> Any:
    offered = {"perspective": context.outline.perspectives, "effect": context.outline.effects}
    selectors = [
        selector(key, key.capitalize(), own, getattr(context.selection, key))
        for key, own in offered.items()
        if len(own) > 1
    ]
    return controls(selectors) if selectors else None


def headline(context: Context) -> str:
    """Co-primary effects share it."""
    if found_so_far := context.provisional():
        return provisional_sentence(context.outline, found_so_far)
    found = [own.get("economics", Economics) for own in (context, *context.other_primary_effects())]
    text = " ".join(dict.fromkeys(economics_sentence(context.outline, own) for own in found))
    return opened_by("Within the trial", text) if context.outline.horizons and found[0].increments else text


def with_filled_values(context: Context) -> Iterator[str]:
    """In print, so that a complete-case headline is not read alone."""
    if not context.whole:
        return
    selected = context.get("economics", Economics)
    for found in paired(context, "economics", selected).values() if not selected.imputation else ():
        if found.imputation and found.increments:
            yield opened_by("With missing values filled", economics_sentence(context.outline, found))


def lead(context: Context) -> Iterator[Any]:
    yield from (headline(context), *with_filled_values(context), choices(context))


def assumptions(context: Context) -> Iterator[Any]:
    if context.has("assumptions"):
        yield assumption_controls(context.get("assumptions", Assumptions), dict(context.selection.changes))


def decision_figures(context: Context, economics: Economics, *, provisional: bool = False) -> list[Any]:
    """The slider and the figures that it moves, the value of information last."""
    if not (curves := economics.curves):
        return [None]
    outline, threshold = context.outline, threshold_of(context, economics)
    pair = SideBySide(
        plane_chart(outline, economics, threshold), acceptability_chart(outline, economics, curves, threshold)
    )
    return [
        *slider(outline, economics, threshold, provisional=provisional),
        pair,
        *([frontier_table(outline, economics), frontier_chart(outline, economics)] if len(economics.arms) > 2 else []),
        SideBySide(*(chart(outline, economics, curves, threshold) for chart in (net_benefit_chart, loss_chart))),
        information_chart(outline, economics, curves, threshold),
    ]


def results(context: Context) -> Iterator[Any]:
    provisional = context.provisional()
    economics = provisional.so_far if provisional else context.get("economics", Economics)
    *live, information = decision_figures(context, economics, provisional=bool(provisional))
    tables = (increments_table(context.outline, economics), net_benefit_table(context.outline, economics))
    items = [*live, *tables, information]
    yield from marked_provisional(items, provisional) if provisional else items


def break_even(context: Context) -> Iterator[Any]:
    if not context.has("break_even") or not (economics := context.get("economics", Economics)).increments:
        return
    outline, found = context.outline, context.get("break_even", BreakEven, Need.FILLING)
    if found.unavailable:
        yield Panel(title=prices.TITLE, notes=[found.unavailable]) if found.items else None
        return
    yield controls([selector("price_of", "The item whose price breaks even", found.items, found.item)])
    yield prices.price_readout(outline, found)
    yield prices.break_even_chart(outline, economics, found, threshold_of(context, economics))
    yield prices.break_even_table(outline, economics, found)


def paired(context: Context, section: str, selected: ResultT) -> dict[str, ResultT]:
    """In print, the complete-case and the imputed result by scenario, if the plan has both and anything was filled."""
    pair = selected.missing_data_pair if context.whole else None
    if not pair or not context.under(scenario=pair.imputed).get(section, type(selected)).imputation:
        return {}
    return {name: context.under(scenario=name).get(section, type(selected)) for _, name in pair}


def _every_choice(context: Context) -> list[Economics]:
    """The selected result and, in print, each other choice with the rest held. Only primary effects are crossed."""
    found = [context.get("economics", Economics)]
    if context.whole and context.outline.conditions:
        for key, offered in (("effect", context.outline.effects), ("perspective", context.outline.perspectives)):
            others = (name for name in offered if name != getattr(context.selection, key))
            found += [context.under(**{key: name}).get("economics", Economics) for name in others]
        others = (name for name in context.outline.perspectives if name != context.selection.perspective)
        for name, primary in product(others, context.other_primary_effects()):
            found.append(primary.under(perspective=name).get("economics", Economics))
    return found


def complete_and_imputed(context: Context) -> Iterator[Any]:
    selected = context.get("economics", Economics)
    if pair := paired(context, "economics", selected):
        yield paired_increments(context.outline, pair, selected)


def other_choices(context: Context) -> Iterator[Any]:
    if len(found := _every_choice(context)) < 2:
        return
    yield choices_table(context.outline, found)
    pair = paired(context, "economics", found[0])
    for name in (name for name in pair if context.selection.scenario in pair and name != context.selection.scenario):
        table = choices_table(context.outline, _every_choice(context.under(scenario=name)))
        yield from retitled([table], f"{{}} ({in_sentence(context.outline.scenarios[name])})")


def basis(context: Context) -> Iterator[Any]:
    found = _every_choice(context)
    yield from (basis_table(*(own.basis for own in found)), valuations_table(own.utility for own in found))


def one_way(context: Context) -> Iterator[Any]:
    if context.has("tornado"):
        yield from tornado_charts(context.outline, context.get("tornado", Tornado, Need.FILLING))


def subgroups(context: Context) -> Iterator[Any]:
    if context.has("economic_subgroups"):
        found = context.get("economic_subgroups", EconomicSubgroups, Need.FILLING).root
        levels = {
            f"{subgroup}: {in_sentence(level)}": result
            for subgroup, own in found.items()
            for level, result in own.items()
        }
        if not levels:
            yield Panel(title="Subgroups", notes=["No baseline variable is out of balance by the plan's measure."])
            return
        note = "Each level on its own; the levels are not tested against each other."
        if any(own.adjusted_for and (own.adjusted_for.cost or own.adjusted_for.effect) for own in levels.values()):
            note += " A covariate that is the same for everyone in a level drops out there."
        if any(own.imputation for own in levels.values()):
            note += " The imputation model holds these subgroups, so it can differ from that of the overall result."
        of_levels = (own for result in levels.values() for own in result.warnings if own.code in LEVEL_NOTICES)
        yield replace(incremental_table(context.outline, "Subgroups", levels, note), warnings=distinct(of_levels))


def co_primary(context: Context) -> Iterator[Any]:
    for other in context.other_primary_effects() if context.whole and context.outline.conditions else ():
        panels = [item for block in (results, complete_and_imputed, subgroups) for item in block(other)]
        yield from retitled(panels, f"{{}} ({in_sentence(context.outline.effects[other.selection.effect or ''])})")


ECONOMICS = Page(
    "economics",
    "Economics",
    {
        "Summary": lead,
        "Assumptions": assumptions,
        "Costs and effects": results,
        "Break-even price": break_even,
        "Complete cases and imputed data": complete_and_imputed,
        "Other perspectives and effects": other_choices,
        "Prices, horizon and value sets": basis,
        "One input at a time": one_way,
        "Subgroups": subgroups,
        "Other primary effects": co_primary,
    },
    has("economics"),
    grouped=by_condition,
)
