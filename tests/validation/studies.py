"""Each study turns a seed into (truth, estimate, low, high) for each of its estimates."""

import tempfile
from functools import cache, partial
from pathlib import Path

from analysis.plan.document import read_document
from app.examples import EXAMPLES, plan_text
from tests.support import load, section, write_trial


@cache
def _primary_only(name, outcome, variables):
    """The example's own plan, less all that its primary analysis does not need."""
    plan = read_document(plan_text(name).encode(), name).content
    data = {key: plan["data"][key] for key in ("participants", "visits")}
    primary = {key: value for key, value in plan["analyses"]["primary"].items() if key not in ("subgroups", "also_at")}
    return {key: plan[key] for key in ("arms", "visits", "missing_covariates") if key in plan} | {
        "data": {key: tables[0] if isinstance(tables, list) else tables for key, tables in data.items()},
        "questionnaires": {outcome: plan["questionnaires"][outcome]},
        "outcomes": {outcome: plan["outcomes"][outcome]},
        "variables": {key: plan["variables"][key] for key in variables},
        "analyses": {"primary": primary},
    }


def example(name, outcome, variables, seed):
    plan, tables = _primary_only(name, outcome, variables), EXAMPLES[name].simulate(seed)
    people, visits = (plan["data"][key]["file"] for key in ("participants", "visits"))
    files = {people[:-4]: tables[people], visits[:-4]: tables[visits].filter(regex=f"^(id|month|{outcome}_.*)$")}
    with tempfile.TemporaryDirectory() as folder:
        (effect,) = section(load(write_trial(Path(folder), plan, **files)), "analyses")["primary"].effects.values()
    return {"primary model": (EXAMPLES[name].TRUTH["primary"], effect.estimate, effect.low, effect.high)}


STUDIES = {
    "TAGS": partial(example, "tags", "vfq", ("eyes_affected", "surgeon", "centre")),
    "PD-CARE": partial(example, "pd-care", "pdq", ("age", "deprivation", "site")),
}
