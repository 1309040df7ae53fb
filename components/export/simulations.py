"""Simulated costs and effects as the matrices that R's BCEA and voi read: a row for each, and a column for each arm."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence

from analysis.results.economics import Economics
from components.export.sheets import inert

_SCRIPT = """
read <- function(file) read.csv(file, check.names = FALSE, encoding = "UTF-8")
eff <- as.matrix(read("effects.csv"))
cost <- as.matrix(read("costs.csv"))
inputs <- read("parameters.csv")
k <- c({thresholds})

# The value of perfect information, beside Equipoise's.
evpi <- sapply(k, function(at) mean(apply(at * eff - cost, 1, max)) - max(colMeans(at * eff - cost)))
print(data.frame(k, evpi, equipoise = c({evpi})))

# BCEA's `ref` is the arm that is being assessed. The control is the first column.
if (requireNamespace("BCEA", quietly = TRUE)) {{
  he <- BCEA::bcea(eff, cost, ref = 2, interventions = colnames(eff), Kmax = {highest})
}}
outputs <- list(e = eff, c = cost, k = k)
if (requireNamespace("voi", quietly = TRUE)) print(voi::evpi(outputs))
"""


def _matrix(names: Iterable[str], rows: Iterable[Sequence[float]]) -> str:
    csv.writer(out := io.StringIO(), lineterminator="\n").writerows([[inert(name) for name in names], *rows])
    return out.getvalue()


def simulation_files(
    economics: Economics,
    arms: Mapping[str, str],
    totals: Sequence[list[list[float]]],
    parameters: Mapping[str, list[float]],
    statements: list[str],
) -> dict[str, str]:
    """By name. `totals` has the costs and then the effects. A matrix has no room for notes, so the script has them."""
    costs, effects = totals
    level = "Each arm's own totals." if economics.simulated_by == "draws" else "Increments, so the control has zeros."
    about = f"{economics.replicates:,} {economics.simulated_by}: {economics.effect}, and costs in {economics.currency}."
    period = f"Amounts are for a person each {economics.period}." if economics.period else ""
    notes = [*statements, about, level, period, economics.method, *(own.text for own in economics.warnings)]
    script = _SCRIPT.format(
        thresholds=json.dumps(economics.thresholds)[1:-1],
        evpi=json.dumps(list(economics.evpi.values()))[1:-1],
        highest=economics.up_to,
    )
    # R's formulas, which voi builds, take only such names.
    names = [re.sub(r"^(?=[\d_.])", "p", re.sub(r"[^\w.]", "_", name)) for name in parameters]
    names = [name + f".{at + 1}" * (names.count(name) > 1) for at, name in enumerate(names)]
    columns = dict(zip(names, parameters.values(), strict=True)) or {"draw": list(range(1, len(costs) + 1))}
    return {
        "effects.csv": _matrix(arms.values(), effects),
        "costs.csv": _matrix(arms.values(), costs),
        "parameters.csv": _matrix(columns, zip(*columns.values(), strict=True)),
        "read.R": "".join(f"# {line}\n" for note in notes for line in note.splitlines()) + script,
    }
