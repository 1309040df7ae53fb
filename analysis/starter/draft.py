"""A plan as lines of YAML, each with its comment and the columns that it rests on."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Draft:
    lines: list[str] = field(default_factory=list)
    columns: dict[int, list[str]] = field(default_factory=dict)  # by line number

    def add(self, key: str, value: Any = None, guess: str = "", depth: int = 0, columns: Iterable[str] = ()) -> None:
        """The key `-` makes an item of a list."""
        head = "-" if key == "-" else f"{_yaml(key)}:"
        line = "  " * depth + head + ("" if value is None else f" {_yaml(value)}")
        self.lines.append(line + (f"   # GUESS: {_one_line(guess)}" if guess else ""))
        self.columns[len(self.lines)] = list(columns)

    def section(self, key: str, guess: str = "") -> None:
        self.lines.append("")
        self.add(key, guess=guess)

    def comment(self, text: str, depth: int = 0) -> None:
        self.lines.append(f"{'  ' * depth}# {_one_line(text)}")

    @property
    def text(self) -> str:
        return "\n".join([*self.lines, ""])


def _one_line(text: str) -> str:
    """A header's line break must not end a comment."""
    return " ".join("".join(own if own.isprintable() else " " for own in text).split())


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    if isinstance(value, bool | float):
        return json.dumps(value) if isinstance(value, bool) else f"{value:.10g}"
    text = str(value)
    if re.fullmatch(r"-?\d+|\w([\w ./-]*\w)?", text, re.ASCII) and text.lower() != "null":
        return text
    if '"' in text and "'" not in text and text.isprintable():
        return f"'{text}'"
    return "".join(own if own.isprintable() else f"\\U{ord(own):08x}" for own in json.dumps(text, ensure_ascii=False))
