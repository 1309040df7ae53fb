"""The dashboard's pages, in the order of its menu."""

from app.pages.committee import BLINDING_CHECK, COMMITTEE
from app.pages.economics import ECONOMICS
from app.pages.models import MODELS, SUBGROUPS, TABLES
from app.pages.outcomes import OUTCOMES
from app.pages.overview import OVERVIEW
from app.pages.participants import BASELINE, FLOW, SAFETY

PAGES = {
    page.id: page
    for page in (
        OVERVIEW,
        FLOW,
        BASELINE,
        OUTCOMES,
        SUBGROUPS,
        MODELS,
        TABLES,
        SAFETY,
        ECONOMICS,
        COMMITTEE,
        BLINDING_CHECK,
    )
}
