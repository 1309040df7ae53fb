"""The economic result in words and tables."""

from analysis.results.economics import Economics, Increment, amount_key, main_threshold
from analysis.results.outline import COSTS, Outline
from analysis.support.wording import in_sentence, listed, people
from components.kit.numbers import NONE, amount, interval, money, number, probability, symbol
from components.kit.panels import Line, Table, arm_columns, heading, n_is, reference_label

QUADRANTS = {
    "more_costly_more_effective": "More costly, more effective",
    "dominant": "Less costly, more effective",
    "less_costly_less_effective": "Less costly, less effective",
    "dominated": "More costly, less effective",
}


def per_unit(value: float, economics: Economics) -> str:
    return f"{amount(value, economics.currency)} per {economics.effect_unit}"


def ratio_text(increment: Increment, economics: Economics) -> str:
    """The ICER, or the verdict that stands in its place."""
    if increment.icer is None:
        return increment.verdict.capitalize() if increment.verdict else "No difference"
    if increment.verdict == "less_costly_less_effective":
        return f"{_ratio(increment.icer, economics)} saved per {economics.effect_unit} lost"
    return ratio_gained(increment.icer, economics)


def _ratio(icer: float, economics: Economics) -> str:
    return money(icer, economics.currency, 2 if icer < 10 else 0)


def ratio_gained(icer: float, economics: Economics) -> str:
    return f"{_ratio(icer, economics)} per {economics.effect_unit} gained"


def point_of(economics: Economics, arm: str) -> tuple[float, float]:
    """Its cost and effect over the control's."""
    return (own.cost.estimate, own.effect.estimate) if (own := economics.increments.get(arm)) else (0, 0)


def in_order_of_cost(economics: Economics) -> list[str]:
    return sorted(economics.arms, key=lambda arm: (point_of(economics, arm)[0], -point_of(economics, arm)[1]))


def _fully_incremental(outline: Outline, economics: Economics, caveat: str = "") -> str:
    """With several arms, a ratio against the control is not what decides."""
    clauses = []
    for arm in in_order_of_cost(economics) if len(economics.increments) > 1 else ():
        own, label = economics.arms[arm], outline.conditions[arm]
        if own.frontier_against and own.frontier_icer is not None:
            against = outline.conditions[own.frontier_against]
            clauses.append(f"{label} costs {ratio_gained(own.frontier_icer, economics)} over {against}")
        elif own.beaten_by:
            clauses.append(f"{label} is {(own.standing or '').replace('_', ' ')}")
    return f" Taking the arms in order of cost, {listed(clauses)}{caveat}." if clauses else ""


def for_each(economics: Economics) -> str:
    return f"a person each {economics.period}" if economics.period else "a person"


def _clause(label: str, increment: Increment, economics: Economics) -> str:
    cost, effect = increment.cost.estimate, increment.effect.estimate
    size = money(abs(cost), economics.currency, 2 if abs(cost) < 10 else 0)
    each = for_each(economics)
    costs = f"cost {size} {'more' if cost > 0 else 'less'} {each}" if cost else "cost the same"
    gain = number(abs(effect), economics.effect_decimals)
    unit = f"{economics.effect_unit}s" if economics.effect_unit != "unit" else f"in {in_sentence(economics.effect)}"
    effects = f"{'gained' if effect > 0 else 'lost'} {gain} {unit}" if effect else "had the same effect"
    endings = {"dominant": ", so it dominates", "dominated": ", so it is dominated", None: ", so there is no ICER"}
    return f"{label} {costs} and {effects}{endings.get(increment.verdict) or f': {ratio_text(increment, economics)}'}"


def economics_sentence(outline: Outline, economics: Economics) -> str:
    if COSTS in outline.withheld:
        return "Costs are withheld to keep the blind, and arms are not compared in the pooled view."
    if outline.view == "pooled" and economics.n:
        (found,) = economics.arms.values()
        return (
            f"Over {people(economics.n)} with complete data, the mean cost was "
            f"{money(found.cost, economics.currency)}; arms are not compared in the pooled view."
        )
    if not economics.increments:
        return f"There is no estimate of cost-effectiveness. {economics.unavailable}"
    return (
        f"{_against_control(outline, economics)}{_chance(outline, economics)}.{_fully_incremental(outline, economics)}"
        f"{_doubt(outline, economics)}{_complete_cases(economics)}"
    )


