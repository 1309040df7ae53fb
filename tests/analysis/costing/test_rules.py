"""Each costing rule, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import codes, item_costs, load, problems, section, write_trial

PLAN = """
data:
  participants: {file: people.csv, id: id}
  visits: {file: visits.csv, id: id, visit: month}
visits: [{id: 0, months: 0}, {id: 12, months: 12}, {id: 24, months: 24}]
economics:
  currency: EUR
  replicates: 200
  perspectives: {all: {categories: [care, work]}, care: {categories: [care]}}
  effects: {gain: {column: gain, thresholds: [1000]}}
"""
PRICES = """
item,category,cost,year,life
gp,care,40,2020,
stay,care,500,2018,
pump,care,10000,2020,5
home_help,care,15,2020,
wage,work,30,2020,
km,work,0.2,2020,
"""
INDEX = "price_year: 2020, price_index: {2018: 100, 2020: 104}"
LONG = "use: {file: use.csv, id: id, visit: month}"
PEOPLE = "id,arm,gain\n1,c,1\n2,c,2\n3,t,2\n4,t,4"
EVERYONE_SAW_A_GP = "id,month,item,quantity\n" + "\n".join(f"{i},{m},gp,{i}" for i in (1, 2, 3, 4) for m in (12, 24))


def folder(path, costing, *plans, **tables):
    costing = f"costing: {{unit_costs: {{file: prices.csv}}, {INDEX}, {costing}}}"
    return write_trial(
        path, PLAN, costing, *plans, **{"people": PEOPLE, "prices": PRICES, "visits": "id,month"} | tables
    )


def costs_of(path, costing, scenario=None, **tables):
    """Item → person → [first year, second year]."""
    items = item_costs(load(folder(path, costing, **tables)), scenario)
    return {name: {int(p): list(row) for p, row in item.iterrows()} for name, item in items.items()}


def with_gp(resources):
    return f"{LONG}, resources: {{{resources}}}"


def test_prices_are_indexed_and_rows_add_up(tmp_path):
    found = costs_of(tmp_path, LONG, use="id,month,item,quantity\n1,12,stay,2\n1,12,stay,1\n1,24,gp,2")
    assert found["stay"][1] == approx([3 * 500 * 104 / 100, 0])
    assert found["gp"][1] == [0, 80]


def test_a_device_costs_the_share_of_its_life_that_falls_in_the_trial(tmp_path):
    use = "id,month,item,quantity\n1,12,pump,1\n1,24,pump,1"
    assert costs_of(tmp_path, LONG, use=use)["pump"][1] == approx([10000 * 2 / 5, 10000 * 1 / 5])
    assert costs_of(tmp_path, LONG, {"device_life": 8}, use=use)["pump"][1] == approx([2500, 1250])
    assert costs_of(tmp_path, LONG, {"device_life": 1.5}, use=use)["pump"][1] == approx([10000, 10000 / 1.5])


def test_a_spell_of_leave_costs_nothing_after_the_friction_period(tmp_path):
    leave = "{days: days, hours_a_day: 8, friction_days: 84, continues: same == 'yes'}"  # 60 working days
    visits = "id,month,days,same\n1,12,50,no\n1,24,30,yes\n2,12,50,no\n2,24,30,no\n3,12,200,no\n3,24,0,no"
    found = costs_of(
        tmp_path,
        with_gp(f"leave: {{absenteeism: {leave}, priced_as: wage}}"),
        visits=visits,
        use=EVERYONE_SAW_A_GP,
        prices=PRICES + "leave,work,,,",
    )["leave"]
    day = 8 * 30
    assert (found[1], found[2], found[3]) == ([50 * day, 10 * day], [50 * day, 30 * day], [60 * day, 0])


def test_presenteeism_counts_the_efficiency_lost(tmp_path):
    rule = "wage: {presenteeism: {days: days, efficiency: well, hours_a_day: 6}}"
    visits = "id,month,days,well\n1,12,10,7\n1,24,0,"
    assert costs_of(tmp_path, with_gp(rule), visits=visits, use=EVERYONE_SAW_A_GP)["wage"][1] == approx(
        [10 * 0.3 * 6 * 30, 0]
    )


def test_travel_and_time_follow_from_contacts(tmp_path):
    rules = "km: {per_contact: {gp: 2 * far, stay: 50}}, wage: {per_contact: {gp: 1.5}, price_share: 0.4}"
    use = "id,month,item,quantity\n1,12,gp,3\n1,12,stay,1\n1,24,,"
    found = costs_of(tmp_path, with_gp(rules), visits="id,month,far\n1,12,4\n1,24,", use=use)
    assert found["km"][1] == approx([(3 * 8 + 50) * 0.2, 0])
    assert found["wage"][1] == approx([3 * 1.5 * 30 * 0.4, 0])


def test_informal_care_is_capped_scaled_to_the_interval_and_priced_either_way(tmp_path):
    rule = with_gp("carer: {quantity: hours, weekly: true, ceiling: 112, priced_as: wage}")
    tables = {
        "visits": "id,month,hours\n1,12,10\n1,24,168",
        "use": EVERYONE_SAW_A_GP,
        "prices": PRICES + "carer,work,,,",
    }
    hours = np.array([10, 112]) * 365.25 / 7
    assert costs_of(tmp_path, rule, **tables)["carer"][1] == approx(hours * 30)
    assert costs_of(tmp_path, rule, {"unit_costs": {"carer": "home_help"}}, **tables)["carer"][1] == approx(hours * 15)


def test_none_skipped_and_missing_are_told_apart(tmp_path):
    rule = with_gp("wage: {quantity: hours, asked_if: works == 'yes'}")
    visits = "id,month,works,hours\n" + "\n".join(
        f"{row.replace('M', str(month))}"
        for month in (12, 24)
        for row in ("1,M,yes,0", "2,M,no,", "3,M,yes,", "4,M,yes,2")
    )
    trial = load(folder(tmp_path, rule, visits=visits, use=EVERYONE_SAW_A_GP))
    found = section(trial, "costs")
    assert found.items["wage"].answers.model_dump() == {"used": 2, "none": 2, "skipped": 2, "missing": 2, "capped": 0}
    assert (found.totals["care"].n, found.totals["all"].n) == ({"c": 2, "t": 2}, {"c": 2, "t": 1})
    assert found.totals["all"].arms["t"].estimate == 2 * (4 * 40 + 2 * 30)


def test_a_form_that_was_not_returned_is_missing_not_zero(tmp_path):
    found = costs_of(tmp_path, LONG, use="id,month,item,quantity\n1,12,gp,1\n1,24,,\n2,12,gp,")["gp"]
    assert found[1] == [40, 0]
    assert np.isnan(found[2]).all()
    everyone = "use: {file: use.csv, id: id, visit: month, returned: 'true'}"
    assert costs_of(tmp_path, everyone, use="id,month,item,quantity\n1,12,gp,1\n1,24,gp,1")["gp"][2] == [0, 0]


def test_perspective_discounting_purchasing_power_and_exclusion(tmp_path):
    scenarios = """
