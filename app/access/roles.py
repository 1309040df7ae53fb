"""The only place that decides which views a role may have."""

from enum import StrEnum

from analysis.results.base import View


class Role(StrEnum):
    INVESTIGATOR = "investigator"
    ECONOMIST = "economist"
    STATISTICIAN = "statistician"
    DMC = "dmc"
    DMC_OPEN = "dmc-open"

    @property
    def on_committee(self) -> bool:
        return self in (Role.DMC, Role.DMC_OPEN)

    @property
    def label(self) -> str:
        return {Role.DMC: "DMC member", Role.DMC_OPEN: "DMC, open session only"}.get(self, self.value.capitalize())


def result_views(role: Role, status: str) -> tuple[View, ...]:
    """For the pages of results, the default first."""
    if role.on_committee:
        return ()
    if status == "unblinded":
        return ("unblinded",)
    return ("pooled", "rehearsal") if role is Role.STATISTICIAN else ("pooled",)


def committee_views(role: Role, status: str) -> tuple[View, ...]:
    """For the DMC report: its open session, then its closed one."""
    return ("pooled", "coded") if role is Role.DMC else ("pooled",)


def check_views(role: Role, status: str) -> tuple[View, ...]:
    """For the blinding check, whose page is framed by the pooled view."""
    return ("pooled",) if role is Role.STATISTICIAN else ()
