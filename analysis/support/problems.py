"""What is wrong with a plan or its data, said so that the reader can mend it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches

ROWS_LEFT_OUT = "rows_left_out"
KEPT_BACK = "Values are not quoted, nor are rows that could tell an arm, to keep the blind."


@dataclass(frozen=True)
class Problem:
    """One fault. Only `found` and `allowed` may quote the data or name an arm, so that blinding can drop them."""

    file: str
    cause: str
    remedy: str
    row: int | None = None
    line: int | None = None
    column: str | None = None
    found: str | None = None
    allowed: tuple[str, ...] = ()
    telling: bool = False  # its row, or the number of its like, could give an arm away

    def blinded(self) -> "Problem":
        if self.telling:
            return Problem(
                self.file, "there are values that cannot be used", self.remedy, line=self.line, column=self.column
            )
        return replace(self, found=None, allowed=())

    def __str__(self) -> str:
        place = [self.file]
        place += [f"line {self.line}"] if self.line else []
        place += [f"row {self.row}"] if self.row else []
        place += [f"column {self.column}"] if self.column else []
        found = "" if self.found is None else f" (found {self.found[:60]!r})"
        allowed = f" Allowed: {', '.join(self.allowed[:20])}." if self.allowed else ""
        return f"{', '.join(place)}: {self.cause}{found}. {self.remedy}{allowed}".rstrip()


@dataclass(frozen=True)
class Caution:
    """A way in which a file was read that may not be what was meant. The trial runs, and says so."""

    code: str
    problem: Problem
    touches: frozenset[tuple[str, str]] = frozenset()  # the kind and the name of all that rests on its column

    def blinded(self) -> "Caution | None":
        if not self.problem.telling:
            return replace(self, problem=replace(self.problem, row=None, found=None))
        if self.code == ROWS_LEFT_OUT:
            remedy = "Their number is withheld to keep the blind."
            return Caution(self.code, Problem(self.problem.file, "`where` leaves out some rows", remedy))
        return None


class UserError(Exception):
    """Something for the user to mend: shown as a message, never as a traceback."""


class InputError(UserError):
    """Every problem found in one pass over a plan or its data."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(sorted(dict.fromkeys(problems), key=lambda p: (p.file, p.line or p.row or 0)))
        super().__init__("\n".join(map(str, self.problems)))

    def blinded(self) -> "InputError":
        """The same problems without the values that they quote. Telling ones merge, in an order of their own."""
        telling = sorted((own.blinded() for own in self.problems if own.telling), key=str)
        return InputError([*telling, *(own.blinded() for own in self.problems if not own.telling)])


class SelectionError(UserError):
    """The plan or the view has no such population, scenario, effect or perspective."""


class ViewError(UserError):
    """The trial cannot be shown in this view without giving the allocation away."""


class NotEstimableError(Exception):
    """The data cannot give this estimate; the message says why."""


def nearest(word: str, choices: Iterable[str]) -> str:
    """'Did you mean…? ' for a likely slip, or nothing."""
    match = get_close_matches(word, list(choices), n=1, cutoff=0.6)
    return f"Did you mean {match[0]!r}? " if match else ""
