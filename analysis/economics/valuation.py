"""Traces a utility back, through any formulas, to its instrument, value set and source."""

from collections.abc import Iterable

from analysis.data.derive import Formula, Key
from analysis.plan.economics import Effect
from analysis.plan.questionnaires import Questionnaire
from analysis.plan.schema import Plan
from analysis.results.economics import Valuation
from analysis.scoring import INSTRUMENTS
from analysis.scoring.instrument import Citation
from analysis.support.expressions import parse
from analysis.support.wording import listed


def _columns_behind(plan: Plan, outcome: str) -> list[str]:
    """A formula's yes-or-no tests only choose between values, so they are not followed."""
    keys: list[Key] = [("outcome", outcome)]
    for kind, name in keys:  # which grows as it is read
        if kind == "column":
            continue
        measure = plan.outcomes[name] if kind == "outcome" else plan.variables[name]
        found: list[Key] = [("column", own) for own in measure.source_columns(name)]
        if measure.derive and measure.kind in ("continuous", "count"):
            formula = Formula((kind, name), (), parse(measure.derive, "number"))
            found = [formula.target(plan, own) for own in formula.expression.references if own.use == "number"]
        keys += [key for key in dict.fromkeys(found) if key not in keys]
    return [name for kind, name in keys if kind == "column"]


def _scored_by(plan: Plan, column: str) -> Questionnaire | None:
    return plan.questionnaires.get(column) or plan.questionnaires.get(column.rpartition(".")[0])


def _citation(spec: Questionnaire) -> Citation:
    cite = INSTRUMENTS[spec.instrument].cite
    return cite(spec) if cite else Citation(f"A questionnaire scored as {spec.instrument}", None, None)


def _joined(parts: list[str | None]) -> str | None:
    """In the same order for each field, so that several instruments can be matched with their value sets."""
    return "; ".join(own or "not stated" for own in parts) if any(parts) else None


def _rests_on_a_value_set(plan: Plan, outcome: str) -> bool:
    specs = (_scored_by(plan, column) for column in _columns_behind(plan, outcome))
    return any(spec and INSTRUMENTS[spec.instrument].cite for spec in specs)


def valuation(plan: Plan, outcome: str) -> Valuation:
    measure, columns = plan.outcomes[outcome], _columns_behind(plan, outcome)
    cited = list(dict.fromkeys(_citation(spec) for column in columns if (spec := _scored_by(plan, column))))
    notes = [f"It is worked out by the plan's formula {measure.derive}."] if measure.derive else []
    if plain := [column for column in columns if not _scored_by(plan, column)]:
        notes.append(
            f"It {'also ' * bool(cited)}reads the column{'s' * (len(plain) > 1)} {listed(plain)}, for which the plan "
            "states no instrument, value set or source."
        )
    return Valuation(
        label=measure.label,
        instrument=_joined([own.instrument for own in cited]),
        value_set=_joined([own.value_set for own in cited]),
        source=_joined([own.source for own in cited]),
        note=" ".join(notes),
    )


def valuations(plan: Plan, used: Iterable[str]) -> dict[str, Valuation]:
    """The outcomes `used` for QALYs, then every other that rests on a value set."""
    others = (
        name for name, own in plan.outcomes.items() if own.type == "continuous" and _rests_on_a_value_set(plan, name)
    )
    return {name: valuation(plan, name) for name in dict.fromkeys([*used, *others])}


def effect_valuation(plan: Plan, effect: Effect, unit: str) -> Valuation | None:
    if effect.outcome:
        is_utility = effect.area_under or _rests_on_a_value_set(plan, effect.outcome)
        return valuation(plan, effect.outcome) if is_utility else None
    if "qaly" not in unit.casefold():
        return None
    note = "These are ready-made totals, for which the plan states no instrument, value set or source."
    return Valuation(label=effect.label, instrument=None, value_set=None, source=None, note=note)
