"""The closed session's harms: rates, worst severity, the first serious event and the listing."""

from collections import Counter
from dataclasses import replace

from analysis.results.committee import HarmReview, Rate, SeriousEvent
from analysis.results.outline import Outline
from analysis.support.wording import counted
from components.clinical.survival import survival_panels
from components.kit.numbers import NONE, number, share
from components.kit.panels import Chart, Line, Table, arm_columns, heading, n_is


def _rate(found: Rate) -> list[str]:
    text = (
        NONE if found.rate is None else f"{number(found.rate, 1)} ({number(found.low, 1)} to {number(found.high, 1)})"
    )
    return [number(found.events), text]


def rates_table(outline: Outline, review: HarmReview) -> Table | None:
    lines = []
    for row in review.rates:
        lines += [heading("By kind")] * (row.is_term and heading("By kind") not in lines)
        cells = [cell for arm in outline.arms for cell in _rate(row.arms[arm])]
        lines.append(Line([row.label, *cells], "inner" if row.is_term else "plain"))
    if not lines:
        return None
    pairs = (
        (f"{label}\nevents in {number(review.years[arm], 1)} years", "Rate (95% CI)")
        for arm, label in outline.arms.items()
    )
    return Table(
        title="Harms for each 100 years at risk",
        n=n_is(review.n),
        columns=["Event", *(column for pair in pairs for column in pair)],
        lines=lines,
        notes=[review.method],
        warnings=review.warnings,
    )


def worst_table(outline: Outline, review: HarmReview) -> Table | None:
    if not review.worst:
        return None
    return Table(
        title="Each person's worst adverse event",
        n=n_is(review.n),
        columns=["Worst severity", *arm_columns(outline, review.n_by_arm)],
        lines=[Line([label, *(share(own[arm]) for arm in outline.arms)]) for label, own in review.worst.items()],
        notes=["Each person counts once. A later row is taken as more severe than an earlier one."],
    )


def first_serious_chart(outline: Outline, review: HarmReview) -> Chart | Table | None:
    if not review.first_serious:
        return None
    undated = [own for own in review.warnings if own.code in ("end_undated", "onset_missing", "after_follow_up")]
    return replace(survival_panels(outline, review.first_serious)[0], warnings=undated)


def marked_events(listing: list[SeriousEvent], before: list[SeriousEvent] | None) -> tuple[list[str], int]:
    """Whether each is new or changed since the last cut, and how many of that cut's are no longer listed."""
    if before is None:
        return [""] * len(listing), 0
    same, marks = Counter(map(repr, before)), []
    for own in listing:
        marks.append("" if same[repr(own)] > 0 else "New")
        same[repr(own)] -= 1
    left = Counter(own.identity for own in before)
    left.subtract(own.identity for own, mark in zip(listing, marks, strict=True) if not mark)
    for at, own in enumerate(listing):
        if marks[at] and left[own.identity] > 0:
            marks[at] = "Changed"
            left[own.identity] -= 1
    return marks, left.total()


def serious_listing(outline: Outline, review: HarmReview, before: list[SeriousEvent] | None) -> Table | None:
    if not (listing := review.listing):
        return None
    marks, gone = marked_events(listing, before)
    headings = list(dict.fromkeys(key for own in listing for key in own.details))

    def line(own: SeriousEvent) -> Line:
        details = (own.details.get(key, "") for key in headings)
        return Line([own.pseudonym, outline.arms[own.arm], number(own.month, 1), own.what, *details])

    lines = list(map(line, listing)) if before is None else []
    titles = {"New": "New since the last cut", "Changed": "Changed since the last cut", "": "As at the last cut"}
    for mark, title in titles.items() if before is not None else ():
        own = [line(event) for event, its in zip(listing, marks, strict=True) if its == mark]
        lines += [heading(f"{title} ({len(own):,})"), *own] if own else []
    note = (
        "Of everyone randomised. A death has its own row, beside any event that caused it. A person keeps their "
        "pseudonym from cut to cut, and it appears nowhere outside the closed session."
    )
    return Table(
        title="Serious adverse events and deaths",
        n=counted(len(listing), "row"),
        columns=["Person", "Arm", "Month", "Event", *headings],
        lines=lines,
        words=frozenset(range(4 + len(headings))) - {2},
        names_people=True,
        notes=[
            note,
            *[f"No longer listed, or now with another month or term: {counted(gone, 'row')} of the last cut."]
            * bool(gone),
        ],
    )
