"""What the user says where a guess is in doubt: by a flag, or when asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from analysis.starter.column import Column
from analysis.support.problems import UserError, nearest

Ask = Callable[[str, list[str]], str]  # from a question and the likely answers, best first
QUESTIONS = {
    "arm": "Which column holds the randomised allocation?",
    "control": "Which arm is the control?",
    "outcome": "Which column holds the primary outcome?",
    "event": "Which code means that the event happened?",
}
MOST_CHOICES = 8


@dataclass
class Answers:
    given: dict[str, str] = field(default_factory=dict)  # by flag
    ask: Ask | None = None
    doubts: dict[str, list[str]] = field(default_factory=dict)  # by flag, the guess and its rivals

    def choose(self, flag: str, likely: Sequence[str], *, sure: bool) -> str | None:
        self.doubts.pop(flag, None)
        if flag not in self.given and not sure and likely:
            if self.ask and likely[1:]:
                self.given[flag] = self.ask(QUESTIONS[flag], list(likely[:MOST_CHOICES]))
            else:
                self.doubts[flag] = [*likely[:4], *["another"] * (len(likely) == 1)]
        return self.given.get(flag, next(iter(likely), None))

    def note(self, flag: str, guess: str) -> str:
        """The comment on the line that the answer decides."""
        if flag in self.given:
            return ""
        return f"{guess}. In doubt: it may be {' or '.join(self.doubts[flag][1:])}" if flag in self.doubts else guess

    def column(self, flag: str, among: Sequence[Column], needs: str = "") -> Column | None:
        """The column that a flag names."""
        return named(flag, self.given[flag], among, needs) if flag in self.given and not self.denies(flag) else None

    def denies(self, flag: str) -> bool:
        return self.given.get(flag) == "none"


def named(flag: str, name: str, among: Sequence[Column], needs: str = "") -> Column:
    for column in among:
        if column.sheet.positions(name) == column.sheet.positions(column.name):
            return column
    hint = nearest(name, (own.name for own in among))
    raise UserError(
        f"--{flag}: no column called {name!r} {needs or 'can be used'}. {hint}Give its header as it stands."
    )
