"""What stands beside the economic figures, and what print adds. Figures are by hand unless R is named."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from analysis.blinding.views import blind
from analysis.economics.deaths import unequal_shares
from analysis.loading.snapshot import take_snapshot
from app.computing.results import Results, Store
from app.pages import PAGES
from app.pages.base import Context, selection_in
from components.economic.basis import basis_statement
from components.kit.panels import Panel
from tests.analysis.economics.test_models_against_r import evaluated
from tests.analysis.wedge.test_wedge_against_r import trial_of
from tests.support import codes, load, parse_yaml, problems, section, write_trial

PLAN = """
data:
  participants: {file: people.csv, id: id}
  visits: {file: visits.csv, id: id, visit: month}
visits:
  - {id: 0, label: Baseline, months: 0}
  - {id: 12, label: 12 months, months: 12}
  - {id: 24, label: 24 months, months: 24}
variables: {old: {type: binary}}
questionnaires:
  eq: {instrument: eq5d_3l, value_set: uk, items: [one, b, c, d, e]}
  own: {instrument: tariff, items: [one], weights: {file: weights.csv}, name: ICECAP-A, source: Made up}
  total: {instrument: sum, items: [one], range: [1, 3]}
outcomes: {u: {type: continuous, better: higher}, spent: {type: continuous, column: gp}}
costing: {unit_costs: {file: prices.csv}, price_year: 2020, resources: {gp: gp, bus: bus}}
"""
ECONOMICS = """
currency: GBP
replicates: 100
discount: {costs: 0.25}
perspectives: {nhs: {label: NHS, categories: care}, wide: {label: Wide, categories: [care, travel]}}
effects:
  qaly: {label: QALYs, area_under: u, thresholds: [200, 20000]}
  rise: {label: Rise, change_in: u, at: 12, unit: point, thresholds: 100}
"""
SCENARIOS = """
scenarios:
  seen: {label: Seen}
  flat: {discount: {costs: 0}}
  shifted: {missing: &fill {method: arm_mean, outcomes: [u, costs]}, shift: {total: cost, add: 5}}
  other: {missing: {method: arm_mean, outcomes: spent}}
  filled: {label: Filled, missing: *fill}
  abroad: {convert: {currency: EUR, ppp_from: 1, ppp_to: 2}}