def caveat_of(economics: Economics) -> str:
    caveats = [("not a randomised comparison", not economics.randomised), ("departs from the plan", economics.departs)]
    caveat = "; ".join(text for text, applies in caveats if applies)
    return f" ({caveat})" if caveat else ""


def _against_control(outline: Outline, economics: Economics) -> str:
    clauses = (_clause(outline.conditions[arm], found, economics) for arm, found in economics.increments.items())
    return f"Compared with {reference_label(outline)}, {'; '.join(clauses)}{caveat_of(economics)}"


def increments_sentence(outline: Outline, economics: Economics) -> str:
    """The first half of `economics_sentence`, in brief, for where the second stands beside it."""
    several = _fully_incremental(outline, economics, caveat_of(economics)).strip()
    return (several or f"{_against_control(outline, economics)}.") + _doubt(outline, economics)


def chances_sentence(outline: Outline, economics: Economics) -> str:
    """At each of the plan's thresholds."""
    claims: dict[str, list[str]] = {}
    for threshold in economics.thresholds:
        arm, chance = _likeliest(economics, threshold)
        claims.setdefault(arm, []).append(f"{chance} at {per_unit(threshold, economics)}")
    claim = "is best" if len(economics.increments) > 1 else "is cost-effective"
    clauses = "; ".join(f"that {outline.conditions[arm]} {claim} is {listed(own)}" for arm, own in claims.items())
    return f"The probability {clauses}{caveat_of(economics)}.{_complete_cases(economics)}"


def opened_by(words: str, sentence: str) -> str:
    """An economic sentence, after words that say what time it covers."""
    return f"{words}, {sentence[0].lower()}{sentence[1:]}"


def _complete_cases(economics: Economics) -> str:
    kept, lost = (sum(getattr(own, key) for own in economics.arms.values()) for key in ("n", "excluded"))
    if economics.imputation or not lost:
        return ""
    rows = "periods" if economics.period else "people"
    return f" These results rest on the {kept:,} of {kept + lost:,} {rows} with complete data."


def _doubt(outline: Outline, economics: Economics) -> str:
    """So that "saved" and "gained" are not read as settled."""
    several = len(economics.increments) > 1
    unsettled = [
        f"the {name}" + f" of {outline.conditions[arm]}" * several
        for arm, own in economics.increments.items()
        for name, found in (("cost", own.cost), ("effect", own.effect))
        if found.low < 0 < found.high
    ]
    return f" The 95% interval includes zero for {listed(unsettled)}." if unsettled else ""


def _likeliest(economics: Economics, threshold: float) -> tuple[str, str]:
    """The compared arm, or among several the likeliest to be best, with its chance."""
    chances = {arm: own.p_cost_effective[amount_key(threshold)] for arm, own in economics.arms.items()}
    several = len(economics.increments) > 1
    arm = max(chances, key=chances.__getitem__) if several else next(iter(economics.increments))
    return arm, probability(chances[arm])


def _chance(outline: Outline, economics: Economics) -> str:
    if not (threshold := main_threshold(economics.thresholds)):
        return ""
    arm, chance = _likeliest(economics, threshold)
    claim = f"{outline.conditions[arm]} is best" if len(economics.increments) > 1 else "it is cost-effective"
    return f"; at {per_unit(threshold, economics)}, the probability that {claim} is {chance}"


def _line(outline: Outline, label: str, cells: dict[str, str], *, inner: bool = True) -> Line:
    return Line([label, *(cells.get(arm, NONE) for arm in outline.arms)], "inner" if inner else "plain")


def _columns(outline: Outline, economics: Economics) -> list[str]:
    return ["Measure", *arm_columns(outline, {arm: found.n for arm, found in economics.arms.items()})]


def _period_note(economics: Economics) -> list[str]:
    text = (
        f"Amounts are for a person each {economics.period}, and a column's n counts such periods. One with "
        "any exposure counts under the intervention. The means are unadjusted, so "
        "they mix the effect with the trend over time; the increments do not."
    )
    return [text] if economics.period else []


