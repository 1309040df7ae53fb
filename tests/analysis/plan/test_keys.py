"""Each key of the plan, with each model and missing-data method: it moves a figure, is refused, or is warned of.

A row is a key, what else the plan needs for the key to matter, and the change. A new key fails until it has a row.
"""

import pytest

from analysis.missing import METHODS
from analysis.models import MODELS
from analysis.plan.analyses import Analysis, Subgroup
from analysis.plan.economics import Economics, Effect, OneWay, Perspective
from analysis.plan.long_term import LongTerm, Parameter
from analysis.plan.selections import Missing, Scenario, Shift
from analysis.plan.wedge import Timing
from tests.analysis.plan import keyed_trials
from tests.analysis.plan.keyed_trials import (
    EVALUATION,
    KINDS_OF_PARAMETER,
    MODEL,
    OUTCOME_OF,
    Bench,
    analysis,
    merged,
    parameter,
)
from tests.support import parse_yaml

ANALYSES, ECONOMICS = ("analyses",), ("economics",)


def rows(table):
    """Lines of `key | setting | change`, both in YAML."""
    cells = [[cell.strip() for cell in line.split("|")] for line in table.strip().splitlines()]
    return [(key, parse_yaml(f"{{{setting}}}"), parse_yaml(f"{{{change}}}")) for key, setting, change in cells]


def each(table):
    return pytest.mark.parametrize(("setting", "change"), [pytest.param(*row[1:], id=row[0]) for row in table])


@pytest.fixture(scope="module")
def benches(tmp_path_factory):
    return {
        name: Bench(tmp_path_factory.mktemp(name), getattr(keyed_trials, name)())
        for name in ("parallel", "two_eyes", "wedge")
    }


@pytest.fixture(scope="module")
def bench(benches):
    return benches["parallel"]


def assert_never_ignored(verdicts):
    assert [name for name, verdict in verdicts.items() if verdict == "ignored"] == []
    assert "acts" in verdicts.values(), verdicts


def in_analysis(keys):
    return {"analyses": {"a": keys}}


def in_scenario(keys):
    return {"scenarios": {"s": keys}}


def step(method, **keys):
    own = {"value": {"value": "1"}, "chained": {"imputations": "2"}, "reference": {"imputations": "2"}}
    return in_scenario({"missing": {"method": method} | own.get(method, {}) | keys})


OF_ANALYSES = rows("""
at | | at: 12
also_at | | also_at: 12
over | | over: [6, 12, 24]
response | | response: change
response | | response: log
log_plus | response: log | log_plus: 1
log_plus | adjust: x | log_plus: 1, response: log
adjust | | adjust: x
adjust | | adjust: baseline
adjust_by_visit | over: [12, 24] | adjust_by_visit: x
adjust_imbalance | | adjust_imbalance: 0.3
adjust_missingness | | adjust_missingness: 0.01
random | | random: site
covariance | over: [12, 24] | covariance: unstructured
gee | over: [12, 24] | gee: exchangeable
cluster | gee: independence | cluster: site
cluster | | cluster: site
offset | | offset: at_risk
received | | received: took == 1 and x > 0
bootstrap | | bootstrap: 100
welch | | welch: true
where | | where: x > 0
missing_covariates | adjust: gappy | missing_covariates: {method: centre_mean, centre: site}
subgroups | | subgroups: [group]
without_outliers | | without_outliers: 1.5
one_sided | | one_sided: true
p_value | | p_value: false
random_slopes | over: [6, 12, 24], random: participant | random_slopes: true
df | random: site | df: kenward_roger
slope | over: [6, 12, 24], at: ~ | slope: {years: 1}
errors | | errors: model
strata | | strata: group
up_to | | up_to: {months: 5}
firth | | firth: true
test | | test: fisher
level | | level: 0.9
important_difference | | important_difference: 0.5
margin | | margin: {non_inferiority: 0.5}
contrasts | | contrasts: {back: {arm: c, against: t}}
estimand | | estimand: {events: {e: {time: {years: at_risk}, when: x > 0.8, strategy: hypothetical}}}
""")
OF_SUBGROUPS = rows("""
variable | subgroups: [x] | subgroups: [z]
cut | subgroups: [x] | subgroups: [{variable: x, cut: 0.7}]
quantiles | subgroups: [x] | subgroups: [{variable: x, quantiles: 3}]
linear | subgroups: [x] | subgroups: [{variable: x, linear: true}]
fill | subgroups: [gappy] | subgroups: [{variable: gappy, fill: true}]
if_p_below | subgroups: [x] | subgroups: [{variable: x, if_p_below: 0.00001}]
merge | subgroups: [group] | subgroups: [{variable: group, merge: {levels: [a, b]}}]
""")
OF_WEDGES = rows("""
period_effects | | period_effects: linear
terms | | terms: {late: {lag_months: 3}}
phases | | phases: {early: {periods: [2, 3]}, late: {}}
timing | | timing: {lag_months: 3}
lag_months | | timing: {lag_months: 4}
plateau_months | | timing: {plateau_months: 6}
per_months | | timing: {per_months: 6}
skip_transition | | timing: {skip_transition: true}
""")


