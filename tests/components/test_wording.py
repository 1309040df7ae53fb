import pandas as pd
import pytest

from analysis.blinding.views import blind
from analysis.results.effects import Comparisons
from analysis.sections import outline
from components.clinical.analyses import analyses_table, forest_charts
from components.clinical.sentences import effect_sentence
from components.kit.summaries import baseline_tables
from tests import support
from tests.support import load, section, two_arms, write_trial

PLAN = """
variables: {x: {type: continuous}, k: {type: count, summary: median}}
outcomes: {n: {type: count, column: n}, m: {type: count, column: m}}
analyses:
  main: {outcome: n, model: poisson, subgroups: [{variable: x, quantiles: 2}]}
  adjusted: {outcome: n, model: poisson, adjust: [x]}
  m: {outcome: m, model: poisson}
dmc: {outcomes: [n]}
"""


@pytest.fixture
def trial(tmp_path):
    people, rng = two_arms(80)
    k = pd.Series([2] * 80).mask(people["arm"] == "t", people.groupby("arm").cumcount() % 2)
    people = people.assign(n=rng.negative_binomial(1, 0.1, 80), m=rng.poisson(3, 80), k=k)
    return load(write_trial(tmp_path, PLAN, people=people))


def test_a_headline_carries_the_warning_that_undermines_it(trial):
    found = section(trial, "analyses")
    assert "overdispersed" in effect_sentence(outline(trial), found["main"])
    assert effect_sentence(outline(trial), found["m"]).endswith("(80 people).")


def test_a_method_is_written_out_once(trial):
    table = analyses_table(outline(trial), Comparisons(section(trial, "analyses")))
    methods = [line.cells[1] for line in table.lines if line.kind == "plain"]
    assert [method.startswith("Rate ratio. Poisson") for method in methods] == [True, True, False]
    assert methods[2] == "Rate ratio, as for “n: main”."


def test_the_coded_view_numbers_the_analyses_whose_labels_it_hides(trial):
    coded = blind(trial, "coded", b"key")
    found = Comparisons(section(coded, "analyses"))
    names = [line.cells[0] for line in analyses_table(outline(coded), found).lines if line.kind == "plain"]
    assert names == ["n (analysis 1)", "n (analysis 2)"]
    assert list(forest_charts(outline(coded), found)[0].figure.layout.yaxis.ticktext) == names


def test_a_row_of_medians_has_one_number_of_decimals(trial):
    lines = baseline_tables(outline(trial), section(trial, "baseline"))[0].lines
    assert lines[-1].cells[1:3] == ["2.00 (2.00 to 2.00)", "0.50 (0.00 to 1.00)"]


def test_a_median_split_is_labelled_briefly_and_truly(trial):
    lower = section(trial, "analyses")["main"].subgroups["x"].summaries["1"]
    cut = lower.label.removeprefix("Up to ").replace("−", "-")
    assert len(cut.lstrip("-0.")) <= 4
    assert (trial.variables["x"] <= float(cut)).sum() == lower.overall.n == 40


@pytest.mark.parametrize(
    ("better", "judged", "one_sided"),
    [("later", "better", True), ("lower", "better", True), ("sooner", "worse", False)],
)
def test_a_headline_on_survival_speaks_of_the_hazard(tmp_path, better, judged, one_sided):
    people, rng = support.two_arms(200)
    people["time"], people["died"] = rng.exponential(10 + 20 * (people["arm"] == "t")), 1
    plan = f"""
outcomes: {{died: {{label: Overall survival, type: time_to_event, time: {{months: time}}, better: {better}}}}}
analyses: {{primary: {{outcome: died, model: cox, one_sided: true}}}}"""
    trial = support.load(support.write_trial(tmp_path, plan, people=people))
    found = support.section(trial, "primary")
    expected = f"For overall survival, the hazard was lower (events came later, which is {judged}) with Treated"
    assert effect_sentence(outline(trial), found).startswith(expected)
    assert (found.effects["t"].p < 0.001) == one_sided
