"""The small language of `where`, `derive` and `received`: parsed against an allow-list and never run as code.

Truth is 1, 0 or missing, with three-valued logic: `false and missing` is false, `true and missing` is missing.
"""

import ast
import keyword
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from analysis.support.codes import canonical
from analysis.support.decimals import rounded, tidied

MAX_LENGTH = 1000
MAX_DEPTH = 100
_ROUNDING = 1e-12

Use = Literal["number", "flag", "code"]

_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: lambda first, second: _sum(first, second),
    ast.Sub: lambda first, second: _sum(first, -second),
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
}
_ORDER = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    "log": (1, np.log),
    "exp": (1, np.exp),
    "sqrt": (1, np.sqrt),
    "abs": (1, np.abs),
    "min": (2, np.minimum),
    "max": (2, np.maximum),
}
# Quoted text, `a name in backticks`, or a dotted name such as u.0, which Python's grammar would split.
_TOKEN = re.compile(r"""("[^"]*"|'[^']*')|`([^`]+)`|\b([^\W\d]\w*(?:\.\w+)+)""")


class Reference(NamedTuple):
    """A name in a rule: `age`, or `score[12]` for an outcome at a visit."""

    name: str
    visit: str | None
    use: Use
    compared_with: tuple[str | float, ...] = ()


Lookup = Callable[[str, str | None], pd.Series]


@dataclass(frozen=True)
class Expression:
    tree: ast.expr
    references: tuple[Reference, ...]

    @property
    def names(self) -> set[str]:
        return {reference.name for reference in self.references}

    @property
    def parts(self) -> list["Expression"]:
        """The conditions that `and` joins."""
        match self.tree:
            case ast.BoolOp(op=ast.And(), values=values):
                return [part for own in values for part in Expression(own, tuple(_references(own, "flag", 0))).parts]
        return [self]

    @property
    def branches(self) -> list["Expression"]:
        """Of the number `a if test else b`: the test, a and b."""
        match self.tree:
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                parts: list[tuple[ast.expr, Use]] = [(test, "flag"), (body, "number"), (otherwise, "number")]
                return [Expression(own, tuple(_references(own, use, 0))) for own, use in parts]
        return []

    @property
    def asks_presence(self) -> bool:
        """Whether it is `not missing(x)`, or `x != ""`."""
        match self.tree:
            case ast.UnaryOp(op=ast.Not(), operand=ast.Call(func=ast.Name(id="missing"), args=[ast.Name()])):
                return True
            case ast.Compare(left=ast.Name(), ops=[ast.NotEq()], comparators=[ast.Constant(value="")]):
                return True
        return False

    @property
    def only_excludes(self) -> bool:
        """Whether it is `x != …` or `x not in […]`."""
        return isinstance(self.tree, ast.Compare) and isinstance(self.tree.ops[0], ast.NotEq | ast.NotIn)

    def evaluate(self, lookup: Lookup, index: pd.Index, *, empty_differs: bool = False) -> pd.Series:
        """With `empty_differs`, a missing value is known to equal nothing but empty text."""
        with np.errstate(all="ignore"):
            values = _Evaluator(lookup, index, empty_differs).value(self.tree)
        return pd.Series(tidied(values.to_numpy()), index) if values.dtype == float else values


