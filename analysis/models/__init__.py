"""The models that an analysis can name. A new model is one file and one line here."""

from analysis.models.cace import CACE
from analysis.models.cox import COX
from analysis.models.fit import Model
from analysis.models.generalised import LOGISTIC, NEGATIVE_BINOMIAL, POISSON
from analysis.models.linear import LINEAR
from analysis.models.risk_difference import RISK_DIFFERENCE
from analysis.models.t_test import T_TEST

MODELS: dict[str, Model] = {
    "t_test": T_TEST,
    "linear": LINEAR,
    "risk_difference": RISK_DIFFERENCE,
    "logistic": LOGISTIC,
    "poisson": POISSON,
    "negative_binomial": NEGATIVE_BINOMIAL,
    "cox": COX,
    "cace": CACE,
}
