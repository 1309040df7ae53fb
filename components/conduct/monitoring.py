"""Recruitment, form return, the sample size and the blinding check."""

import plotly.graph_objects as go

from analysis.results.monitoring import BlindingCheck, Monitoring, SampleSizeCheck
from analysis.results.outline import Outline
from analysis.support.wording import counted, people
from components.kit.numbers import NONE, day, fraction, number, percent, share, trimmed
from components.kit.panels import Chart, Line, Table, heading, n_is
from components.kit.style import INK, MUTED, axis, figure


def recruitment_sentence(monitoring: Monitoring) -> str:
    randomised = f"{people(monitoring.n)} {'was' if monitoring.n == 1 else 'were'} randomised"
    if not (accrual := monitoring.accrual):
        return f"{randomised}."
    target = accrual.of_target
    against = f", {percent(target.percent, 0)} of the {target.of:,} planned by then" if target and target.of else ""
    return f"By {day(accrual.as_of)}, {randomised}{against}."


def recruitment_chart(outline: Outline, monitoring: Monitoring) -> Chart | None:
    if not (accrual := monitoring.accrual):
        return None
    series = (
        ("Target", accrual.target, {"color": MUTED, "dash": "dash"}),
        ("Randomised", accrual.randomised, {"color": INK, "width": 2.5}),
    )
    traces = [
        go.Scatter(x=list(n), y=list(n.values()), mode="lines", name=name, line=line) for name, n, line in series if n
    ]
    return Chart(
        title="Recruitment against target" if accrual.target else "Recruitment",
        n=n_is(monitoring.n),
        figure=figure(outline, traces, xaxis=axis(showgrid=False), yaxis=axis("People randomised", rangemode="tozero")),
        description=recruitment_sentence(monitoring),
        notes=["Cumulative numbers at the end of each month, up to the data cut."],
    )


def sites_table(monitoring: Monitoring) -> Table | None:
    if not monitoring.sites:
        return None
    return Table(
        title="Recruitment by site",
        n=n_is(monitoring.n),
        columns=["Site", "Randomised", "First", "Latest"],
        lines=[
            Line([site.label, share(site.randomised), day(site.first), day(site.latest)]) for site in monitoring.sites
        ],
        notes=["Everyone randomised, the largest site first."],
    )


def forms_table(outline: Outline, monitoring: Monitoring) -> Table | None:
    if not (forms := monitoring.forms.values()):
        return None
    schedule = ({} if "baseline" in outline.visits else {"baseline": "Baseline"}) | outline.visits
    visits = {at: label for at, label in schedule.items() if any(at in form.visits for form in forms)}
    return Table(
        title="Form return by visit",
        n=n_is(monitoring.n),
        columns=["Form", *visits.values()],
        lines=[
            Line([form.label, *(fraction(form.visits[at]) if at in form.visits else "" for at in visits)])
            for form in forms
        ],
        notes=[f"Returned/due. {monitoring.method}"],
        warnings=monitoring.warnings,
    )


def sample_size_table(check: SampleSizeCheck) -> Table:
    lines = [
        heading(f"Assumptions, for {trimmed(100 * check.power)}% power at the {trimmed(100 * check.alpha)}% level")
    ]
    if check.risks:
        risks = " and ".join(percent(100 * risk) for risk in check.risks)
        lines.append(Line(["Risk", risks, fraction(check.observed_risk) if check.observed_risk else NONE], "inner"))
    else:
        places = 1 if (check.sd or 0) >= 2 else 3
        lines.append(Line(["Difference to detect", trimmed(check.difference, 4), ""], "inner"))
        lines.append(Line(["Standard deviation", trimmed(check.sd, 4), number(check.observed_sd, places)], "inner"))
    if check.correlation:
        lines.append(
            Line(
                ["Correlation with baseline", trimmed(check.correlation), number(check.observed_correlation, 2)],
                "inner",
            )
        )
    if check.within_person is not None:
        lines.append(Line(["Correlation within a person", trimmed(check.within_person, 4), ""], "inner"))
    if check.design_effect != 1:
        lines.append(Line(["Design effect", trimmed(check.design_effect, 3), ""], "inner"))
    attrition = fraction(check.observed_attrition) if check.observed_attrition else NONE
    lines += [
        Line(["Attrition", percent(100 * check.attrition), attrition], "inner"),
        heading("Numbers"),
        Line(["With the outcome, recomputed", number(check.to_analyse), number(check.with_outcome)], "inner"),
        Line(["Randomised, recomputed", number(check.to_randomise), number(check.n)], "inner"),
    ]
    if check.re_estimated_to_analyse:
        lines.append(
            Line(["With the outcome, from what is observed", "", number(check.re_estimated_to_analyse)], "inner")
        )
        lines.append(Line(["Randomised, from what is observed", "", number(check.re_estimated_to_randomise)], "inner"))
    if check.stated:
        lines.append(Line(["Randomised, as the plan states", number(check.stated), ""], "inner"))
    return Table(
        title="Sample size: planned and observed" + (f". {check.label}" if check.label else ""),
        n=n_is(check.n),
        columns=["Quantity", "Planned", "Observed" + (f"\n{check.outcome}" if check.outcome else "")],
        lines=lines,
        notes=[
            check.method
            + " The numbers from what is observed keep the planned difference and power."
            * bool(check.re_estimated_to_analyse)
        ],
    )


def check_sentence(check: BlindingCheck) -> str:
    shown = sum(not finding.withheld for finding in check.findings)
    hidden = (
        f" {counted(n, 'thing')} of that kind {'is' if n == 1 else 'are'} withheld already."
        if (n := len(check.findings) - shown)
        else ""
    )
    if not shown:
        return f"Nothing that the closed session shows is in one arm alone, or nearly so.{hidden}"
    found = counted(shown, "category", "categories")
    return f"{found} could give an arm away. Mark with `reveals_arm` any that is specific to a treatment.{hidden}"


def _about(people: int) -> str:
    """An exact count could be an arm's size."""
    return "1 or 2" if people < 3 else "3 to 7" if people < 8 else "8 or more"


def check_table(check: BlindingCheck) -> Table:
    return Table(
        title="Categories to review",
        n=n_is(check.n),
        columns=["Where", "Category", "Why", "People", "Withheld"],
        lines=[
            Line([f.place, f.category, f.reason.capitalize(), _about(f.people), "Yes" if f.withheld else "No"])
            for f in check.findings
        ],
        words=frozenset(range(5)),
        notes=[check.method],
    )
