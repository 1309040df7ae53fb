"""Each fit of the `methods` cases beside R, which runs the analysis's own exported script. Times are as in `peers`."""

from dataclasses import replace

import numpy as np

from analysis.clinical.fit_once import fit_sample
from analysis.clinical.fitting import Fitting
from analysis.clinical.refit import refit
from analysis.models.specification import Target
from tests.bench.peers import ours, theirs
from tests.bench.ratios import HEADING, ratio_row
from tests.support import cohort_of, load, shared

TIMES, TOGETHER = 3, 10  # R's clock counts milliseconds, so it times several fits together
# Our fit includes these tests and intervals, which the script leaves out.
BESIDE = {
    "cox": "found <- coxph(formula, d); cox.zph(found); survdiff(formula, d)",
    "rmst": "survdiff(Surv(time, y) ~ arm1, d)",
    "risk_difference": "suppressWarnings(prop.test(table(d$arm1, d$y), correct = FALSE)); fisher.test(d$arm1, d$y)",
}


def _peer(folder, cohort, name):
    data, script = refit(cohort, name, [])
    data.to_csv(folder / "data.csv", index=False)
    analysis = cohort.analysis(name)
    setup = script.partition("\nfits <-")[0] + "\nd <- data"
    setup += f"\nformula <- Surv(time, y) ~ arm1{' + strata(stratum)' * bool(analysis.strata)}"
    beside = BESIDE.get(analysis.model, "") if analysis.model == "cox" or not analysis.strata else ""
    job = f"for (i in 1:{TOGETHER}) {{ own <- fit(d); {beside} }}; own['arm1', 1:2]"
    spent, found = theirs(folder, data, setup, job, TIMES)
    return spent / TOGETHER, found


def main(folder):
    print(HEADING.format(peer="R"))
    for path in sorted(shared("cases/methods").glob("*.yaml")):
        cohort = cohort_of(load(path))
        for name, analysis in cohort.trial.plan.analyses.items():
            sample = Fitting(cohort, cohort.analysis(name)).first
            spent, fit = ours(lambda sample=sample: [fit_sample(replace(sample)) for _ in range(TOGETHER)][-1], TIMES)
            effect, (peer_spent, expected) = (
                fit.estimates[Target(sample.effect_keys[0], sample.visit)],
                _peer(folder, cohort, name),
            )
            np.testing.assert_allclose([effect.value, effect.se], expected, rtol=0.002, err_msg=f"{path.stem}: {name}")
            ratio_row(f"{path.stem}, {name}: `{analysis.model}`", spent / TOGETHER, peer_spent, 1)
