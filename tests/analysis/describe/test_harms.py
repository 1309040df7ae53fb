"""No harm is shown as zero unless it is known to be."""

import pytest

from analysis.blinding.views import blind
from analysis.sections import outline
from components.clinical.harms import harms_chart, harms_sentence
from tests.app.client import Server
from tests.support import codes, load, parse_yaml, problems, section, shared, two_arms, write_trial


def told(trial, **selection):
    harms = section(trial, "harms", **selection)
    return (
        harms_sentence(outline(trial), harms),
        {key: row.overall.events for key, row in harms.totals.items()},
        codes(harms),
    )


def with_events(path, events, keys, *plans, data="", **tables):
    plan = f"data: {{participants: {{file: people.csv, id: id}}, adverse_events: {{file: events.csv, id: id, {keys}}}, {data}}}"
    return load(write_trial(path, plan, *plans, people=two_arms(10)[0], events=events, **tables))


@pytest.mark.parametrize("view", ["unblinded", "pooled", "coded"])
@pytest.mark.parametrize(
    ("name", "serious", "deaths", "code"),
    [
        ("seriousness_blank", 3, 1, "serious_by_criterion"),
        ("fatal_events", 2, 2, "deaths_disagree"),
        ("second_instrument", 0, None, "harms_unread"),
    ],
)
def test_the_committee_is_not_told_that_nobody_was_harmed(view, name, serious, deaths, code):
    sentence, totals, warned = told(blind(load(shared(f"inputs/harms/{name}")), view, b"key"))
    assert (totals["serious"], totals.get("deaths"), warned) == (serious, deaths, [code])
    assert "nobody" not in sentence


def test_a_misnamed_instrument_is_refused():
    (problem,) = problems(shared("cases/files/redcap_unmatched_instrument"))
    assert "no row is of the instrument" in problem.cause and problem.allowed == ("AE / SAE Log",)


def test_the_flow_counts_a_death_that_only_an_event_records():
    assert sum(own.n for own in section(load(shared("inputs/harms/fatal_events")), "flow").died.values()) == 2


@pytest.mark.parametrize(
    ("events", "keys", "sentence"),
    [
        ("id,ser\n1,0", "serious: ser", "Of 10 people, nobody had a serious adverse event."),
        (
            "id,ser\n1,0\n2,",
            "serious: ser",
            "Of 10 people, no serious adverse event is known. But the seriousness of 1 event is not recorded.",
        ),
        ("id,why\n1,None", "criterion: why", "Of 10 people, nobody had a serious adverse event."),
        ("id,why\n1,9", "criterion: why, no_criterion: 9", "Of 10 people, nobody had a serious adverse event."),
        ("id,x\n1,0", "", "had an adverse event. But seriousness is not recorded."),
        ("id,grade\n1,5", "severity: grade", "some records may mean a death, and are not counted as one."),
        (
            "id,grade\n1,5",
            "severity: grade, fatal: {severity: 5}",
            "had a serious adverse event; 1 person died in all.",
        ),
        (
            "id,end\n1,FATAL\n2,Not fatal",
            "outcome: end",
            "1 person died in all. But the seriousness of 1 event is not recorded.",
        ),
    ],
)
def test_the_headline_says_what_is_not_known(tmp_path, events, keys, sentence):
    assert told(with_events(tmp_path, events, keys))[0].endswith(sentence)


def test_a_disposition_table_that_cannot_record_a_death_does_not_say_that_nobody_died(tmp_path):
    data = "disposition: {file: left.csv, id: id, event: event, codes: {w: withdrew}}"
    assert (
        "deaths" not in told(with_events(tmp_path, "id,ser\n1,0", "serious: ser", data=data, left="id,event\n1,w"))[1]
    )


def test_a_death_given_as_a_reason_for_leaving_counts(tmp_path):
    data, left = (
        "disposition: {file: left.csv, id: id, event: event, reason: why}",
        "id,event,why\n1,withdrew,DEATH\n2,lost,Carer died",
    )
    assert told(with_events(tmp_path, "id,ser\n1,0", "serious: ser", data=data, left=left))[1]["deaths"] == 1


NARROW = "populations: {narrow: {where: id > 5}, dosed: {exclude: {Never dosed: id == 1}}}"


def test_harms_are_of_everyone_though_a_narrow_population_comes_first(tmp_path):
    trial = with_events(tmp_path, "id,ser\n1,1\n2,1", "serious: ser", NARROW)
    assert told(trial)[1]["serious"] == 2 and section(trial, "harms").n == 10


def test_the_safety_population_says_whom_it_leaves_out(tmp_path):
    trial = with_events(tmp_path, "id,ser\n1,1\n2,1", "serious: ser", NARROW, "safety_population: dosed")
    sentence, totals, _ = told(trial)
    assert totals["serious"] == 1 and sentence.endswith("But those outside the safety population had 1 serious event.")
    assert "1 person outside the safety population (Never dosed, 1)" in section(trial, "harms").warnings[0].text


def test_several_tables_are_combined_and_what_one_marks_is_withheld(tmp_path):
    plan = """
    data:
      participants: {file: people.csv, id: id}
      unread_instruments: drugs
      adverse_events:
        - {file: log.csv, id: id, instrument: ae, serious: ser, term: {column: term, levels: [fall, leak]}}
        - {file: log.csv, id: id, instrument: sae, all_serious: true, term: {column: term, levels: [leak, stroke], reveals_arm: [leak]}}
    """
    log = "id,redcap_repeat_instrument,ser,term\n1,ae,0,fall\n2,ae,0,leak\n3,sae,,stroke\n4,drugs,,"
    trial = load(write_trial(tmp_path, plan, people=two_arms(10)[0], log=log))
    assert told(trial)[1:] == ({"any": 3, "serious": 1, "not_serious": 2}, [])
    assert list(section(blind(trial, "pooled"), "harms").breakdowns["term"].rows) == ["fall", "stroke", "other"]