@each(OF_ANALYSES + OF_SUBGROUPS)
def test_a_key_of_an_analysis_with_each_model(bench, setting, change):
    rule = {"missing_covariates": {"method": "centre_mean", "centre": "site"}} if "fill" in str(change) else {}
    assert_never_ignored(
        {model: bench.verdict(ANALYSES, [rule, analysis(model, **setting)], in_analysis(change)) for model in MODELS}
    )


def test_both_eyes_with_each_model(benches):
    change = in_analysis({"eyes": "all"})
    assert_never_ignored(
        {model: benches["two_eyes"].verdict(ANALYSES, [analysis(model, None)], change) for model in MODELS}
    )


@each(OF_WEDGES)
def test_a_key_of_a_stepped_wedge_with_each_model_and_in_a_parallel_trial(benches, setting, change):
    verdicts = {
        (trial, model, at): benches[trial].verdict(ANALYSES, [analysis(model, at, **setting)], in_analysis(change))
        for model in MODELS
        for trial, at in (("wedge", None), ("wedge", "3"), ("parallel", "24"))
    }
    assert_never_ignored(verdicts)


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_data_method_with_each_model(bench, method):
    shift = {"scenarios": {"s": {"shift": {"outcome": "score", "add": "1"}}}}
    verdicts = {}
    for model in MODELS:
        shifted = (
            merged(shift, in_scenario({"shift": {"outcome": OUTCOME_OF[model]}})) if method == "mean_score" else {}
        )
        verdicts[model] = bench.verdict(ANALYSES, [analysis(model)], merged(step(method), shifted))
    assert_never_ignored(verdicts)


OF_STEPS = rows("""
outcomes | | outcomes: falls
at | | at: 12
who | | who: dead
where | | where: x > 0
within | | within: older
by_arm | | by_arm: false
imputations | | imputations: 3
using | | using: z
bootstrap | | bootstrap: within_imputations
assumption | | assumption: jump_to_reference
covariance | | covariance: common
source | | source: 6
worse_by | | worse_by: 2
value | | value: 5
""")
A_SHIFT = in_scenario({"shift": {"outcome": "score", "add": "2"}})


@each(OF_STEPS)
def test_a_key_of_a_step_with_each_method(bench, setting, change):
    base = [analysis("linear", bootstrap="100" if "bootstrap" in change else "~"), A_SHIFT]
    assert_never_ignored(
        {
            name: bench.verdict(ANALYSES, [*base, step(name, **setting)], in_scenario({"missing": change}))
            for name in METHODS
        }
    )


OF_SHIFTS = rows("""
outcome | add: 2 | outcome: falls
arm | add: 2 | arm: t
at | add: 2 | at: 12
add | add: 2 | add: 4
multiply | multiply: 1.1 | multiply: 1.3
worsen | worsen: 0.1 | worsen: 0.3
response | multiply: 1.3 | response: change
""")


@each(OF_SHIFTS)
def test_a_key_of_a_shift_with_each_method(bench, setting, change):
    base = [analysis("linear"), in_scenario({"shift": {"outcome": "score"} | setting})]
    assert_never_ignored(
        {name: bench.verdict(ANALYSES, [*base, step(name)], in_scenario({"shift": change})) for name in METHODS}
    )


@pytest.mark.parametrize("key", ["outcomes", "without_outliers"])
def test_a_clinical_key_of_a_scenario_with_each_model(bench, key):
    def change(outcome):
        return in_scenario({key: {outcome: f"other_{outcome}"} if key == "outcomes" else "1.5"})

    assert_never_ignored(
        {model: bench.verdict(ANALYSES, [analysis(model)], change(OUTCOME_OF[model])) for model in MODELS}
    )


@pytest.mark.parametrize("change", ["timing: {lag_months: 3}", "terms: {late: {lag_months: 3}}"])
def test_a_wedges_key_of_a_scenario_with_each_model(benches, change):
    verdicts = {
        (model, at): benches["wedge"].verdict(ANALYSES, [analysis(model, at)], in_scenario(parse_yaml(change)))
        for model in MODELS
        for at in (None, "3")
    }
    assert_never_ignored(verdicts)


