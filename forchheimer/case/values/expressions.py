"""Formulas in x, y and z. They are parsed against a list of what is allowed, and never run."""

from __future__ import annotations

import ast
import itertools
import math
import operator
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from forchheimer.case.values.units import to_si
from forchheimer.errors import InputError, counted
from forchheimer.readers import limits
from forchheimer.readers.text import suggest

#: The functions, comparisons and connectives that a formula may use, by name.
Operations = Mapping[str, Callable[..., Any]]

_OF_ONE = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "sqrt")
ARITIES = {
    **dict.fromkeys((*_OF_ONE, "log", "ln", "log10", "abs"), 1),
    **dict.fromkeys(("atan2", "min", "max"), 2),
}
COORDINATES = ("x", "y", "z")
CONSTANTS = {"pi": math.pi, "e": math.e}

_WITH_UNIT = re.compile(r"(?<![\w.])((?>[\d.]+(?:[eE][-+]?\d+)?))\s*([^\W\d]+)")

_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
}
_COMPARISONS: dict[type, str] = {ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"}

_NUMPY: Operations = {
    **{name: getattr(np, name.replace("a", "arc", name[0] == "a")) for name in (*_OF_ONE, "atan2")},
    **{name: getattr(operator, name) for name in _COMPARISONS.values()},
    "log": np.log,
    "ln": np.log,
    "log10": np.log10,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "and": np.logical_and,
    "or": np.logical_or,
    "if": np.where,
}


@dataclass(frozen=True)
class Expression:
    text: str
    tree: ast.expr
    #: Takes the formula's value to SI.
    scale: float = 1.0
    #: Whether it was given without a unit.
    is_bare: bool = False

    @property
    def dimension(self) -> int:
        """The least dimension that has all the coordinates used."""
        used = {node.id for node in ast.walk(self.tree) if isinstance(node, ast.Name)}
        return max((axis + 1 for axis, name in enumerate(COORDINATES) if name in used), default=0)

    @property
    def is_affine(self) -> bool:
        """Whether it is written as a sum of constant multiples of the coordinates."""
        return _degree(self.tree) <= 1

    @property
    def is_stepped(self) -> bool:
        """Whether it is constant between the planes of its `steps`."""
        planes = [difference for _, difference in _plane_tests(self.tree)]
        in_planes = {id(node) for difference in planes for node in ast.walk(difference)}
        # In a < x < y, the one x is in a plane's test and in another.
        tests = sum(_degree(difference) > 0 for difference in _differences(self.tree))
        names = (x for x in ast.walk(self.tree) if isinstance(x, ast.Name) and x.id in COORDINATES)
        return tests == len(planes) and all(id(name) in in_planes for name in names)

    def steps(self, axis: int) -> list[float]:
        """The places along one axis at which a comparison such as z < 2 or abs(z) < 2 turns."""
        places = []
        for name, difference in _plane_tests(self.tree):
            for sign in (operator.pos, operator.neg) if name == COORDINATES[axis] else ():
                build = _Builder([np.array([0.0, 1.0])] * 3, {**_NUMPY, "abs": sign}).value
                if (slope := np.diff(values := build(difference))[0]) != 0:
                    # The slope is exact only near the root, so that is found twice.
                    root = -values[0] / slope
                    build = _Builder([np.array([root])] * 3, {**_NUMPY, "abs": sign}).value
                    places.append(float(root - build(difference)[0] / slope))
        return sorted(set(places))

    def build(self, coordinates: Sequence[Any], operations: Operations) -> Any:
        """The formula in any algebra, such as NumPy's or UFL's."""
        return self.scale * _Builder(coordinates, operations).value(self.tree)

    def at(self, points: Any) -> Any:
        """The values at an array of points, one a row."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(self.build(points.T, _NUMPY), len(points))


def _differences(tree: ast.AST) -> Iterator[ast.expr]:
    """left - right, for each pair of formulas that is compared."""
    for node in (x for x in ast.walk(tree) if isinstance(x, ast.Compare)):
        for left, right in itertools.pairwise([node.left, *node.comparators]):
            yield ast.BinOp(left, ast.Sub(), right)


def _plane_tests(tree: ast.AST) -> Iterator[tuple[str, ast.expr]]:
    """Each difference that is linear in one coordinate but for one abs, with that coordinate."""
    for difference in _differences(tree):
        names = [x.id for x in ast.walk(difference) if isinstance(x, ast.Name)]
        used = set(names).intersection(COORDINATES)
        if len(used) == 1 and names.count("abs") <= 1 and _degree(difference, "abs") == 1:
            yield used.pop(), difference


def _degree(node: ast.AST, ignored: str = "") -> float:
    """A formula's degree in the coordinates, or else infinity. One function may be `ignored`."""
    degrees = [_degree(child, ignored) for child in ast.iter_child_nodes(node)]
    match node:
        case ast.Name():
            return float(node.id in COORDINATES)
        case ast.Call(func=ast.Name(id=name)) if name == ignored:
            return max(degrees)
        case ast.UnaryOp() | ast.BinOp(op=ast.Add() | ast.Sub()):
            return max(degrees)
        case ast.BinOp(op=ast.Mult()):
            return sum(degrees)
        case ast.BinOp(op=ast.Div()) if degrees[-1] == 0:
            return degrees[0]
    return math.inf if any(degrees) else 0


class Condition(Expression):
    """Comparisons, joined by `and` and `or`. Its values are true or false."""

    def build(self, coordinates: Sequence[Any], operations: Operations) -> Any:
        return _Builder(coordinates, operations).truth(self.tree)


def parse_condition(text: Any) -> Condition:
    example = 'give a condition in quotes, such as "x < 1e-6 and y > 0.5"'
    if not isinstance(text, str) or not {"<", ">"} & set(text) or "==" in text:
        raise InputError(f"{example}. For x = 2, write abs(x - 2) < 1e-6")
    try:
        condition = Condition(text, _parse(_WITH_UNIT.sub(_in_metres, text)))
        condition.at(np.zeros((1, 3)))
    except InputError as error:
        raise InputError(f"{example}, with lengths in metres or with units ({error})") from None
    return condition


def _in_metres(match: re.Match[str]) -> str:
    """A number with a unit of length, as one without. Any other word is left as it is."""
    if match[2].lower() in ("and", "or", "if", "else", *COORDINATES):
        return match[0]
    return f"({match[1]} * {to_si(match[2], 'length')!r})"


def parse_expression(text: str, scale: float = 1.0) -> Expression:
    expression = Expression(text, _parse(text), scale)
    expression.at(np.zeros((1, 3)))  # building it once checks every node
    return expression


def parse_transform(text: str) -> Callable[[Any], Any]:
    """A formula in `value`, as a function of a flat array of such values."""

    def transform(values: Any) -> Any:
        with np.errstate(all="ignore"):
            result = _Builder([values], _NUMPY, names=("value",)).value(tree)
        return np.broadcast_to(result, len(values))

    try:
        tree = _parse(text)
        transform(np.ones(1))  # building it once checks every node
    except InputError as error:
        raise InputError(
            'beside `file`, give a formula in `value`, such as "10^value", and put any unit in'
            f" `unit` ({error})"
        ) from None
    return transform


def _parse(text: str) -> ast.expr:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(
            f"the expression has {len(text):,} characters, and the limit is"
            f" {limits.EXPRESSION_LENGTH:,}: use a grid"
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(text.lower().replace("^", "**").split()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"cannot read {text[:60]!r}: write a number (1.5), a number and a unit"
            ' ("100 mD"), or an expression in x, y, z ("2*x + 1", "(2*x + 1) mD")'
        ) from None
    # This descends without recursion, which a deep formula would exhaust.
    nodes = [tree]
    for _ in range(limits.EXPRESSION_DEPTH):
        nodes = [x for node in nodes for x in ast.iter_child_nodes(node) if isinstance(x, ast.expr)]
    if nodes:
        raise InputError(
            f"the expression nests operations past the limit of {limits.EXPRESSION_DEPTH}:"
            " simplify it, or use a grid"
        )
    return tree


@dataclass
class _Builder:
    coordinates: Sequence[Any]
    operations: Operations
    #: What the formula calls the `coordinates`.
    names: Sequence[str] = COORDINATES

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                result: Any = float(str(number))  # a huge integer becomes inf
            case ast.Name(id=name) if name in CONSTANTS:
                result = CONSTANTS[name]
            case ast.Name(id=name) if name in self.names:
                result = self.coordinates[self.names.index(name)]
            case ast.Name(id=name):
                raise InputError(f"unknown name {name!r}. {suggest(name, (*self.names, 'pi'))}")
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _ARITHMETIC:
                result = _ARITHMETIC[type(op)](self.value(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
                operands = self.value(left), self.value(right)
                if isinstance(op, ast.Div) and _is_number(operands[1]) and operands[1] == 0:
                    raise InputError(f"{ast.unparse(node)!r} divides by zero")
                with np.errstate(all="ignore"):
                    result = _ARITHMETIC[type(op)](*_for_folding(operands))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                if name not in ARITIES:
                    raise InputError(f"unknown function {name!r}. {suggest(name, ARITIES)}")
                if len(arguments) != ARITIES[name]:
                    raise InputError(f"{name} takes {counted(ARITIES[name], 'argument')}")
                result = self.operations[name](*map(self.value, arguments))
            case ast.IfExp(test=test, body=body, orelse=other):
                result = self.operations["if"](self.truth(test), *map(self.value, (body, other)))
            case _:
                raise _not_allowed(node)
        if not _is_number(result):
            return result
        if not math.isfinite(result):
            raise InputError(f"{ast.unparse(node)[:60]!r} is not a finite number")
        return float(result)

    def truth(self, node: ast.expr) -> Any:
        match node:
            case ast.Compare(ops=ops) if all(type(op) in _COMPARISONS for op in ops):
                values = [self.value(operand) for operand in (node.left, *node.comparators)]
                tests = [
                    self.operations[_COMPARISONS[type(op)]](*values[index : index + 2])
                    for index, op in enumerate(ops)
                ]
                connective = "and"
            case ast.BoolOp(op=op, values=operands):
                tests = [self.truth(operand) for operand in operands]
                connective = "and" if isinstance(op, ast.And) else "or"
            case _:
                raise _not_allowed(node)
        return reduce(self.operations[connective], tests)


def _is_number(value: Any) -> bool:
    return isinstance(value, float) or (isinstance(value, np.ndarray) and value.ndim == 0)


def _for_folding(operands: Sequence[Any]) -> Sequence[Any]:
    """NumPy's floats give inf and NaN where Python's raise or turn complex."""
    return [np.float64(x) for x in operands] if all(map(_is_number, operands)) else operands


def _not_allowed(node: ast.expr) -> InputError:
    return InputError(
        f"{ast.unparse(node)[:60]!r} is not allowed in an expression: use numbers with a decimal"
        " point, x, y, z, + - * / ^, functions, and 'a if x < b else c'"
    )
