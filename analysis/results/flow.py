"""The CONSORT flow. Each mapping is keyed by arm, and is empty where the trial does not record the stage."""

from analysis.results.base import Count, Reported, Result


class Tally(Result):
    n: int
    reasons: dict[str, int] = {}


class Attendance(Result):
    """Everyone randomised falls under exactly one of the five."""

    returned: int
    died: int
    lost: int
    missed: int
    not_due: int
    of_expected: Count  # returned, among those alive and due


class Retention(Result):
    label: str
    arms: dict[str, Attendance]


class Flow(Reported):
    by_preference: bool  # the flow of those who chose their treatment
    assessed: int | None
    excluded: Tally | None
    randomised: dict[str, int]
    clusters: dict[str, int]
    received: dict[str, int]
    not_received: dict[str, Tally]
    receipt_unknown: dict[str, int]
    discontinued: dict[str, Tally]
    lost: dict[str, Tally]
    withdrew: dict[str, Tally]
    died: dict[str, Tally]
    retention: dict[str, Retention]
    losses: dict[str, dict[str, Tally]]  # by the label of the period, then arm
    analysed_for: str
    analysed: dict[str, int]  # randomised - not_analysed - moved_out + moved_in
    analysed_overall: Count
    not_analysed: dict[str, Tally]
    moved_in: dict[str, int]
    moved_out: dict[str, int]