@pytest.mark.parametrize("view", ["pooled", "coded"])
def test_the_committees_report_has_the_warnings_without_the_instruments_name(home, view):
    page = Server(home, shared("inputs/harms/second_instrument")).member("member", t="dmc").page("dmc", view=view)
    assert "None known" in page
    assert "Warnings about the data" in page and "no serious adverse event is known" in page and "'sae'" not in page


@pytest.mark.parametrize("view", ["unblinded", "coded"])
@pytest.mark.parametrize(
    ("key", "text", "deaths", "in_doubt"),
    [
        ("outcome", "Death not related to the event", 1, False),
        ("outcome", "Non-cardiovascular death", 1, False),
        ("criterion", "Resulted in death", 1, False),
        ("criterion", "Life-threatening (potentially fatal)", 0, False),
        ("outcome", "Death in the family", 0, False),
        ("outcome", "Unknown if alive or dead", 0, True),
        ("term", "Sudden death", 0, True),
        ("severity", "Grade 5", 0, True),
    ],
)
def test_wording_is_taken_for_a_death_only_where_it_is_plain(tmp_path, view, key, text, deaths, in_doubt):
    data = "disposition: {file: left.csv, id: id, event: event}"
    trial = with_events(
        tmp_path, f"id,ser,x\n1,0,{text}", f"serious: ser, {key}: x", data=data, left="id,event\n2,lost"
    )
    sentence, totals, warned = told(blind(trial, view, b"key"))
    assert (totals["deaths"], "deaths_in_doubt" in warned) == (deaths, in_doubt)
    assert ("nobody died" in sentence) == (not deaths and not in_doubt)


def test_two_tables_cannot_give_one_code_two_meanings(tmp_path):
    tables = ", ".join(
        f"{{file: e.csv, id: id, term: {{column: t, levels: {{1: {own}}}}}}}" for own in ("Fall", "Stroke")
    )
    plan = f"data: {{participants: {{file: people.csv, id: id}}, adverse_events: [{tables}]}}"
    assert "different labels" in problems(write_trial(tmp_path, plan, people=two_arms(4)[0], e="id,t\n1,1"))[0].cause


def test_unknown_seriousness_outside_the_safety_population_is_in_the_headline(tmp_path):
    trial = with_events(tmp_path, "id,ser\n1,", "serious: ser", NARROW, "safety_population: dosed")
    assert told(trial)[0].endswith("outside the safety population had 1 event of unknown seriousness.")


SURVIVAL = "id,arm,dead,month\n1,c,1,3\n2,c,0,12\n3,t,1,7\n4,t,0,12"


@pytest.mark.parametrize(
    ("key", "deaths", "code"), [(", event_is_death: true", 2, "deaths_disagree"), ("", 0, "deaths_unread")]
)
def test_deaths_that_only_an_outcome_records_are_not_printed_as_none(tmp_path, key, deaths, code):
    plan = f"""
    data: {{participants: {{file: people.csv, id: id}}, disposition: {{file: left.csv, id: id, event: event}}}}
    outcomes: {{os: {{type: time_to_event, column: dead, time: {{months: month}}{key}}}}}
    """
    trial = load(write_trial(tmp_path, plan, people=SURVIVAL, left="id,event\n2,lost"))
    sentence, totals, warned = told(trial)
    assert (totals["deaths"], warned) == (deaths, [code]) and "nobody" not in sentence.lower()
    assert list(trial.facts["death"].dropna()) == [3, 7] if deaths else "death" not in trial.facts


@pytest.mark.parametrize(
    "measure",
    [
        "outcomes: {death: {type: binary, column: dead, only_for: month < 5}}",
        "outcomes: {death: {type: binary, derive: dead == 1}}",
        "variables: {status: {type: categorical, column: dead, levels: {0: Alive, 1: Dead}}}",
        "outcomes: {y: {type: binary, column: blank, event_is_death: true}}",
    ],
)
def test_nobody_is_said_to_have_died_only_where_no_measure_leaves_a_doubt(tmp_path, measure):
    left = "" if "blank" in measure else ", disposition: {file: left.csv, id: id, event: event}"
    people = "id,arm,dead,month,blank\n1,c,1,3,\n2,t,0,12,0"
    plan = f"data: {{participants: {{file: people.csv, id: id}}{left}}}"
    trial = load(write_trial(tmp_path, plan, measure, people=people, left="id,event\n2,lost"))
    assert "no death is known" in told(trial)[0]
    assert harms_chart(outline(trial), section(trial, "harms")) is None


@pytest.mark.parametrize("keys", ["only_for: arm == 't'", "reveals_arm: true"])
def test_a_source_of_deaths_for_one_arm_is_refused(tmp_path, keys):
    plan = {"outcomes": {"y": {"type": "binary", "column": "dead", "event_is_death": "true"} | parse_yaml(keys)}}
    assert "must apply to everybody" in problems(write_trial(tmp_path, plan, people=SURVIVAL))[0].cause


@pytest.mark.parametrize(("none", "unknown"), [("None", 1), ("", None)])
def test_a_blank_criterion_is_no_answer_where_the_form_has_one_for_none(tmp_path, none, unknown):
    trial = with_events(tmp_path, f"id,why\n1,{none}\n2,\n3,Admitted", "criterion: why")
    assert told(trial)[1].get("seriousness_unknown") == unknown
