"""Traces what gives an arm away: whatever the plan marks, and everything worked out from it."""

from collections.abc import Collection
from contextlib import suppress

from analysis.data.declared import columns_of
from analysis.data.derive import FormulaError, Key, formulas_in_order
from analysis.data.records import RECEIVED
from analysis.data.redcap import ARM, EVENT
from analysis.files.headers import header_key
from analysis.plan.files import ParticipantsFile, PersonFile
from analysis.plan.measures import Outcome, Variable
from analysis.plan.schema import Plan
from analysis.scoring import INSTRUMENTS
from analysis.scoring.instrument import ScoringError


def measures(plan: Plan) -> dict[Key, Variable | Outcome]:
    found: dict[Key, Variable | Outcome] = {("variable", name): spec for name, spec in plan.variables.items()}
    return found | {("outcome", name): spec for name, spec in plan.outcomes.items()}


def _columns(headers: list[str]) -> set[Key]:
    return {("column", header_key(header)) for header in headers}


def normal(key: Key) -> Key:
    """Headers match whatever their case, so marks must too."""
    return ("column", header_key(key[1])) if key[0] == "column" else key


def with_columns(plan: Plan, keys: set[Key]) -> set[Key]:
    """Measures, the columns that they are read from, and other measures read from the same columns."""
    specs = measures(plan)
    keys = keys.union(*(_columns(specs[key].source_columns(key[1])) for key in keys if key in specs))
    for old, new in (pair for own in plan.files() for pair in own.rename.items()):
        keys |= _columns([new]) if _columns([old]) <= keys else set()  # another table may read it under its old name
    while more := (_readers(plan, keys) | _clocks(plan, keys)) - keys:
        keys |= more
    return keys


def _readers(plan: Plan, keys: set[Key]) -> set[Key]:
    """The measures whose values or times come from any of these columns."""
    found = {key for key, spec in measures(plan).items() if _columns(spec.source_columns(key[1])) & keys}
    return found | {
        ("outcome", name) for name, own in plan.outcomes.items() if own.time and _columns(own.time.columns) & keys
    }


def _clocks(plan: Plan, keys: set[Key]) -> set[Key]:
    """The columns of these outcomes' times, and of the deaths of those whom they describe.

    A date to count from is everyone's if recruitment, or an outcome that is not among these, counts from it too.
    """
    among = [own for name, own in plan.outcomes.items() if ("outcome", name) in keys]
    starts = [own.time.from_date for name, own in plan.outcomes.items() if own.time and ("outcome", name) not in keys]
    shared = {*starts, plan.recruitment.date if plan.recruitment else None}
    times = [
        column
        for own in among
        if own.time
        for column in own.time.columns
        if column != own.time.from_date or column not in shared
    ]
    deaths = [
        death.clock[0] for who, death in plan.deaths_of.items() if who in {own.of for own in among} and death.clock
    ]
    return _columns([*times, *deaths])


def with_dependants(plan: Plan, keys: set[Key]) -> set[Key]:
    keys = set(keys)
    for formula in formulas_in_order(plan):
        if any(normal(formula.target(plan, name)) in keys for name in formula.expression.references):
            keys.add(formula.key)
    return keys


def resting_on(plan: Plan, column: str) -> set[Key]:
    """All that is read from a column, or worked out from it."""
    keys: set[Key] = {("column", column)}
    keys = keys.union(*(form for name in plan.questionnaires if (form := _form_columns(plan, name)) & keys))
    read = {key: [*own.source_columns(key[1]), *columns_of(plan, key[1], own)] for key, own in measures(plan).items()}
    return with_dependants(plan, keys | {key for key, columns in read.items() if _columns(columns) & keys})


def _form_columns(plan: Plan, name: str) -> set[Key]:
    """A questionnaire's items, and those of its scores that the plan reads."""
    spec, items = plan.questionnaires[name], [str(number) for number in range(1, 100)]
    if spec.patterned and not spec.tariff:  # a tariff's items come with its file, and are numbered
        with suppress(ScoringError):
            items = list(INSTRUMENTS[spec.instrument].form(spec, None).items)
    headers = [spec.items[0].replace("{item}", item) for item in items] if spec.patterned else spec.items
    read = [column for key, own in measures(plan).items() for column in own.source_columns(key[1])]
    read += [own.name for formula in formulas_in_order(plan) for own in formula.expression.references]
    scores = [column for column in read if column.partition(".")[0] == name]
    return _columns([*(header.replace("{visit}", at) for header in headers for at in plan.schedule), *scores])


