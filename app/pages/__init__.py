"""The dashboard's pages, and the groups of its menu."""

from app.pages.committee import BLINDING_CHECK, COMMITTEE
from app.pages.compare import COMPARE
from app.pages.costs import COSTS
from app.pages.economics import ECONOMICS
from app.pages.information import INFORMATION
from app.pages.long_term import LONG_TERM
from app.pages.missing import MISSING
from app.pages.models import MODELS, SUBGROUPS, TABLES
from app.pages.outcomes import OUTCOMES
from app.pages.overview import OVERVIEW
from app.pages.participants import BASELINE, FLOW, SAFETY
from app.pages.preference import PREFERENCE
from app.pages.quality import QUALITY
from app.pages.report import report_page
from app.pages.search import search_page
from app.pages.sensitivity import SENSITIVITY
from app.pages.stopping import STOPPING
from app.pages.wedge import WEDGE

# In the order of a report's chapters.
_CLINICAL = (OVERVIEW, FLOW, BASELINE, WEDGE, OUTCOMES, SUBGROUPS, MODELS, TABLES, SAFETY, PREFERENCE, MISSING)
_ECONOMIC = (COSTS, ECONOMICS, LONG_TERM, INFORMATION)
_OF_THE_TRIAL = (*_CLINICAL, *_ECONOMIC, SENSITIVITY, COMPARE, STOPPING, QUALITY, COMMITTEE, BLINDING_CHECK)
SEARCH, REPORT = search_page(_OF_THE_TRIAL), report_page(_OF_THE_TRIAL)
PAGES = {page.id: page for page in (*_OF_THE_TRIAL, SEARCH, REPORT)}
GROUPS = {
    "Overview": (OVERVIEW,),
    "Conduct": (FLOW, BASELINE, WEDGE, QUALITY),
    "Results": (OUTCOMES, SUBGROUPS, SAFETY, TABLES, PREFERENCE),
    "Robustness": (SENSITIVITY, COMPARE, MISSING, MODELS),
    "Economics": (ECONOMICS, COSTS, LONG_TERM, INFORMATION),
    "Monitoring": (COMMITTEE, STOPPING, BLINDING_CHECK),
}
