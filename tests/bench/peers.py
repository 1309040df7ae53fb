"""Each job beside its R peer, on the same data. Times are the best of several, of the processor, and leave out reading and imports."""

import subprocess
import time

import numpy as np

from analysis.clinical.fit_once import fit_sample
from analysis.clinical.fitting import Fitting
from analysis.clinical.refit import analysis_data
from app.examples import write_example
from tests import support
from tests.bench.ratios import HEADING, ratio_row
from tests.support import cohort_of, load, section, two_arms, write_trial

PLAN = """
visits: [{id: 0, months: 0}, {id: 6, months: 6}, {id: 12, months: 12}, {id: 18, months: 18}, {id: 24, months: 24}]
variables: {x: {type: continuous}}
outcomes:
  u: {type: continuous, columns: {0: u0, 6: u6, 12: u12, 18: u18, 24: u24}}
  c: {type: continuous, columns: {6: c6, 12: c12, 18: c18, 24: c24}}
scenarios: {observed: {}, imputed: {missing: {method: chained, imputations: 20, using: [x]}}}
economics:
  currency: GBP
  replicates: 2500
  interval: bca
  perspectives: {all: {sum_of: c, adjust: [x]}}
  effects: {qaly: {area_under: u, adjust: [baseline], thresholds: [20000]}}
"""
SHARED = """
suppressMessages({library(mice); library(boot)}); set.seed(1); d$id <- NULL
totals <- function(d) transform(d, cost = c6 + c12 + c18 + c24, qaly = (u0 + u24) / 4 + (u6 + u12 + u18) / 2)
increments <- function(d) c(coef(lm(cost ~ arm + x, d))[2], coef(lm(qaly ~ arm + u0, d))[2])
filled <- function(d, m) do.call(rbind, lapply(split(d, d$arm), function(own)
  cbind(arm = own$arm[1], complete(mice(own[-1], m = m, maxit = 10, method = "pmm", printFlag = FALSE), "long"))))
"""


def ours(job, times=3):
    spent = []
    for _ in range(times):
        start, found = time.process_time(), job()
        spent.append(time.process_time() - start)
    return min(spent), found


def theirs(folder, data, setup, job, times=3):
    data.to_csv(folder / "d.csv", index=False)
    script = (
        f'd <- read.csv("d.csv"); {setup}\njob <- function() {{ {job} }}\n'
        f"spent <- replicate({times}, sum(system.time(found <<- job(), gcFirst = FALSE)[1:2])); cat(min(spent), found)"
    )
    (folder / "peer.R").write_text(script)
    printed = subprocess.run(["Rscript", "peer.R"], cwd=folder, capture_output=True, text=True, check=True).stdout
    spent, *found = map(float, printed.split())
    return spent, found


def mixed(folder, name, package, call, with_df):
    cohort = cohort_of(load(write_example(name, folder / name, "unblinded")))
    sample = Fitting(cohort, cohort.analysis("primary")).first
    times = 20 if with_df else 3
    spent, fit = ours(lambda: fit_sample(sample), times)
    effect = fit.estimates[sample.compared_arms[0], sample.visit, None]
    setup = f"suppressMessages(library({package})); d$visit <- relevel(factor(d$visit), '{sample.visit or 1}')"
    peer = theirs(folder, analysis_data(sample)[0], setup, f"coef(summary({call}))['arm1', 1:{2 + with_df}]", times)
    return (spent, [effect.value, effect.se, effect.df][: 2 + with_df]), peer


def incomplete(folder):
    people, rng = two_arms(440, 5)
    own, treated = rng.normal(size=440) + 0.5 * people["x"], people["arm"] == "t"
    for month in range(0, 25, 6):
        values = {"u": 0.6 + 0.1 * own + 0.04 * treated * bool(month) + rng.normal(0, 0.08, 440)}
        values |= {"c": rng.gamma(3, 200 * np.exp(-0.25 * own)) + 250 * treated} if month else {}
        for key, column in values.items():
            people[f"{key}{month}"] = column.mask(rng.random(440) < 0.05)
    return people, load(write_trial(folder, PLAN, people=people))


def jobs(folder):
    """The name, the aim, the relative tolerance, then our time and answers, and the peer's."""
    call = "lmer(y ~ arm1 * visit + x1 + x2 + x3 + (1 | group1 / person), d)"
    yield "Three-level model, 338 people (lmerTest)", 10, 0.005, *mixed(folder, "pd-care", "lmerTest", call, True)
    call = "glmer(y ~ arm1 + visit + offset(log(exposure)) + (1 | person), d, poisson, nAGQ = 25)"
    yield "Poisson mixed model of EPISODE (glmer)", 3, 0.02, *mixed(folder, "episode", "lme4", call, False)
    people, trial = incomplete(folder)

    def imputed():
        values = support.completed(trial, ["u", "c"], scenario="imputed").batch.values
        return [values[key].mean() for key in "uc"]

    job = 'l <- filled(d, 20); sapply(c("^u", "^c"), function(p) mean(as.matrix(l[grep(p, names(l))])))'
    yield "20 imputations by arm (mice)", 200, 0.005, ours(imputed), theirs(folder, people, SHARED, job)

    def economics(scenario, read):
        found = section(trial, "economics", scenario=scenario).increments["t"]
        return [value for own in (found.cost, found.effect) for value in read(own)]

    # The mean of 25 replicates has a fifth of the standard error as its own.
    job = (
        "rowMeans(replicate(25, increments(totals(filled(do.call(rbind, lapply(split(d, d$arm), "
        "function(own) own[sample(nrow(own), replace = TRUE), ])), 1)))))"
    )
    spent, found = theirs(folder, people, SHARED, job)
    mine = ours(lambda: economics("imputed", lambda own: [own.estimate]))
    yield "2,500 replicates, each imputed (mice: 25 timed, × 100)", 600, 0.1, mine, (100 * spent, found)
    job = (
        "b <- boot(k, function(d, i) increments(d[i, ]), 2500, strata = factor(k$arm)); "
        'sapply(1:2, function(i) boot.ci(b, type = "bca", index = i)$bca[4:5])'
    )
    peer = theirs(folder, people, f"{SHARED}k <- na.omit(totals(d))", job)
    yield (
        "2,500 adjusted replicates with BCa (boot)",
        30,
        0.1,
        ours(lambda: economics("observed", lambda own: own.bca)),
        peer,
    )


def main(folder):
    print(HEADING.format(peer="R"))
    for name, aim, tolerance, (spent, found), (peer_spent, expected) in jobs(folder):
        np.testing.assert_allclose(found, expected, rtol=tolerance, err_msg=name)
        ratio_row(name, spent, peer_spent, aim)
