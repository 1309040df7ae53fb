"""The dashboard's pages, in the order of its menu."""

from app.pages.committee import BLINDING_CHECK, COMMITTEE
from app.pages.costs import COSTS
from app.pages.economics import ECONOMICS
from app.pages.long_term import LONG_TERM
from app.pages.missing import MISSING
from app.pages.models import MODELS, SUBGROUPS, TABLES
from app.pages.outcomes import OUTCOMES
from app.pages.overview import OVERVIEW
from app.pages.participants import BASELINE, FLOW, SAFETY
from app.pages.preference import PREFERENCE
from app.pages.quality import QUALITY
from app.pages.sensitivity import SENSITIVITY
from app.pages.stopping import STOPPING
from app.pages.wedge import WEDGE

_CLINICAL = (OVERVIEW, FLOW, BASELINE, WEDGE, OUTCOMES, SUBGROUPS, MODELS, TABLES, SAFETY, PREFERENCE, MISSING)
PAGES = {
    page.id: page
    for page in (*_CLINICAL, COSTS, ECONOMICS, LONG_TERM, SENSITIVITY, STOPPING, QUALITY, COMMITTEE, BLINDING_CHECK)
}
