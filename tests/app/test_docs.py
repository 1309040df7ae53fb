import re

import pytest

from analysis.missing import METHODS
from analysis.models import MODELS
from analysis.scoring import INSTRUMENTS
from app.reference import reference
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_plan_reference_is_current():
    assert (ROOT / "docs/plan-reference.md").read_text(encoding="utf-8") == reference() + "\n", "run `make reference`"


@pytest.mark.parametrize(
    ("page", "registry"), [("models.md", MODELS), ("scoring.md", INSTRUMENTS), ("missing-data.md", METHODS)]
)
def test_everything_registered_is_documented(page, registry):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in registry if f"`{name}`" not in text] == []


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^#)]+)", page.read_text(encoding="utf-8"))]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []
