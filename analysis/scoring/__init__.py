"""The instruments that a questionnaire can name. A new instrument is one file and one line here."""

from analysis.scoring.eq5d import EQ5D_3L, EQ5D_5L
from analysis.scoring.hui3 import HUI3
from analysis.scoring.instrument import Instrument
from analysis.scoring.mds_nms import MDS_NMF, MDS_NMS
from analysis.scoring.mds_updrs import MDS_UPDRS
from analysis.scoring.moca import MOCA
from analysis.scoring.pdq39 import PDQ39
from analysis.scoring.scales import CARER_QOL, GHQ12, SCALE, ZARIT
from analysis.scoring.tariff import TARIFF
from analysis.scoring.vfq25 import NEI_VFQ25

INSTRUMENTS: dict[str, Instrument] = {
    "pdq39": PDQ39,
    "moca": MOCA,
    "mds_updrs": MDS_UPDRS,
    "mds_nms": MDS_NMS,
    "mds_nmf": MDS_NMF,
    "ghq12": GHQ12,
    "zarit": ZARIT,
    "carer_qol": CARER_QOL,
    "nei_vfq25": NEI_VFQ25,
    "hui3": HUI3,
    "eq5d_3l": EQ5D_3L,
    "eq5d_5l": EQ5D_5L,
    "sum": SCALE,
    "mean": SCALE,
    "tariff": TARIFF,
}
