"""UFL expressions as a list of scalar operations, which can be run in any algebra."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from ufl import classes
from ufl.algorithms.apply_algebra_lowering import apply_algebra_lowering
from ufl.algorithms.apply_derivatives import apply_derivatives
from ufl.core.expr import Expr

from forchheimer.mesh.entities import Entities
from forchheimer.quadrature.operations import NUMBERS, Algebra
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.terminals import Terminals

#: A number, or the place in the list of the step that gives a value.
Operand = float | int
Component = tuple[int, ...]
Bindings = dict[int, int]

_MIRRORED = {"gt": "lt", "ge": "le"}
_DEEPEST = 20_000


class Formula:
    """Holds a copy of every constant and function in the expressions."""

    def __init__(self, entities: Entities, expressions: Sequence[Expr | Polynomial]) -> None:
        translation = _Translation(Terminals(entities))
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, _DEEPEST))  # a sum of many wells is a deep tree
        try:
            #: For each expression, an operand for each of its components.
            self.outputs = [translation.whole(expression) for expression in expressions]
        finally:
            sys.setrecursionlimit(limit)
        self.shapes = [expression.ufl_shape for expression in expressions]
        self.steps = translation.steps
        #: What had to be replaced by an approximation, by name.
        self.opaque = translation.terminals.opaque
        self.is_cellwise_constant = all(
            s.degree == 0 for s in self.steps if isinstance(s, Polynomial)
        )
        self.is_zero = all(isinstance(x, float) and x == 0 for y in self.outputs for x in y)
        last_use = {
            operand: place
            for place, step in enumerate(self.steps)
            if isinstance(step, tuple)
            for operand in step[1:]
            if isinstance(operand, int)
        }
        kept = {x for output in self.outputs for x in output if isinstance(x, int)}
        self._spent: list[list[int]] = [[] for _ in self.steps]
        for operand in last_use.keys() - kept:
            self._spent[last_use[operand]].append(operand)

    @property
    def is_affine(self) -> bool:
        """Whether it takes only sums and constant multiples of terminals of degree 0 or 1."""

        def degree_of(name: str, *degrees: float) -> float:
            if name in ("sum", "product"):
                return max(degrees) if name == "sum" else sum(degrees)
            is_scaled = name == "division" and degrees[1] == 0
            return degrees[0] if is_scaled else np.inf if any(degrees) else 0

        algebra: Algebra = {name: partial(degree_of, name) for name in NUMBERS}
        outputs = self.run(algebra, lambda number: 0, lambda polynomial: polynomial.degree)
        return all(degree <= 1 for output in outputs for degree in output)

    def run(
        self, algebra: Algebra, number: Callable[[Any], Any], terminal: Callable[[Polynomial], Any]
    ) -> list[list[Any]]:
        """The components of each expression."""
        values: dict[int, Any] = {}

        def value(operand: Operand) -> Any:
            return values[operand] if isinstance(operand, int) else number(np.float64(operand))

        with np.errstate(all="ignore"):
            for place, step in enumerate(self.steps):
                if isinstance(step, Polynomial):
                    values[place] = terminal(step)
                else:
                    values[place] = algebra[step[0]](*map(value, step[1:]))
                for operand in self._spent[place]:
                    del values[operand]
            return [[value(operand) for operand in output] for output in self.outputs]


class _Translation:
    def __init__(self, terminals: Terminals) -> None:
        self.terminals = terminals
        self.steps: list[Any] = []
        self._places: dict[Any, int] = {}
        self._known: dict[Any, tuple[Expr, Operand]] = {}

    def whole(self, expression: Expr | Polynomial) -> list[Operand]:
        if isinstance(expression, Polynomial):
            components = (expression.coefficients[at] for at in np.ndindex(expression.ufl_shape))
            return [self._place(object(), Polynomial(expression.degree, x)) for x in components]
        if not expression._ufl_is_terminal_:
            expression = apply_derivatives(apply_algebra_lowering(expression))
        return [self._scalar(expression, at, {}) for at in np.ndindex(expression.ufl_shape)]

    def _scalar(self, node: Expr, component: Component, bound: Bindings) -> Operand:
        key = id(node), component, tuple(bound[index] for index in node.ufl_free_indices)
        if key not in self._known:
            self._known[key] = node, self._translate(node, component, bound)
        return self._known[key][1]

    def _translate(self, node: Expr, component: Component, bound: Bindings) -> Operand:
        operands, name = node.ufl_operands, node._ufl_handler_name_
        match node:
            case classes.Indexed():
                picked = (
                    int(i) if isinstance(i, classes.FixedIndex) else bound[i.count()]
                    for i in operands[1]
                )
                return self._scalar(operands[0], tuple(picked), bound)
            case classes.ComponentTensor():
                freed = {i.count(): k for i, k in zip(operands[1], component, strict=True)}
                return self._scalar(operands[0], (), bound | freed)
            case classes.ListTensor():
                return self._scalar(operands[component[0]], component[1:], bound)
            case classes.IndexSum():
                total: Operand = 0.0
                for k in range(node.dimension()):
                    term = self._scalar(operands[0], component, bound | {node.index().count(): k})
                    total = self._step("sum", total, term)
                return total
            case classes.Variable() | classes.Conj() | classes.Real():
                return self._scalar(operands[0], component, bound)
        if name in _MIRRORED:
            name, operands = _MIRRORED[name], operands[::-1]
        if name in NUMBERS:
            parts = (self._scalar(x, component if x.ufl_shape else (), bound) for x in operands)
            return self._step(name, *parts)
        terminal = self.terminals(node, component)
        return terminal if isinstance(terminal, float) else self._place(terminal, terminal)

    def _step(self, name: str, *operands: Operand) -> Operand:
        numbers = [x if isinstance(x, float) else None for x in operands]
        if None not in numbers:
            with np.errstate(all="ignore"):
                return float(NUMBERS[name](*map(np.float64, operands)))
        if name == "conditional" and numbers[0] is not None:
            return operands[1 if numbers[0] else 2]
        if name == "product" and 0.0 in numbers:
            return 0.0
        neutral = {"sum": 0.0, "product": 1.0}.get(name)
        if neutral is not None and neutral in numbers:
            return operands[1 - numbers.index(neutral)]
        return self._place((name, *map(repr, operands)), (name, *operands))

    def _place(self, key: Any, step: Any) -> int:
        """Equal steps are done once."""
        if key not in self._places:
            self._places[key] = len(self.steps)
            self.steps.append(step)
        return self._places[key]
