"""R, given each further method's exported script and a simulated trial, finds our estimates and errors."""

import io
import subprocess

import pandas as pd
import pytest

from analysis.clinical.refit import refit
from tests.crossing import designs, methods
from tests.processes import needed
from tests.support import cohort_of, load, parse_yaml

MORE = """
own errors: {outcome: attack, model: andersen_gill, errors: model, strata: group}
first attack: {outcome: attack, model: cox, errors: model}
cause-specific: {outcome: admission, model: cox}
adjusted Fine-Gray: {outcome: admission, model: fine_gray, adjust: [x, group]}
incidence: {outcome: admission, model: cumulative_risk, up_to: {days: 200}, adjust: group}
time without: {outcome: admission, model: rmst, up_to: {weeks: 30}}
common risk ratio: {outcome: infection, at: 12, model: risk_ratio, strata: group}
common odds ratio: {outcome: infection, at: 12, model: logistic, strata: group}
adjusted Firth: {outcome: infection, at: 12, model: logistic, firth: true, adjust: [x, group]}
repeated grades: {outcome: grade, over: [8, 12], model: ordinal}
ranked change: {outcome: level, at: 12, model: rank, response: change}
Toeplitz: {outcome: level, over: [4, 8, 12], at: 8, model: linear, covariance: toeplitz, adjust: sqrt(baseline)}
uneven: {outcome: level, over: [4, 8, 12], at: 8, model: linear, covariance: heterogeneous_ar1}
exchangeable: {outcome: level, over: [4, 8, 12], model: linear, covariance: compound_symmetry}
on treatment: {outcome: level, at: 12, model: linear, estimand: {events: {e: {time: {months: stopped}, strategy: while_on_treatment}}}}
censored: {outcome: attack, model: andersen_gill, estimand: {events: {e: {time: {months: stopped}, strategy: hypothetical}}}}
"""


def trials(folder):
    on = {"three arms", "drop-out"}
    plan = {"analyses": methods.plan_for(on, 0)["analyses"] | parse_yaml(MORE)}
    yield "plain", load(methods.write(folder / "a", on, 1, plan, per_arm=70, imputations=2)), "observed", None
    yield "imputed", load(folder / "a"), "imputed", ("ordinal", "rank", "Mantel-Haenszel", "composite", "hypothetical")
    clustered = ("cox", "rmst", "Fine-Gray", "Andersen-Gill", "risk ratio", "ordinal", "log", "slopes")
    yield "clustered", load(methods.write(folder / "b", {"clusters"}, 1, per_arm=240)), None, clustered
    yield "crossover", load(designs.write_crossover(folder / "c", 1)), None, None
    yield "factorial", load(designs.write_factorial(folder / "d", 1)), None, None


def test_r_agrees_with_each_method(tmp_path):
    folders = []
    for kind, trial, scenario, names in trials(tmp_path):
        for name in names or trial.plan.analyses:
            data, script = refit(cohort_of(trial, scenario=scenario), name, [])
            folders.append(folder := tmp_path / "scripts" / f"{kind} {name}")
            folder.mkdir(parents=True)
            data.to_csv(folder / "data.csv", index=False)
            (folder / "refit.R").write_text(script, encoding="utf-8")
    each = 'for (own in list.dirs(recursive = FALSE)) try(writeLines(capture.output(source(file.path(own, "refit.R"), new.env(), chdir = TRUE)), file.path(own, "found.csv")))'
    printed = subprocess.run([needed("Rscript"), "-e", each], cwd=tmp_path / "scripts", capture_output=True, text=True)
    if "there is no package called" in printed.stderr:
        pytest.skip(printed.stderr[:200])
    assert [own.name for own in folders if not (own / "found.csv").exists()] == [], printed.stderr
    found = pd.concat({own.name: pd.read_csv(io.StringIO((own / "found.csv").read_text())) for own in folders})
    # In units of the standard error. nlme has no Kenward-Roger errors, and `finegray` takes its weights as known.
    apart = (found[["estimate", "se"]] - found[["equipoise_estimate", "equipoise_se"]].to_numpy()).abs().max(
        axis="columns"
    ) / found["se"]
    allowed = [0.01 if name in ("plain MMRM", "clustered Fine-Gray") else 5e-4 for name, _ in found.index]
    assert len(found) > 80 and found[~(apart < allowed)].empty, found[~(apart < allowed)].to_string()