scenarios:
  plain: {}
  discounted: {discount: {costs: 0.05}}
  pounds: {convert: {currency: GBP, ppp_from: 0.8, ppp_to: 0.7}}
  without: {exclude: [4]}
"""
    trial = load(folder(tmp_path, LONG, scenarios, use=EVERYONE_SAW_A_GP + "\n3,24,wage,10"))

    def increment(**choice):
        return section(trial, "economics", **choice).increments["t"].cost.estimate

    assert increment(perspective="care") == approx(2 * 2 * 40)
    assert increment() == approx(160 + 300 / 2)
    assert increment(scenario="discounted") == approx(80 + (80 + 150) / 1.05)
    assert increment(scenario="pounds") == approx(310 * 0.7 / 0.8)
    assert increment(changes={"cost.gp": "50"}) == approx(200 + 150)
    left = section(trial, "costs", scenario="without")
    assert (left.totals["all"].arms["t"].estimate, codes(left)) == (240 + 300, ["people_excluded"])


def test_outliers_lie_beyond_the_outer_fence_of_their_arm(tmp_path):
    people = pd.DataFrame({"id": range(18), "arm": ["c"] * 9 + ["t"] * 9, "gain": 1})
    # Quartiles 3 and 7 put the fence at 19 visits.
    used = [1, 2, 3, 4, 5, 6, 7, 8, 20, 1, 2, 3, 4, 5, 6, 7, 8, 19]
    use = pd.DataFrame({"id": range(18), "month": 12, "item": "gp", "quantity": used})
    found = section(load(folder(tmp_path, LONG, people=people, use=use, prices=PRICES)), "costs").outliers
    assert [(own.person, own.cost) for own in found] == [("8", 800)]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"use": "id,month,item,quantity\n1,12,gp,1\n1,12,scan,1"}, ["use.csv", "row 3", "scan"]),
        ({"use": "id,month,item,quantity\n1,12,gp,-1"}, ["use.csv", "row 2"]),
        ({"prices": PRICES.replace("gp,care,40", "gp,care,")}, ["prices.csv", "row 2", "no cost"]),
        ({"prices": PRICES.replace("2018", "2011")}, ["prices.csv", "2011"]),
        ({"prices": PRICES + "gp,care,41,2020,"}, ["prices.csv", "gp"]),
    ],
)
def test_a_resource_without_one_clear_price_is_an_error(tmp_path, tables, words):
    text = " ".join(map(str, problems(folder(tmp_path, LONG, **{"use": EVERYONE_SAW_A_GP} | tables))))
    assert [word for word in words if word not in text] == [], text


def test_a_misspelt_category_does_not_drop_its_costs_unseen(tmp_path):
    prices = PRICES.replace("gp,care", "gp,cares").replace("wage,work", "wage,WORK")
    found = section(load(folder(tmp_path, LONG, use=EVERYONE_SAW_A_GP + "\n3,24,Wage,10", prices=prices)), "economics")
    assert found.increments["t"].cost.estimate == approx(150)
    assert [own.text for own in found.warnings if own.code == "category_uncounted"] == [
        "No perspective counts the costs under: cares."
    ]


def test_the_tornado_moves_net_benefit_by_the_category_s_share(tmp_path):
    found = section(load(folder(tmp_path, LONG, use=EVERYONE_SAW_A_GP)), "tornado")
    assert found.base["t"] == approx(1.5 * 1000 - 160)
    assert found.swings["t"][0].values == approx((1500 - 0.8 * 160, 1500 - 1.2 * 160))


def test_qalys_held_backward_and_less_baseline(tmp_path):
    plan = """