def _read_by(plan: Plan, keys: Collection[Key]) -> set[Key]:
    """What the formulas of these measures or rules name."""
    formulas = (formula for formula in formulas_in_order(plan) if formula.key in keys)
    return {normal(own.target(plan, name)) for own in formulas for name in own.expression.references}


def _inputs(plan: Plan, keys: Collection[Key]) -> set[Key]:
    """The columns that their formulas read and that the plan does not describe."""
    return {key for key in _read_by(plan, keys) if key[0] == "column"}


def traced(plan: Plan, wholly: set[Key], only: set[Key]) -> set[Key]:
    """All that follows from these: `wholly` with the columns behind them, and `only` without.

    An outcome that applies by a hidden rule is hidden, since who has it gives that rule's answer. A questionnaire is
    one form, so its items and scores are hidden together; and so are the undescribed columns of a hidden formula.
    """
    specs = measures(plan)
    described = _columns([column for key, own in specs.items() for column in own.source_columns(key[1])])
    forms = [_form_columns(plan, name) for name in plan.questionnaires]
    while True:
        by_arm = with_dependants(plan, with_columns(plan, wholly))
        restricted: set[Key] = {
            ("outcome", name) for name, own in plan.outcomes.items() if ("rule", own.only_for) in by_arm
        }
        inputs = _inputs(plan, wholly & specs.keys()) - described
        if (more := restricted.union(*(form for form in forms if form & by_arm), inputs)) <= wholly:
            return with_dependants(plan, by_arm | only)
        wholly = wholly | more


def _behind_the_rest(plan: Plan, hidden: set[Key]) -> set[Key]:
    """The columns from which the measures that are not hidden are read."""
    others = {key: spec for key, spec in measures(plan).items() if key not in hidden}
    shown = _inputs(plan, others).union(*(_columns(spec.source_columns(key[1])) for key, spec in others.items()))
    return shown.union(*(form for name in plan.questionnaires if (form := _form_columns(plan, name)) & shown))


def inputs_of(plan: Plan, hidden: set[Key]) -> set[Key]:
    """The undescribed columns that hidden formulas read, and that nothing shown does: they may be one arm's too."""
    return _inputs(plan, hidden) - _behind_the_rest(plan, hidden) - identifiers(plan)


def revealing(plan: Plan) -> set[Key]:
    """All that is marked or is the allocation, and all that follows from it."""
    return traced(plan, marked(plan) | allocation(plan), set())


def columns_behind(plan: Plan) -> tuple[set[str], set[str]]:
    """The headers from which something that may reveal the arm is read, and those behind the other measures."""
    keys = traced(plan, marked(plan) | allocation(plan) | costs(plan), set())
    shown, behind = _behind_the_rest(plan, keys), inputs_of(plan, keys)
    # A fault in the cluster's column is found by comparing it with the arm.
    hidden = keys | behind | clusters(plan)
    return {name for kind, name in hidden if kind == "column"}, {name for _, name in shown}


def columns_marked(plan: Plan) -> set[str]:
    """The headers of what is marked or follows from the arm; none if a formula's fault leaves that unknown."""
    try:
        return {name for kind, name in revealing(plan) if kind == "column"}
    except FormulaError:
        return set()


def columns_shown(plan: Plan) -> set[str]:
    """The headers of all that a blinded view is given; none if a formula's fault leaves that unknown."""
    try:
        hidden, shown = columns_behind(plan)
    except FormulaError:
        return set()
    rules = [formula.key for formula in formulas_in_order(plan) if formula.key[0] in ("rule", "filter")]
    clocks = [column for own in plan.outcomes.values() if own.time for column in own.time.columns]
    totals = [own.column for own in plan.economics.quantities() if own.column] if plan.economics else []
    further = _inputs(plan, rules) | _columns([*clocks, *totals])
    return (shown | {name for _, name in further}) - hidden


