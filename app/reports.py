"""A report is the pages' own panels, with what they rest on and the methods that were run for them."""

from importlib.metadata import version
from itertools import count
from platform import python_version

from pydantic import BaseModel

from analysis.results.base import Reported, Selection
from analysis.results.costs import Assumptions
from analysis.results.effects import Comparisons
from analysis.results.long_term import Projection
from analysis.results.missing import Imputed
from analysis.results.multiplicity import Families
from analysis.results.outline import Outline
from analysis.sections import SECTIONS
from analysis.support.problems import SelectionError
from app.computing.results import Results
from app.pages import PAGES
from app.pages.agenda import items_of
from app.pages.base import Context, Page
from app.pages.report import PARTS, chapters_of, omitted_in
from components.clinical.effects import analysis_name
from components.export.report import Report, as_html
from components.kit.banners import banners, withheld_note
from components.kit.numbers import day
from components.kit.panels import Chart, Panel, contents

_PACKAGES = ("equipoise", "numpy", "scipy", "pandas", "statsmodels", "plotly", "matplotlib")
_CHANGES = "Assumptions changed by the reader"
_SUBJECTS = {
    "flow": "Participant flow",
    "baseline": "Baseline",
    "wedge": "Roll-out",
    "crossover": "Outcomes by treatment",
    "outcomes": "Outcomes by visit",
    "missingness": "Missing data",
    "imputed": "Imputed values",
    "tipping": "Tipping point",
    "break_even": "Break-even price",
    "tornado": "One input at a time",
    "long_term": "Long-term model",
    "monitoring": "Recruitment and forms",
    "conduct": "Sites compared",
    "standing": "Since the last meeting",
    "harm_review": "Harms over time",
    "interim": "Stopping rule",
}


def printed_pages(results: Results) -> list[Page]:
    return chapters_of(list(PAGES.values()), results.outline)


def _is_left_out(item: str | Panel, omitted: list[str]) -> bool:
    is_listing = isinstance(item, Panel) and item.names_people
    return (isinstance(item, Chart) and "figures" in omitted) or (is_listing and "listings" in omitted)


def _changes(results: Results, selection: Selection) -> str:
    offered = results.get("assumptions", selection, Assumptions).offered if selection.changes else {}
    found = [f"{offered[key].label}: {value:,.10g} {offered[key].unit}".strip() for key, value in selection.changes]
    if selection.horizon and selection.horizon not in results.outline.horizons:
        found.append(f"a horizon of {selection.horizon} years")
    return "; ".join(found) or "None"


def _departures(outline: Outline) -> dict[str, str]:
    title, declared = "Departures from the published plan", outline.departures
    if not any(own.change for own in declared):
        return {title: f"{len(declared)}, withheld while blinded" if declared else "None is declared"}
    listing = {
        f"Departure {at}: {own.section}": f"{own.change} {own.reason}" for at, own in enumerate(declared, start=1)
    }
    return {title: str(len(declared)), **listing}


def facts(results: Results, selection: Selection) -> dict[str, str]:
    outline, source = results.outline, results.provenance
    found = {
        "View": outline.view.capitalize(),
        "Population": outline.populations[selection.population],
        "Scenario": outline.scenarios[selection.scenario],
        "Perspective": outline.perspectives.get(selection.perspective or ""),
        "Economic effect": outline.effects.get(selection.effect or ""),
        "Horizon": outline.horizons.get(selection.horizon or ""),
        _CHANGES: _changes(results, selection),
        "Published plan": outline.published_plan,
        **_departures(outline),
        "Withheld": withheld_note(outline),
        "Data cut": day(outline.data_cut) if outline.data_cut else "Undated",
        "Plan hash": source["plan_hash"],
        "Data hash": source["data_hash"],
        "Seed": str(source["seed"]),
        "Software": ", ".join([*(f"{name} {version(name)}" for name in _PACKAGES), f"Python {python_version()}"]),
    }
    return {item: value for item, value in found.items() if value}


def statements(results: Results, selection: Selection) -> list[str]:
    """What a single table or figure must carry."""
    found = facts(results, selection)
    chosen = (f"{item}: {value}." for item, value in list(found.items())[: list(found).index(_CHANGES) + 1])
    source = f"Plan {found['Plan hash']:.12}, data {found['Data hash']:.12}, seed {found['Seed']}."
    return [*banners(results.outline).values(), " ".join([f"{results.outline.title}.", *chosen, source])]


def _methods(used: dict[str, BaseModel]) -> dict[str, str]:
    methods: dict[str, str] = {}
    for name, found in sorted(used.items(), key=lambda item: list(SECTIONS).index(item[0])):
        subject = _SUBJECTS.get(name, name.replace("_", " ").capitalize())
        if name == "co_primary" or (isinstance(found, Imputed) and not found.imputation):
            continue
        if isinstance(found, Comparisons):
            for own in (own for own in found.root.values() if own.effects):
                # A blinded view gives analyses of one outcome the same name.
                names = (analysis_name(own) + (f" ({n})" if n > 1 else "") for n in count(1))
                methods[next(name for name in names if name not in methods)] = own.method
        elif isinstance(found, Families):
            methods |= {f"Multiplicity: {own.label}": own.method for own in found.root.values()}
        elif isinstance(found, Projection) and found.horizon:
            methods[subject] = found.horizons[found.horizon].economics.method
        elif isinstance(found, Reported) and name != "primary":
            methods[subject] = found.method
    return methods


def session_of(view: str) -> str:
    return "Closed session" if view == "coded" else "Open session"


def build_report(results: Results, selection: Selection, query: dict[str, str], *, committee: bool) -> Report:
    return report_with_results(results, selection, query, committee=committee)[0]


def report_with_results(
    results: Results,
    selection: Selection,
    query: dict[str, str],
    *,
    committee: bool,
    cut: str = "Live data, and not a frozen cut",
) -> tuple[Report, dict[str, BaseModel]]:
    outline, context = results.outline, Context(results, selection, query, whole=True)
    pages = items_of(outline) if committee else printed_pages(results)
    omitted = [] if committee else omitted_in(query, list(PAGES.values()))  # a meeting's record is always whole
    left_out = [label for name, label in ({own.id: own.title for own in pages} | PARTS).items() if name in omitted]
    chapters = {
        page.title: [own for own in contents(page.items(context)) if not _is_left_out(own, omitted)]
        for page in pages
        if page.id not in omitted
    }
    if not chapters:
        raise SelectionError("The report would have no chapter. Leave out fewer.")
    session = session_of(outline.view)
    report = Report(
        title=outline.title,
        subtitle=f"Report to the data monitoring committee: {session.lower()}" if committee else "Report of results",
        banners=[*[f"{session}. {cut}."] * committee, *banners(outline).values()],
        facts=facts(results, selection) | ({"Left out by the reader": "; ".join(left_out)} if left_out else {}),
        chapters=chapters,
        methods={} if "methods" in omitted else _methods(context.used),
    )
    return report, context.used


def report_file(report: Report, kind: str) -> bytes:
    from components.export.word import as_word  # slow to import

    return as_word(report) if kind == "docx" else as_html(report)