outcomes: {u: {type: continuous, better: higher}}
economics:
  currency: EUR
  replicates: 100
  perspectives: {all: {column: gain}}
  effects:
    held: {area_under: u, interpolation: backward, thresholds: [1]}
    gained: {area_under: u, less_baseline: true, thresholds: [1]}
"""
    visits = "id,month,u\n" + "\n".join(
        f"{i},{m},{u}" for i in range(1, 5) for m, u in ((0, 0.4), (12, 0.6), (24, 0.9))
    )
    trial = load(write_trial(tmp_path, PLAN, plan, people=PEOPLE, visits=visits))
    held, gained = (section(trial, "economics", effect=name) for name in ("held", "gained"))
    assert (held.arms["t"].effect, gained.arms["t"].effect) == approx((0.6 + 0.9, 0.5 + 0.75 - 2 * 0.4))
    assert "values_after_death" not in codes(held)


@pytest.mark.parametrize(("rule", "second_year"), [("from_use", 2000), ("whole_horizon", 4000)])
def test_a_device_is_charged_from_its_use_or_for_the_whole_horizon(tmp_path, rule, second_year):
    use = "id,month,item,quantity\n1,12,pump,1\n1,24,pump,1"
    assert costs_of(tmp_path, f"{LONG}, depreciation: {rule}", use=use)["pump"][1] == approx([4000, second_year])


def test_the_mean_stands_in_for_an_unanswered_distance_and_says_so(tmp_path):
    people = "id,arm,gain,far\n1,c,1,10\n2,c,2,20\n3,t,2,\n4,t,4,60"
    costing = LONG + ", resources: {km: {per_contact: {gp: far}, if_unanswered: mean}}"
    trial = load(folder(tmp_path, costing, people=people, use=EVERYONE_SAW_A_GP))
    assert item_costs(trial)["km"].loc["3"].tolist() == approx([3 * 30 * 0.2] * 2)
    assert "For 1 person who gave no amount" in " ".join(own.text for own in section(trial, "costs").warnings)


def test_that_mean_is_of_those_who_made_a_journey(tmp_path):
    people = "id,arm,gain,far\n1,c,1,0\n2,c,2,20\n3,t,2,\n4,t,4,60"
    use = EVERYONE_SAW_A_GP.replace("1,12,gp,1", "1,12,gp,0").replace("1,24,gp,1", "1,24,gp,0")
    costing = LONG + ", resources: {km: {per_contact: {gp: far}, if_unanswered: mean}}"
    assert costs_of(tmp_path, costing, people=people, use=use)["km"][3] == approx([3 * 40 * 0.2] * 2)


def test_a_tied_price_says_what_it_is_tied_to(tmp_path):
    costing = with_gp("km: {per_contact: {gp: 2}, priced_as: wage, price_share: 0.35}")
    found = section(load(folder(tmp_path, costing, use=EVERYONE_SAW_A_GP)), "costs").items["km"].unit_cost
    assert (found.price, found.source.casefold()) == (approx(10.5), "35% of “wage”")