SOURCES = {
    "priced": {},
    "summed": {"categories": "~", "sum_of": "spent"},
    "ready-made": {"categories": "~", "column": "total"},
}
EFFECTS = {
    "area": {},
    "change": {"area_under": "~", "change_in": "score", "at": "24"},
    "ready-made": {"area_under": "~", "column": "gain"},
}
OF_PERSPECTIVES = rows("""
categories | | categories: [Health, Family]
sum_of | | sum_of: other_score
column | | column: at_risk
over | | over: [6, 12]
adjust | | adjust: x
adjust | | adjust: baseline
model | adjust: x | model: gamma
link | adjust: x, model: gamma | link: sqrt
link | adjust: x | link: sqrt, model: poisson
two_part | adjust: x, model: poisson | two_part: true
""")
OF_EFFECTS = rows("""
area_under | | area_under: other_utility
change_in | | change_in: other_score
column | | column: at_risk
over | | over: [6, 12]
adjust | | adjust: x
adjust | | adjust: baseline
interpolation | | interpolation: backward
before_death | | before_death: hold
less_baseline | | less_baseline: true
at | | at: 12
better | | better: lower
thresholds | | thresholds: 30000
up_to | | up_to: 90000
""")
OF_EVALUATIONS = rows("""
replicates | | economics: {replicates: 120}
interval | | economics: {interval: bca}
discount | | economics: {discount: {costs: 0.05}}
discount | | economics: {discount: {effects: 0.05}}
unrecorded_before_death | | economics: {unrecorded_before_death: missing}
discount | | scenarios: {s: {discount: {costs: 0.05}}}
unit_costs | | scenarios: {s: {unit_costs: {gp: 80}}}
device_life | | scenarios: {s: {device_life: 3}}
convert | | scenarios: {s: {convert: {currency: EUR, ppp_from: 1, ppp_to: 2}}}
effects | | scenarios: {s: {effects: {e: {interpolation: backward}}}}
exclude | | scenarios: {s: {exclude: [1, 2, 3, 4, 5]}}
total | scenarios: {s: {missing: {method: chained, imputations: 2}}} | scenarios: {s: {shift: {total: cost, add: 99}}}
total | scenarios: {s: {missing: {method: chained, imputations: 2}}} | scenarios: {s: {shift: {total: effect, add: 1}}}
""")
OF_ONE_WAY = rows("""
unit_costs | | one_way: {unit_costs: 0.5}
discount | | one_way: {discount: [0, 0.2]}
device_life | | one_way: {device_life: [3, 9]}
""")


def perspective(keys):
    return {"economics": {"perspectives": {"p": keys}}}


def effect(keys):
    return {"economics": {"effects": {"e": keys}}}


@each(OF_PERSPECTIVES)
def test_a_key_of_a_perspective_with_each_source_of_costs(bench, setting, change):
    assert_never_ignored(
        {
            name: bench.verdict(ECONOMICS, [EVALUATION, perspective(own | setting)], perspective(change))
            for name, own in SOURCES.items()
        }
    )


@each(OF_EFFECTS)
def test_a_key_of_an_effect_with_each_kind_of_effect(bench, setting, change):
    assert_never_ignored(
        {
            name: bench.verdict(ECONOMICS, [EVALUATION, effect(own | setting)], effect(change))
            for name, own in EFFECTS.items()
        }
    )


def across_evaluations(bench, sections, setting, change):
    return {
        (costs, effects): bench.verdict(
            sections, [EVALUATION, perspective(SOURCES[costs]), effect(EFFECTS[effects]), setting], change
        )
        for costs, effects in zip(SOURCES, EFFECTS, strict=True)
    }


@each(OF_EVALUATIONS)
def test_a_key_of_the_economics_with_each_kind_of_total(bench, setting, change):
    assert_never_ignored(across_evaluations(bench, ECONOMICS, setting, change))


@each(OF_ONE_WAY)
def test_a_range_of_the_tornado_with_each_kind_of_total(bench, setting, change):
    assert_never_ignored(across_evaluations(bench, ("tornado",), setting, {"economics": change}))


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_data_method_with_each_kind_of_total(bench, method):
    assert_never_ignored(
        across_evaluations(bench, ECONOMICS, {}, step(method, outcomes=["costs", "utility", "score"]))
        | {"clinical": bench.verdict(ANALYSES, [analysis("linear")], merged(step(method), A_SHIFT))}
    )


