"""Which of a table's codes mean that the participant died. Wording that only may is never taken for it."""

import re

from analysis.support.codes import canonical

_WORD = r"(deaths?|died|dead|deceased|fatal|fatality|passed away|completed suicide)"
_KIND = r"sudden|(non )?(cardiac|cardiovascular|cancer)"
_BEFORE = rf"((\d|grade \d|result(ed|s|ing) in|led to|participant|patient|subject|{_KIND}) )*"
_AFTER = r"( (\d|grade \d|outcome|(not |un)?related.*|due to .*|from .*))?"
_SURE = re.compile(_BEFORE + _WORD + _AFTER)
_POSSIBLE = re.compile(rf"\b{_WORD}\b|^((patient|subject|participant) )?(expired|suicide|killed|rip)$")
_SOMEBODY_ELSE = r"fo?etal|neonatal|carer|caregiver|therapist|family|partner|spouse|husband|wife|relative|friend"
_NOT_THEIRS = re.compile(rf"\b((non|not|potentially) fatal|risk of|{_SOMEBODY_ELSE})\b")
_GRADE_FIVE = ("5", "g5", "grade 5")  # death on the usual scale of severity, but not on every scale


def words_of(text: str) -> str:
    return " ".join(re.findall(r"\w+", canonical(text).replace("_", " ")))


def surely_death(levels: dict[str, str]) -> list[str]:
    return [
        code
        for code, label in levels.items()
        if _SURE.fullmatch(words_of(label))
        or (_SURE.fullmatch(words_of(code)) and not _NOT_THEIRS.search(words_of(label)))
    ]


def only_death(levels: dict[str, str]) -> list[str]:
    """The codes that say that somebody died, and nothing of the cause."""
    bare = rf"((participant|patient|subject) )?{_WORD}"
    return [code for code, label in levels.items() if re.fullmatch(bare, words_of(label))]


def possibly_death(levels: dict[str, str], *, graded: bool = False) -> list[str]:
    def possible(text: str) -> bool:
        return bool(_POSSIBLE.search(text) and not _NOT_THEIRS.search(text)) or (graded and text in _GRADE_FIVE)

    return [code for code, label in levels.items() if possible(words_of(label)) or possible(words_of(code))]


def names_mortality(label: str, *, timed: bool) -> bool:
    """Whether an outcome's event may be a death. A binary 'survival' may as well count those who lived."""
    text = words_of(label)
    survival = timed and text in ("os", "survival", "overall survival")
    return survival or bool((_POSSIBLE.search(text) or "mortality" in text.split()) and not _NOT_THEIRS.search(text))