def _park_note(economics: Economics) -> list[str]:
    if not (test := economics.park_test):
        return []
    family = test.family.replace("_", " ").replace("gaussian", "Gaussian").replace("poisson", "Poisson")
    data = ", in the first imputed set" if economics.imputation and economics.imputation.imputations > 1 else ""
    uneven = test.rules_out_fitted and test.fitted == "gaussian"
    return [
        f"Modified Park test{data}: the variance of costs follows the mean to the power {interval(test, 2)}, nearest "
        f"the {family} family." + " That rules out a constant variance, which the bootstrap does not assume." * uneven
    ]


def increments_table(outline: Outline, economics: Economics) -> Table:
    sign, places, arms = symbol(economics.currency).strip(), economics.effect_decimals, economics.arms.items()
    lines = [
        _line(
            outline,
            f"Cost ({sign}), mean (SD)",
            {a: f"{number(f.cost)} ({number(f.cost_sd)})" for a, f in arms if f.n},
            inner=False,
        ),
        _line(
            outline,
            f"{economics.effect}, mean (SD)",
            {a: f"{number(f.effect, places)} ({number(f.effect_sd, places)})" for a, f in arms if f.n},
            inner=False,
        ),
        _line(
            outline,
            f"{'Periods' if economics.period else 'People'} left out",
            {a: number(f.excluded) for a, f in arms},
            inner=False,
        ),
    ]
    if increments := economics.increments.items():
        lines += [
            heading(f"Against {reference_label(outline)}"),
            _line(outline, f"Incremental cost ({sign}) (95% CI)", {a: interval(f.cost, 0) for a, f in increments}),
            _line(
                outline,
                f"Incremental {in_sentence(economics.effect)} (95% CI)",
                {a: interval(f.effect, places) for a, f in increments},
            ),
            _line(outline, "ICER", {a: ratio_text(f, economics) for a, f in increments}),
            heading("Share of bootstrap replicates"),
        ]
        for key in next(iter(economics.increments.values())).quadrants:
            lines.append(_line(outline, QUADRANTS[key], {a: probability(f.quadrants[key]) for a, f in increments}))
    return Table(
        title=f"Costs and effects: {in_sentence(economics.perspective)} perspective",
        n=n_is(economics.n),
        columns=_columns(outline, economics),
        lines=lines,
        notes=[economics.method, *_period_note(economics), *_park_note(economics)],
        warnings=economics.warnings,
    )


def _losses(economics: Economics, threshold: float) -> dict[str, str]:
    if not (curves := economics.curves):
        return {}
    return {arm: number(own[curves.thresholds.index(threshold)]) for arm, own in curves.expected_loss.items()}


def net_benefit_table(outline: Outline, economics: Economics) -> Table | None:
    if not (increments := economics.increments.items()):
        return None
    lines, currency, places = [], economics.currency, economics.effect_decimals
    for threshold in economics.thresholds:
        key = amount_key(threshold)
        evpi = money(economics.evpi[key], currency)
        chances = {arm: probability(found.p_cost_effective[key]) for arm, found in economics.arms.items()}
        monetary = {arm: interval(found.net_monetary_benefit[key], 0) for arm, found in increments}
        lines += [
            heading(f"At {per_unit(threshold, economics)} (perfect information is worth {evpi} a person)"),
            _line(outline, "Probability of the highest net benefit", chances),
            _line(outline, f"Expected loss ({symbol(currency).strip()})", _losses(economics, threshold)),
            _line(outline, f"Incremental net monetary benefit ({symbol(currency).strip()}) (95% CI)", monetary),
        ]
        if threshold:
            health = {arm: interval(found.net_health_benefit[key], places) for arm, found in increments}
            lines.append(_line(outline, f"Incremental net health benefit ({economics.effect_unit}s) (95% CI)", health))
    return Table(
        title="Net benefit at each threshold",
        n=n_is(economics.n),
        columns=_columns(outline, economics),
        lines=lines,
        notes=[f"From {economics.replicates:,} replicates. Net benefit has percentile limits, as the curve implies."],
    )