OF_PARAMETERS = rows("""
value | | value: 0.7
se | | se: 0.2
distribution | | distribution: lognormal
range | | range: [0.1, 0.9]
outcome | | outcome: other_utility
without | | without: gp
at | | at: 12
window | | window: [6, 12]
adjust | | adjust: baseline
pool | by_state: true | pool: {Alive: [well, ill]}
by_arm | | by_arm: false
by_state | | by_state: true
leaving | | leaving: 0, outcome: falls
curves | | curves: lognormal
gives | | gives: incidence
""")
OF_ONE_OFFS = rows("""
one_off | costs: {well: q, ill: q}, paid_once: [{cost: p}] | one_off: aid
""")
OF_MODELS = rows("""
start | | start: {well: 0.9, ill: 0.1}
cycle_months | | cycle_months: 6
horizons | | horizons: {main: {years: 6}}
correction | | correction: simpson
weights | correction: weights, weights: {first: 1, last: 1, odd: 1, even: 1} | weights: {odd: 2}
weigh_transitions | | weigh_transitions: true
age | age: 50, utilities: 1 - age / 200 | age: 60
death_rate | | death_rate: 0.1
hazard_ratios | | hazard_ratios: {ill: 2}
correlations | | correlations: [{between: [p, q], value: 0.5}]
transitions | | transitions: {well: {ill: 0.3}}
rates | | rates: {ill: {well: 0.3}}
costs | | costs: {ill: 900}
utilities | | utilities: 0.8
on_transition | | on_transition: [{target: ill, cost: 900}]
paid_once | | paid_once: [{cost: 900}]
draws | | draws: 120
discount | | discount: {costs: 0.05}
thresholds | | thresholds: 30000
""")


@each(OF_PARAMETERS)
def test_a_key_of_a_parameter_with_each_kind_of_parameter(bench, setting, change):
    assert_never_ignored(
        {
            name: bench.verdict(("long_term",), [EVALUATION, MODEL, parameter(own | setting)], parameter(change))
            for name, own in KINDS_OF_PARAMETER.items()
        }
    )


@each(OF_ONE_OFFS)
def test_a_one_off_cost_with_each_kind_of_parameter(bench, setting, change):
    base = [EVALUATION, MODEL, {"long_term": setting}]
    assert_never_ignored(
        {
            name: bench.verdict(("long_term",), [*base, parameter(own)], parameter(change))
            for name, own in KINDS_OF_PARAMETER.items()
        }
    )


@each(OF_MODELS)
def test_a_key_of_the_long_term_model(bench, setting, change):
    assert bench.verdict(("long_term",), [EVALUATION, MODEL, {"long_term": setting}], {"long_term": change}) == "acts"


@pytest.mark.parametrize(
    "change",
    [
        "parameters: {q: 3}",
        "discount: {costs: 0.05}",
        "unit_costs: {gp: 80}",
        "device_life: 3",
        "exclude: [1, 2, 3, 4]",
        "convert: {currency: EUR, ppp_from: 1, ppp_to: 2}",
    ],
)
def test_a_scenario_reaches_the_long_term_model(bench, change):
    base = [EVALUATION, MODEL, parameter(KINDS_OF_PARAMETER["mean cost"])]
    assert bench.verdict(("long_term",), base, in_scenario(parse_yaml(change))) == "acts"


def test_a_change_that_does_nothing_is_found_out(bench):
    assert bench.verdict(ANALYSES, [analysis("linear")], in_analysis({"label": "Another name"})) == "ignored"


# Beside each part's rows: its keys that are varied across the rows, that only name things, or that have their own tests.
@pytest.mark.parametrize(
    ("part", "table", "others"),
    [
        (Analysis, OF_ANALYSES + OF_WEDGES, "outcome model eyes"),
        (Subgroup, OF_SUBGROUPS, ""),
        (Timing, OF_WEDGES, "as_planned"),
        (Missing, OF_STEPS, "method"),
        (Shift, OF_SHIFTS + OF_EVALUATIONS, ""),
        (
            Scenario,
            OF_EVALUATIONS,
            "extends missing then shift populations parameters outcomes without_outliers timing terms",
        ),
        (
            Economics,
            OF_EVALUATIONS,
            "currency perspectives subgroups subgroups_if_imbalanced co_primary one_way periods_after_death",
        ),
        (Perspective, OF_PERSPECTIVES, ""),
        (Effect, OF_EFFECTS, "unit"),
        (OneWay, OF_ONE_WAY, ""),
        (Parameter, OF_PARAMETERS + OF_ONE_OFFS, "formula counts trial perspective criterion"),
        (
            LongTerm,
            OF_MODELS,
            "states dead state_outcome male life_table utility_norms parameters currency price_year unit",
        ),
    ],
)
def test_every_key_has_a_row(part, table, others):
    assert set(part.model_fields) - {key for key, *_ in table} - {"label"} == set(others.split())
