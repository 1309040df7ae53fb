"""Each combination of the further methods that cannot be honoured is refused, with its reason."""

import pytest

from analysis.loading.plan_file import load_plan
from analysis.support.problems import InputError
from tests.analysis.plan.keyed_trials import merged
from tests.crossing import designs, methods
from tests.support import BASE, parse_yaml, write_trial

ICE = "estimand: {events: {e: {time: {months: stopped}, strategy: %s}}}"
ANALYSES = f"""
relapse, model: cox, margin: {{non_inferiority: 0.1}} | looks like a difference
level, at: 12, model: linear, bootstrap: 200, level: 0.999 | Ask for 10,000 or more
relapse, model: rmst | needs the time to compare up to
relapse, model: fine_gray | has no competing events
relapse, model: andersen_gill | is not recurrent
relapse, model: cox, errors: model, cluster: site | `cluster` is for robust errors
relapse, model: cox, strata: x | no categorical or binary variable 'x'
relapse, model: cox, estimand: {{events: {{e: {{when: x > 0, strategy: hypothetical}}}}}} | so it needs a time
relapse, model: cox, margin: {{equivalence: [-1, 2]}} | either side of 1
attack, model: andersen_gill, {ICE % "composite"} | can only count as a first event
infection, model: risk_difference, strata: group, adjust: x | is no regression
infection, model: risk_ratio, strata: group, cluster: site | one independent yes or no
infection, model: logistic, firth: true, random: site | one independent yes or no
infection, model: risk_difference, test: fisher, adjust: x | of the plain table
infection, model: risk_difference, margin: {{non_inferiority: 10}} | Write 0.1 for ten points
level, at: 12, model: linear, df: kenward_roger | is for a mixed model
level, over: [8, 12], model: linear, random: participant, random_slopes: true | fewer than three visits
level, over: [4, 8, 12], model: linear, random: site, random_slopes: true | each participant's intercept
level, over: [4, 8, 12], at: 12, model: linear, slope: {{years: 1}} | with no `at`
level, at: 12, model: linear, adjust: log(group) | takes numbers
level, at: 12, model: linear, adjust: exp(x), bootstrap: 100 | takes no formula
level, at: 12, model: t_test, contrasts: {{k: {{arm: [t, u], against: c}}}} | two arms at a time
level, at: 12, model: linear, contrasts: {{k: {{weights: {{t: 1, u: 1}}}}}} | add up to zero
level, at: 12, model: linear, contrasts: {{k: {{arm: t, against: v}}}} | there is no arm 'v'
level, at: 12, model: linear, {ICE % "composite"} | what later values count as
level, over: [8, 12], model: linear, {ICE % "while_on_treatment"} | stands in at one visit
level, at: 12, model: linear, estimand: {{events: {{e: {{strategy: principal_stratum}}}}}} | that of the compliers
"""
PLANS = """
methods | randomised_by: site | a rank test cannot allow for
methods | multiplicity: {arms: {tests: rank}} | needs the two-sided Wald tests
methods | multiplicity: {arms: {method: holm, tests: ['cox[t]']}} | two tests or more
methods | multiplicity: {arms: {method: holm, tests: [cox, 'cox[v]']}} | no effect or contrast 'v'
methods | multiplicity: {arms: {method: holm}}, analyses: {log: {level: 0.9, margin: {non_inferiority: 2}}} | judged by an interval at another
crossover | analyses: {woke: {model: risk_difference}} | in one period
crossover | scenarios: {s: {missing: {method: carry_forward}}} | stay on one treatment
crossover | populations: {p: {arm: got}} | nobody has one arm
crossover | arms: {sequences: {x: [p, l], y: [l, h]}} | a treatment for each visit
crossover | sample_size: {difference: 1, sd: 1, power: 0.9} | is for parallel arms
factorial | analyses: {well: {model: t_test, outcome: weight, adjust: ~}} | needs a regression
methods | outcomes: {grade: {levels: [3, 2, 1]}} | listed from the smallest
crossover | analyses: {woke: {estimand: {events: {e: {when: age > 60, strategy: composite}}}}} | against the later ones
factorial | factors: {walk: ~} | two factors or more
"""
STARTS = {
    "methods": methods.plan_for({"three arms"}, 0),
    "crossover": parse_yaml(designs.CROSSOVER),
    "factorial": parse_yaml(designs.FACTORIAL) | {"arms": None},
}


def rows(table):
    return [[cell.strip() for cell in line.split("|")] for line in table.strip().splitlines()]


@pytest.mark.parametrize(
    ("start", "change", "words"),
    [*(("methods", f"analyses: {{a: {{outcome: {keys}}}}}", words) for keys, words in rows(ANALYSES)), *rows(PLANS)],
)
def test_it_is_refused_and_says_why(tmp_path, start, change, words):
    plan = write_trial(tmp_path, BASE, merged(STARTS[start], f"{{{change}}}")) / "trial.yaml"
    with pytest.raises(InputError) as caught:
        load_plan(plan.read_bytes(), "trial.yaml")
    assert words in str(caught.value)
