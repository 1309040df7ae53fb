import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import load, problems, section, write_trial

PLAN = """
data:
  participants: {file: people.csv, id: id}
  screening: {file: screening.csv, reason: why}
  disposition: {file: events.csv, id: id, event: event, reason: why, months: at}
arms: {column: arm, levels: [a, b, c], control: a}
visits: [{id: 6, months: 6}, {id: 12, months: 12}]
variables: {age: {type: continuous}}
outcomes: {y: {type: continuous, columns: {6: y6, 12: y12}}}
analyses: {primary: {outcome: y, at: 12, model: linear, adjust: [age]}}
populations:
  itt: {}
  treated: {exclude: {Untreated: not disposition.received}, where: age < 80}
  as_treated: {arm: got}
"""
FILES = {
    "people": "id,arm,got,age,y6,y12\n1,a,a,50,1,2\n2,a,b,60,1,3\n3,a,a,,2,2\n4,b,b,85,3,5\n5,b,,70,2,\n6,b,b,55,,\n7,c,c,61,1,",
    "screening": "n,why\n" + "".join(f"{n},\n" for n in range(8)) + "8,Declined\n9,Declined\n10,Too young",
    "events": "id,event,why,at\n5,not_received,Refused,0\n5,lost,Moved,8\n6,withdrew,,1\n6,died,,5\n4,discontinued,Rash,2",
}


def test_a_flow_worked_by_hand(tmp_path):
    flow = section(load(write_trial(tmp_path, PLAN, **FILES)), "flow")
    assert (flow.assessed, flow.excluded.reasons) == (11, {"Declined": 2, "Too young": 1, "No reason recorded": 1})
    assert flow.randomised == {"a": 3, "b": 3, "c": 1}
    assert (flow.received["b"], flow.not_received["b"].reasons) == (2, {"Refused": 1})
    assert (flow.lost["b"].n, flow.withdrew["b"].n, flow.died["b"].n, flow.discontinued["b"].n) == (1, 0, 1, 1)
    final = flow.retention["12"].arms["b"]
    assert (final.returned, final.died, final.lost, final.missed, final.of_expected.of) == (1, 1, 1, 0, 2)
    assert flow.analysed == {"a": 2, "b": 1, "c": 0}
    assert [tally.reasons for tally in flow.not_analysed.values()] == [
        {"Covariate missing": 1},
        {"Died": 1, "Lost to follow-up or withdrew": 1},
        {"Outcome missing": 1},
    ]
    assert [by_arm["b"].reasons for by_arm in flow.losses.values()] == [{"Died": 1}, {"Moved": 1}]


def test_the_flow_follows_the_population(tmp_path):
    trial = load(write_trial(tmp_path, PLAN, **FILES))
    treated, as_treated = (section(trial, "flow", population=name) for name in ("treated", "as_treated"))
    assert treated.not_analysed["b"].reasons == {"Untreated": 1, "Not in the population: treated": 1, "Died": 1}
    assert treated.not_analysed["a"].reasons == {"Data missing for the population's rule": 1}
    assert (as_treated.analysed, as_treated.moved_out["a"], as_treated.moved_in["b"]) == (
        {"a": 1, "b": 2, "c": 0},
        1,
        1,
    )


@pytest.mark.parametrize("row", ["5,received,,0", "5,withdrew,,9", "5,discontinued,,1"])
def test_a_disposition_that_would_count_somebody_twice_is_refused(tmp_path, row):
    (problem,) = problems(write_trial(tmp_path, PLAN, **FILES | {"events": f"{FILES['events']}\n{row}"}))
    assert (problem.file, problem.row) == ("events.csv", 7)


value = st.none() | st.integers(40, 90)
person = st.tuples(
    st.sampled_from("abc"),
    st.sampled_from(["a", "b", "c", None]),
    value,
    value,
    value,
    st.sampled_from([None, "lost", "died", "not_received"]),
)


@given(st.lists(person, min_size=1, max_size=12), st.sampled_from(["itt", "treated", "as_treated"]))
def test_the_counts_always_add_up(tmp_path_factory, rows, population):
    people = pd.DataFrame(rows, columns=["arm", "got", "age", "y6", "y12", "event"]).reset_index(names="id")
    events = people.dropna(subset="event").assign(why="", at=7)
    trial = load(write_trial(tmp_path_factory.mktemp("flow"), PLAN, people=people, events=events, screening="why\nNo"))
    flow = section(trial, "flow", population=population)
    assert flow.assessed - flow.excluded.n == sum(flow.randomised.values()) == len(rows)
    assert flow.analysed == section(trial, "analyses", population=population)["primary"].n_by_arm
    for arm, n in flow.randomised.items():
        assert n - flow.not_analysed[arm].n - flow.moved_out[arm] + flow.moved_in[arm] == flow.analysed[arm]
        assert sum(flow.not_analysed[arm].reasons.values()) == flow.not_analysed[arm].n
        assert not flow.received or flow.received[arm] + flow.not_received[arm].n + flow.receipt_unknown[arm] == n
        for found in (visit.arms[arm] for visit in flow.retention.values()):
            assert found.returned + found.died + found.lost + found.missed + found.not_due == n
