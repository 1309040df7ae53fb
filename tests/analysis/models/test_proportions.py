"""Counts by cluster and period, with a denominator."""

import numpy as np
import pytest

from analysis.blinding.views import blind
from tests.support import codes, everything, load, problems, section, shared, write_trial

QUARTERS = [f"{year}Q{quarter}" for year in range(2015, 2019) for quarter in range(1, 5)][3:14]


@pytest.fixture(scope="module")
def practices(tmp_path_factory):
    plan = f"""
    design: stepped_wedge
    randomised_by: site_id
    data: {{visits: {{file: {shared("data/heart_health_now.xlsx")}, id: site_id, visit: quarter}}}}
    sequences: {{column: cohort, schedule: {{1: 2016Q1, 2: 2016Q2, 3: 2016Q3, 4: 2016Q3, 5: 2016Q4, 6: 2017Q1}}}}
    outcomes: {{screened: {{type: proportion, column: smoking_screened_num, out_of: smoking_screened_denom}}}}
    analyses:
      plain: {{outcome: screened, model: logistic}}
      practice: {{outcome: screened, model: logistic, random: [participant]}}
      nested: {{outcome: screened, model: logistic, random: [participant, each_row]}}
    """
    visits = [{"id": at, "months": 3 * number} for number, at in enumerate(QUARTERS, start=1)]
    return section(
        load(write_trial(tmp_path_factory.mktemp("hhn"), {"arms": None, "visits": visits}, plan)), "analyses"
    )


# With f = cbind(num, denom - num) ~ (phase > 0) + quarter:
@pytest.mark.parametrize(
    ("name", "estimate", "se", "overdispersed"),
    [
        ("plain", 0.12529756, 0.0036566984, True),  # glm(f, binomial)
        ("practice", 0.30331847, 0.0058279551, True),  # glmer(f + (1 | site_id), binomial, nAGQ = 25)
        ("nested", 0.51819978, 0.087169135, False),  # glmer(f + (1 | site_id / quarter), binomial)
    ],
)
def test_against_r(practices, name, estimate, se, overdispersed):
    effect = practices[name].effects["intervention"]
    assert np.log(effect.estimate) == pytest.approx(estimate, abs=5e-5)
    assert effect.se == pytest.approx(se, rel=2e-3)  # lme4 finds its Hessian by differences of a rounded deviance
    assert ("overdispersion" in codes(practices[name])) == overdispersed


PLAN = """
outcomes: {y: {type: proportion, out_of: n}}
analyses: {a: {outcome: y, model: logistic}}
dmc: {outcomes: [y]}
"""
WARDS = "id,arm,y,n\n1,c,1,10\n2,c,9,30\n3,t,5,10\n4,t,10,20\n5,t,0,0"


def test_each_row_counts_by_its_denominator(tmp_path):
    trial = load(write_trial(tmp_path, PLAN, people=WARDS))
    found = section(trial, "analyses")["a"]
    # 15 of 30 against 10 of 40, with Woolf's error; a ward of nobody is missing.
    assert (found.n, found.effects["t"].estimate) == (4, pytest.approx(3))
    assert found.effects["t"].se == pytest.approx(np.sqrt(2 / 15 + 1 / 10 + 1 / 30))
    assert all("a" in everything(trial, view, b"key")["analyses"] for view in ("pooled", "coded", "rehearsal"))


def test_a_marked_proportion_takes_its_denominator_along(tmp_path):
    marked = "outcomes: {y: {type: proportion, out_of: n, reveals_arm: true}}"
    trial = load(write_trial(tmp_path, PLAN, marked, people=WARDS))
    assert blind(trial, "pooled").denominators == {}
    assert set(blind(trial, "rehearsal").denominators["y"].iloc[:, 0]) == {100}


@pytest.mark.parametrize(
    ("row", "change", "cause"),
    [
        ("6,c,4,3", "", "above its denominator"),
        ("6,c,4,", "", "has no denominator"),
        ("", "scenarios: {s: {missing: {method: chained}}}", "has no denominator"),
        ("", "analyses: {a: {outcome: y, model: logistic, gee: independence}}", "GEE is not fitted"),
    ],
)
def test_what_cannot_be_a_share_is_refused(tmp_path, row, change, cause):
    assert cause in problems(write_trial(tmp_path, PLAN, change, people=f"{WARDS}\n{row}"))[0].cause