"""
PRICES = "item,category,cost,year\ngp,care,100,2020\nbus,travel,10,2020"


def written(path, *plans, economics="", gap=False):
    """Four people an arm. They see the GP 1, 2, 3 and 6 times a year, and once more if treated, which adds 0.1 to u."""
    people = pd.DataFrame({"id": range(8), "arm": list("cccctttt"), "old": [0, 1] * 4})
    treated, gp = np.repeat([0, 1], 4), np.tile([1.0, 2, 3, 6], 2)
    visits = pd.concat(
        [
            people[["id"]].assign(month=at, u=0.5 + 0.1 * treated * (at > 0), gp=gp + treated, bus=2 * treated, one=1)
            for at in (0, 12, 24)
        ],
        ignore_index=True,
    )
    visits[list("bcde")] = 1
    visits.loc[(visits["id"] == 7) & (visits["month"] == 24) & gap, "gp"] = None
    settings = {"economics": parse_yaml(ECONOMICS) | parse_yaml(economics)}
    weights = "dimension,level,weight\na,1,0.7\na,2,0.2"
    return write_trial(path, PLAN, settings, *plans, people=people, visits=visits, prices=PRICES, weights=weights)


def panels(path, page, *, whole=True, view="unblinded", **query):
    results = Results(Store(path / "state"), take_snapshot(path / "trial"), view)
    context = Context(results, selection_in(query, results.outline), query, whole=whole)
    found = {own.title: own for own in PAGES[page].items(context) if isinstance(own, Panel)}
    assert "failure" not in [code for own in found.values() for code in codes(own)]
    return found


def rows(table):
    return [line.cells for line in table.lines if line.kind != "heading"]


DOLAN = ("EQ-5D-3L", "United Kingdom", "Dolan 1997, as the R package eq5d gives it")


@pytest.mark.parametrize(
    ("source", "cited", "note"),
    [
        ("column: eq", DOLAN, ""),
        ("column: own", ("ICECAP-A", "The weights in weights.csv", "Made up"), ""),
        ("column: u", (None, None, None), "reads the column u, for which the plan states no instrument"),
        ("derive: 0.9 * scored", DOLAN, "the plan's formula 0.9 * scored."),
        ("derive: eq if old else 0", DOLAN, "the plan's formula eq if old else 0."),
        ("derive: eq - u", DOLAN, "also reads the column u,"),
        ("derive: total / 3", ("A questionnaire scored as sum", None, None), "the plan's formula total / 3."),
        (
            "derive: (eq + own) / 2",
            ("EQ-5D-3L; ICECAP-A", "United Kingdom; The weights in weights.csv", f"{DOLAN[2]}; Made up"),
            "formula",
        ),
    ],
)
def test_a_utility_is_traced_to_its_value_set(tmp_path, source, cited, note):
    outcomes = (
        f"outcomes: {{u: {{type: continuous, better: higher, {source}}}, scored: {{type: continuous, column: eq}}}}"
    )
    trial = load(written(tmp_path, outcomes))
    found, every = section(trial, "economics").utility, section(trial, "utilities").valuations
    assert (found.instrument, found.value_set, found.source) == cited
    assert note in found.note
    assert ("reads the column" in found.note) == ("reads the column" in note)
    assert list(every) == ["u", "scored"]
    assert every["u"] == found


def test_only_a_tariff_takes_a_name_and_a_source(tmp_path):
    named = "questionnaires: {eq: {instrument: eq5d_3l, value_set: uk, items: [one, b, c, d, e], source: Me}}"
    assert "does not take this option" in str(problems(written(tmp_path, named))[0])


def test_the_basis_follows_the_selection(tmp_path):
    trial = load(written(tmp_path, SCENARIOS))
    assert basis_statement(section(trial, "economics")) == (
        "Prices are in GBP of 2020. The horizon is 24 months. Costs are discounted at 25% a year. Effects are "
        "undiscounted. Discounting is by whole years from randomisation, the first year undiscounted. Costs are "
        "recorded at 12 months and 24 months, each spread evenly over the time since its record before, up to death. "
        "Effects are from utility at baseline, 12 months and 24 months, joined by straight lines."
    )
    assert section(trial, "costs", scenario="flat").basis.costs["wide"].discount_rate == 0
    assert section(trial, "economics", changes={"discount_effects": "3"}).basis.effects["qaly"].discount_rate == 0.03
    assert (
        "EUR, converted by purchasing power parity from GBP of 2020"
        in section(trial, "costs", scenario="abroad").basis.prices
    )
    change = section(trial, "economics", effect="rise")
    assert (change.basis.effects["rise"].horizon_months, change.basis.effects["rise"].discount_rate) == (12, None)
    assert "The horizon is 24 months for costs and 12 months for effects." in basis_statement(change)
    assert change.utility is None


def test_the_price_year_is_claimed_only_for_unit_costs(tmp_path):
    costing = "costing: {unit_costs: {file: prices.csv}, resources: {gp: gp}}"
    both = "perspectives: {nhs: {categories: care}, paid: {sum_of: spent, over: [12]}}"
    trial = load(written(tmp_path, costing, economics=both))
    assert section(trial, "economics").basis.price_year == 2020
    paid = section(trial, "economics", perspective="paid").basis
    assert (paid.price_year, paid.costs["paid"].horizon_months) == (None, 12)
    assert "states no price year" in paid.prices


def test_withheld_costs_leave_nothing_in_the_basis(tmp_path):
    found = section(blind(load(written(tmp_path, SCENARIOS, "status: blinded")), "pooled", b""), "economics")
    assert (found.basis.prices, found.basis.costs, found.missing_data_pair) == (None, {}, None)
    assert found.basis.effects["qaly"].horizon_months == 24


@pytest.mark.parametrize("page", ["costs", "economics"])
def test_each_page_states_its_basis_and_value_sets(tmp_path, page):
    written(tmp_path / "trial")
    found = panels(tmp_path, page, whole=False)
    stated = dict(rows(found["Prices, horizon, discounting and timing"]))
    assert list(stated) == ["Price year", "Horizon", "Discount rates", "Timing"]
    assert "2020" in stated["Price year"]
    assert rows(found["Instruments and value sets"])[0][1:] == ["Not stated in the plan"] * 3


def test_print_holds_every_perspective_and_effect(tmp_path):
    written(tmp_path / "trial")
    title = "Increments for each perspective and effect"
    assert title not in panels(tmp_path, "economics", whole=False)
    # A visit more each year is 100 + 100 / 1.25, and two fares add 20 + 16. The area is 0.1 / 2 + 0.1.
    found = [(float(row[2].split()[0]), float(row[3].split()[0])) for row in rows(panels(tmp_path, "economics")[title])]
    assert found == [(180, 0.15), (180, 0.1), (216, 0.15)]


@pytest.mark.parametrize("scenario", ["seen", "filled", "flat", "shifted"])
def test_print_sets_complete_cases_beside_imputed_data(tmp_path, scenario):
    written(tmp_path / "trial", SCENARIOS, gap=True)
    # The controls average 3 visits, so 540. The treated who are complete do too; the fourth has 700 + 0.8 × 300.
    table = panels(tmp_path, "economics", scenario=scenario)["Costs and effects in complete cases and imputed data"]
    assert [line.cells[0] for line in table.lines[::3]] == ["Complete cases (seen)", "Imputed data (filled)"]
    assert [row[1:3] for row in rows(table)] == [["4", "£540"], ["3", "£540"], ["4", "£540"], ["4", "£640"]]
    table = panels(tmp_path, "costs", scenario=scenario)["Total costs in complete cases and imputed data (£ a person)"]
    assert [(row[1], row[3].split()[0]) for row in rows(table)] == [
        ("4 / 3", "540"),
        ("4 / 4", "640"),
        ("4 / 3", "576"),
        ("4 / 4", "676"),
    ]


def test_no_pair_is_printed_where_nothing_was_filled(tmp_path):
    written(tmp_path / "trial", SCENARIOS)
    assert not [title for page in ("costs", "economics") for title in panels(tmp_path, page) if "imputed" in title]


def test_scenarios_that_differ_in_more_than_filling_are_no_pair(tmp_path):
    scenarios = "scenarios: {seen: {}, both: {discount: {costs: 0}, missing: {method: arm_mean, outcomes: costs}}}"
    assert section(load(written(tmp_path, scenarios, gap=True)), "economics").missing_data_pair is None


def test_items_have_their_sds(tmp_path):
    written(tmp_path / "trial")
    found = panels(tmp_path, "costs", whole=False)
    # The SD of 1, 2, 3 and 6 is √(14 / 3) = 2.160: twice that in visits, and 180 times in cost.
    assert rows(found["Resource use a person"])[0][-1] == "4.32 / 4.32"
    assert rows(found["Costs by item (£ a person)"])[0][-1] == "389 / 389"


@pytest.mark.parametrize(
    ("adjust", "words"),
    [("", "The increments are unadjusted."), (", adjust: old", "adjusted for old, and the effect's is unadjusted.")],
)
def test_the_note_on_subgroups_says_what_is_adjusted(tmp_path, adjust, words):
    written(tmp_path / "trial", economics=f"subgroups: [old]\nperspectives: {{nhs: {{categories: care{adjust}}}}}")
    assert words in panels(tmp_path, "economics", whole=False)["Subgroups"].notes[0]


@pytest.mark.parametrize(
    ("kept", "expected"),
    [
        (10, ["deaths_overrepresented"]),
        (8, []),
        (7, []),
        (6, ["deaths_underrepresented"]),
        (0, ["deaths_underrepresented"]),
    ],
)
def test_the_share_of_the_dead_who_are_kept(kept, expected):
    """Of 10 who died, beside 80 of the 100 living."""
    found = unequal_shares(np.r_[np.arange(10) < kept, np.arange(100) < 80], np.arange(110) < 10)
    assert [own.code for own in found] == expected
    assert all(f"{kept} of the 10 people who died" in own.text and "80 of the 100" in own.text for own in found)


# mu <- glm(cost ~ arm + x, family(link = "log"), d)$fitted; p <- glm((d$cost - mu)^2 ~ log(mu), Gamma("log"))
# coef(p)[2] + c(-1, 1) * qnorm(0.975) * sqrt(sandwich::sandwich(p)[2, 2])
@pytest.mark.parametrize(
    ("family", "limits", "ruled_out"),
    [
        ("gamma", (1.207958, 2.603152), False),
        ("poisson", (0.9912444, 2.2352813), False),
        ("gaussian", (0.768562, 1.901091), True),
    ],
)
def test_a_family_that_the_park_test_rules_out(tmp_path, family, limits, ruled_out):
    found = evaluated(tmp_path, f"column: cost, model: {family}")
    assert (found.park_test.low, found.park_test.high) == approx(limits, rel=1e-3)
    assert (found.park_test.fitted, found.park_test.rules_out_fitted) == (family, ruled_out)
    assert ("family_ruled_out" in codes(found)) == ruled_out


def test_a_stepped_wedge_states_when_exposure_counts(tmp_path):
    found = section(trial_of(tmp_path), "economics")
    assert found.basis.effects["qaly"].horizon_months == 24
    assert "no lag and no gradual rise" in basis_statement(found)
    assert found.adjusted_for.cost == ["period", "x"]
