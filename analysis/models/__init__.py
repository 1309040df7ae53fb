"""The models that an analysis can name. A new model is one file and one line here."""

from analysis.models.cace import CACE
from analysis.models.cox import ANDERSEN_GILL, COX
from analysis.models.fine_gray import FINE_GRAY
from analysis.models.fit import Model
from analysis.models.generalised import NEGATIVE_BINOMIAL, POISSON
from analysis.models.linear import LINEAR
from analysis.models.logistic import LOGISTIC
from analysis.models.ordinal import ORDINAL
from analysis.models.rank import RANK
from analysis.models.restricted import CUMULATIVE_RISK, RMST
from analysis.models.risk_difference import RISK_DIFFERENCE
from analysis.models.risk_ratio import RISK_RATIO
from analysis.models.t_test import T_TEST

MODELS: dict[str, Model] = {
    "t_test": T_TEST,
    "linear": LINEAR,
    "rank": RANK,
    "risk_difference": RISK_DIFFERENCE,
    "risk_ratio": RISK_RATIO,
    "logistic": LOGISTIC,
    "ordinal": ORDINAL,
    "poisson": POISSON,
    "negative_binomial": NEGATIVE_BINOMIAL,
    "cox": COX,
    "fine_gray": FINE_GRAY,
    "andersen_gill": ANDERSEN_GILL,
    "rmst": RMST,
    "cumulative_risk": CUMULATIVE_RISK,
    "cace": CACE,
}
