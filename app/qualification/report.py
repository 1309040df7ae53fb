"""The dated record of a qualification: what was installed, and each value beside its reference."""

import platform
from datetime import datetime
from importlib.metadata import version
from itertools import groupby

from analysis.results.base import Notice
from analysis.support.wording import counted
from app.qualification.checks import Check, Worked
from app.state.cache import code_version
from components.export.report import Report
from components.kit.panels import Line, Panel, Table, heading

NO_STATUS = "This report confers no regulatory status, approval or certification."
_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "numba", "llvmlite")
_COLUMNS = ["Value", "Expected", "Found", "Difference", "Tolerance", "Verdict", "Source"]
_METHODS = {
    "How the problems were worked": (
        "Each problem is a small plan with its data, installed with Equipoise. It was read and analysed by the same "
        "code as any trial, with no stored results and no network. Each value is named by its path in the output of "
        "`equipoise run --json`."
    ),
    "The data": (
        "The data are simulated, and describe no real person. One Markov model has published inputs and no data."
    ),
    "The expected values": (
        "They were worked out beforehand in R, by the package or the calculation that each source names, or were "
        "taken from a publication. None comes from Equipoise. R was not run for this report."
    ),
    "The tolerances": (
        "A value passes if it differs from the expected one by no more than the tolerance, which is in the value's own "
        "unit. A count must be exact. The tolerance is a billionth of the value for a closed form, a millionth for "
        "an iterative fit, and a ten-thousandth for a numerical search or integral. For a published figure, or one "
        "that rests on random numbers, the source explains it. A value that is missing or not finite fails."
    ),
    "What this does not check": (
        "It does not check your data, your plan, or whether a method suits your trial. It does not try every option "
        "or combination of methods, nor file formats other than CSV. It does not test the blinding, accounts, the "
        "audit log, the cache, the dashboard or the layout of reports. It holds each scoring rule to its stated "
        "source, which is not always the instrument's manual."
    ),
    "Status": f"{NO_STATUS} Whether the software is fit for a purpose is for your unit to decide.",
}


def verdict(problems: list[Worked]) -> str:
    values = counted(sum(len(own.checks) for own in problems), "value")
    if not (failed := [own for own in problems if not own.passed]):
        return f"PASSED: {values} in {counted(len(problems), 'problem')}, all within their tolerances."
    wrong = sum(len(own.failures) for own in failed)
    return f"FAILED: {len(failed)} of {counted(len(problems), 'problem')} and {wrong:,} of {values} did not pass."


def figure(value: float | None, digits: int = 12) -> str:
    return "None" if value is None else f"{value:.{digits}g}"


def _line(check: Check, name: str, source: str) -> Line:
    reference, found = check.reference, check.found
    difference = None if found is None else found - reference.value
    figures = [figure(reference.value), figure(found), figure(difference, 2), figure(reference.tolerance)]
    return Line([name, *figures, "Pass" if check.passed else "FAIL", source], "inner")


def _shared_folder(checks: list[Check]) -> str:
    """The start of their paths, which is written once above them."""
    folders = zip(*(check.reference.path.split("/")[:-1] for check in checks), strict=False)
    steps = []
    for names in folders:
        if len(set(names)) > 1:
            break
        steps.append(names[0])
    return "".join(f"{step}/" for step in steps)


def _table(problem: Worked, checks: list[Check]) -> Table:
    """Sources are long and shared, so each has a number and stands beneath."""
    sources = list(dict.fromkeys(check.reference.source for check in checks))
    lines = []
    for (method, selection), group in groupby(checks, lambda own: (own.reference.method, own.reference.selection)):
        folder = _shared_folder(members := list(group))
        lines.append(heading(f"{method} ({', '.join([*selection.split(), folder])})"))
        for check in members:
            source = f"[{sources.index(check.reference.source) + 1}]"
            lines.append(_line(check, check.reference.path.removeprefix(folder), source))
    faults = dict.fromkeys(filter(None, [problem.fault, *(check.fault for check in checks)]))
    return Table(
        title=problem.title,
        n=f"{problem.name}; {counted(len(checks), 'value')}",
        columns=_COLUMNS,
        lines=lines,
        warnings=[Notice(code="failure", text=fault) for fault in faults],
        notes=[f"[{number}] {source}." for number, source in enumerate(sources, start=1)],
    )


def _overview(problems: list[Worked]) -> Table:
    lines = [
        Line([own.title, str(len(own.checks)), str(len(own.failures)), "Pass" if own.passed else "FAIL"])
        for own in problems
    ]
    return Table(title="The problems", columns=["Problem", "Values", "Failed", "Verdict"], lines=lines)


def _facts(started: datetime, set_hash: str) -> dict[str, str]:
    return {
        "Date and time": started.isoformat(sep=" ", timespec="seconds"),
        "Equipoise": version("equipoise"),
        "Code hash": code_version(),
        "Reference set hash": set_hash,
        "Python": f"{platform.python_implementation()} {platform.python_version()}",
        "Platform": platform.platform(),
        "Numerical libraries": ", ".join(f"{name} {version(name)}" for name in _LIBRARIES),
    }


def qualification_report(problems: list[Worked], started: datetime, set_hash: str) -> Report:
    chapters: dict[str, list[str | Panel]] = {}
    if failed := [own for own in problems if not own.passed]:
        chapters["Failures"] = [_table(own, own.failures) for own in failed]
    chapters["Summary"] = [_overview(problems)]
    chapters["Every value"] = [_table(own, own.checks) for own in problems]
    return Report(
        title=f"Qualification of Equipoise, {started:%Y-%m-%d}",
        subtitle=verdict(problems),
        banners=[f"{'FAILED' if failed else 'PASSED'}. The data are simulated. {NO_STATUS}"],
        facts=_facts(started, set_hash),
        chapters=chapters,
        methods=_METHODS,
    )