@lru_cache(maxsize=1024)
def parse(text: str, use: Use = "flag") -> Expression:
    """Raise ValueError, saying what is not allowed, for anything outside the language."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a rule may have {MAX_LENGTH} characters at most; derive its parts as variables")
    quoted: dict[str, str] = {}

    def hide(match: re.Match[str]) -> str:
        if match[1]:
            return match[1]
        quoted[key := f"_quoted_{len(quoted)}"] = match[2] or match[3]
        return key

    try:
        tree = ast.parse(_TOKEN.sub(hide, " ".join(text.split())), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError("this rule cannot be read; write it like `age >= 65 and sex == 1`") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = quoted.get(node.id, node.id)
    return Expression(tree, tuple(_references(tree, use, 0)))


def _literal(node: ast.expr) -> str | float | None:
    match node:
        case ast.Constant(value=str(text)):
            return text
        case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e300:
            return float(number)
        case ast.Name(id="true" | "false" as word):
            return float(word == "true")
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant() as operand) if isinstance(_literal(operand), float):
            return -float(_literal(operand) or 0)
    return None


def _name(node: ast.expr) -> tuple[str, str | None] | None:
    match node:
        case ast.Name(id=name):
            return name, None
        case ast.Subscript(value=ast.Name(id=name), slice=ast.Constant(value=visit) | ast.Name(id=visit)):
            return name, str(visit)
    return None


def _references(node: ast.expr, use: Use, depth: int, against: tuple[str | float, ...] = ()) -> list[Reference]:
    """The allow-list: every kind of node that is not named here is refused."""
    if depth > MAX_DEPTH:
        raise ValueError("this rule is nested too deeply; derive its parts as variables")

    def of(nodes: list[ast.expr], use: Use, others: list[ast.expr] | None = None) -> list[Reference]:
        literals = tuple(value for value in map(_literal, others or []) if value is not None)
        return [found for child in nodes for found in _references(child, use, depth + 1, literals)]

    if (literal := _literal(node)) is not None:
        if isinstance(literal, str) and use != "code":
            raise ValueError("quoted text can only be compared with `==`, `!=` or `in`")
        return []
    if name := _name(node):
        return [Reference(*name, use, against)]
    match node:
        case ast.BoolOp(values=values):
            return of(values, "flag")
        case ast.UnaryOp(op=ast.Not() | ast.USub() as op, operand=operand):
            return of([operand], "flag" if isinstance(op, ast.Not) else "number")
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
            return of([left, right], "number")
        case ast.Compare(left=left, ops=[ast.Eq() | ast.NotEq()], comparators=[right]):
            return of([left, right], "code", [left, right])
        case ast.Compare(left=left, ops=[ast.In() | ast.NotIn()], comparators=[ast.List(elts=options)]) if options:
            return of([left], "code", options) + of(options, "code")
        case ast.Compare(left=left, ops=ops, comparators=others) if all(type(op) in _ORDER for op in ops):
            return of([left, *others], "number")
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            return of([test], "flag") + of([body, otherwise], use)
        case ast.Call(func=ast.Name(id="missing"), args=[argument], keywords=[]):
            return of([argument], "code")
        case ast.Call(func=ast.Name(id=called), args=args, keywords=[]) if (
            called in _FUNCTIONS and len(args) == _FUNCTIONS[called][0]
        ):
            return of(args, "number")
    raise ValueError(
        "a rule may only use names, numbers, quoted text, + - * / % **, comparisons, `in [...]`, and, or, not, "
        f"`a if rule else b` and the functions {', '.join(_FUNCTIONS)} and missing"
    )


@dataclass
class _Evaluator:
    lookup: Lookup
    index: pd.Index
    empty_differs: bool

    def number(self, node: ast.expr) -> pd.Series:
        return self.value(node).astype(float)

    def flag(self, node: ast.expr) -> pd.Series:
        values = self.number(node)
        return (values != 0).astype("boolean").mask(values.isna())

    def equal(self, left: ast.expr, right: ast.expr) -> pd.Series:
        first, second = (_as_codes(self.value(side)) for side in (left, right))
        if self.empty_differs:
            return (first.fillna("") == second.fillna("")).astype("boolean")
        return (first == second).astype("boolean").mask(first.isna() | second.isna())

    def value(self, node: ast.expr) -> pd.Series:
        if (literal := _literal(node)) is not None:
            return pd.Series(literal, index=self.index)
        if name := _name(node):
            return self.lookup(*name).reindex(self.index)
        match node:
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                flag = self.flag(test)
                # Each branch sees only its own rows, so that `log(x) if x > 0 else 0` is defined.
                taken = [(body, self.index[flag.fillna(False)]), (otherwise, self.index[~flag.fillna(True)])]
                parts = [replace(self, index=rows).value(branch) for branch, rows in taken]
                return pd.concat([part for part in parts if len(part)] or parts).reindex(self.index).infer_objects()
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -self.number(operand)
            case ast.BinOp(left=left, op=op, right=right):
                operands = [self.number(left), self.number(right)]
                return _defined(_ARITHMETIC[type(op)](*operands), operands)
            case ast.Call(func=ast.Name(id=called), args=args) if called in _FUNCTIONS:
                operands = [self.number(argument) for argument in args]
                return _defined(_FUNCTIONS[called][1](*operands), operands)
        return self.truth(node).astype(float)

    def truth(self, node: ast.expr) -> pd.Series:
        match node:
            case ast.BoolOp(op=op, values=values):
                return reduce(operator.and_ if isinstance(op, ast.And) else operator.or_, map(self.flag, values))
            case ast.UnaryOp(operand=operand):
                return ~self.flag(operand)
            case ast.Call(args=[argument]):
                return self.value(argument).isna()
            case ast.Compare(left=left, ops=[op], comparators=[right]) if type(op) not in _ORDER:
                options = right.elts if isinstance(right, ast.List) else [right]
                found = reduce(operator.or_, (self.equal(left, option) for option in options))
                return found if isinstance(op, ast.Eq | ast.In) else ~found
        assert isinstance(node, ast.Compare)
        sides = [self.number(side) for side in (node.left, *node.comparators)]
        steps = (
            _ORDER[type(op)](_beside(a, b), b).astype("boolean").mask(a.isna() | b.isna())
            for op, a, b in zip(node.ops, sides, sides[1:], strict=False)
        )
        return reduce(operator.and_, steps)


def _sum(first: pd.Series, second: pd.Series) -> pd.Series:
    """Digits beyond the fourteenth of the larger number are rounding error: 8.2 − 7.7 is 0.5."""
    exact = first + second
    return pd.Series(rounded(exact.to_numpy(), 14, np.maximum(first.abs(), second.abs()).to_numpy()), exact.index)


def _beside(values: pd.Series, limits: pd.Series) -> pd.Series:
    """A value within rounding error of its limit is at it."""
    return values.mask((values - limits).abs() <= _ROUNDING * limits.abs(), limits)


def _as_codes(values: pd.Series) -> pd.Series:
    places, distinct = pd.factorize(values)
    distinct = tidied(distinct.to_numpy()) if values.dtype == float else distinct
    return pd.Series(np.array([*map(canonical, distinct), None], dtype=object)[places], values.index, dtype=object)


class UndefinedError(ValueError):
    """Arithmetic with no answer, such as log(0): an error, since calling it missing would drop people unseen."""

    def __init__(self, rows: pd.Index) -> None:
        super().__init__("undefined arithmetic")
        self.rows = rows


def _defined(result: pd.Series, operands: list[pd.Series]) -> pd.Series:
    known = reduce(operator.and_, (operand.notna() for operand in operands))
    if (undefined := known & ~np.isfinite(result)).any():
        raise UndefinedError(result.index[undefined])
    return result.where(known)


def in_rule(header: str) -> str:
    """As a rule must write it."""
    return header if header.isidentifier() and not keyword.iskeyword(header) else f"`{header}`"