def allocation(plan: Plan) -> set[Key]:
    design = plan.sequences
    exposure = [design.exposure, design.order, design.measured_on] if design else []
    columns = _columns([*plan.allocation_columns(), *filter(None, exposure), *plan.date_columns()])
    exported = [old for own in plan.files() for old, new in own.rename.items() if _columns([new]) <= columns]
    return columns | _columns([*exported, *(EVENT if ("column", ARM) in columns else ())])


def identifiers(plan: Plan) -> set[Key]:
    """Of an id of several columns, a category such as the site may be shown, as long as one part is not."""
    categories = [own.column or name for name, own in plan.variables.items() if own.type == "categorical"]
    shown, found = _columns([*categories, plan.randomised_by or ""]), set[Key]()
    for parts in (own.id for own in plan.files() if isinstance(own, ParticipantsFile | PersonFile) and own.id):
        found |= (_columns(parts) - shown) or _columns(parts[-1:])
    return found


def clusters(plan: Plan) -> set[Key]:
    """The variable or the column that holds the randomised cluster."""
    if not (name := plan.randomised_by):
        return set()
    return with_columns(plan, {("variable", name)} if name in plan.variables else _columns([name]))


def receipt(plan: Plan) -> set[Key]:
    """What the rules for having received the treatment read."""
    return _read_by(plan, [("rule", own.received) for own in plan.analyses.values() if own.received])


def withholds_treatment(plan: Plan) -> bool:
    """Receiving or stopping a treatment is often possible in one arm alone, so it is withheld unless released."""
    if not (table := plan.data.disposition):
        return False
    return "treatment" not in plan.release if table.treatment_reveals_arm is None else table.treatment_reveals_arm


def marked(plan: Plan) -> set[Key]:
    """What the plan marks, in whole or in some of its levels."""
    keys = {key for key, spec in measures(plan).items() if spec.reveals_arm}
    keys |= {("outcome", name) for name, own in plan.outcomes.items() if own.cost_of}  # it may hold the treatment's
    keys |= set() if "treatment" in plan.release else receipt(plan)
    if withholds_treatment(plan):
        keys |= _columns([RECEIVED, "disposition.discontinued"])
    if plan.data.deviations and plan.data.deviations.category.reveals_arm:
        keys |= _columns(["deviations.count", "deviations.major"])
    return keys


def costs(plan: Plan) -> set[Key]:
    perspectives = plan.economics.perspectives.values() if plan.economics else ()
    keys: set[Key] = {("outcome", name) for name in plan.cost_outcomes()}
    # What resource use or a cost is counted from, though not the characteristics that only route a question.
    for formula in reversed(formulas_in_order(plan)):
        if formula.key[0] == "amount" or (formula.key[0] == "outcome" and formula.key in keys):
            keys |= {normal(formula.target(plan, name)) for name in formula.expression.references}
    return keys | _columns([perspective.column for perspective in perspectives if perspective.column])


def follow_up(plan: Plan, released: Collection[str] = ()) -> set[Key]:
    """The variables and rules that would show an outcome after baseline, unless that outcome is released."""
    held = {name: spec for name, spec in plan.outcomes.items() if name not in released}
    baselines = [spec.baseline or (spec.columns or {}).get(plan.baseline, "") for spec in held.values()]
    columns = _columns([column for name, spec in held.items() for column in spec.source_columns(name)])
    columns -= _columns(baselines)
    keys: set[Key] = {
        ("variable", n) for n, spec in plan.variables.items() if _columns(spec.source_columns(n)) & columns
    }
    for formula in formulas_in_order(plan):
        for name in formula.expression.references:
            kind, target = key = normal(formula.target(plan, name))
            later = name.visit not in ("baseline", plan.baseline)
            if formula.key[0] != "outcome" and later and (key in columns or (kind == "outcome" and target in held)):
                keys.add(formula.key)
    return keys


def undeclared(plan: Plan) -> set[Key]:
    """The rules that read a column which the plan does not describe, and so could not have marked."""
    return {
        formula.key
        for formula in formulas_in_order(plan)
        if formula.key[0] in ("rule", "filter")
        and any(formula.target(plan, name)[0] == "column" for name in formula.expression.references)
    }
