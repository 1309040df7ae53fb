"""The models that an analysis can name. A new model is one file and one line here."""

from analysis.models.fit import Model
from analysis.models.linear import LINEAR
from analysis.models.logistic import LOGISTIC
from analysis.models.risk_difference import RISK_DIFFERENCE
from analysis.models.t_test import T_TEST

MODELS: dict[str, Model] = {
    "t_test": T_TEST,
    "linear": LINEAR,
    "risk_difference": RISK_DIFFERENCE,
    "logistic": LOGISTIC,
}

# The keys of an analysis that only some models take.
OPTIONS = frozenset(option for model in MODELS.values() for option in model.options)
