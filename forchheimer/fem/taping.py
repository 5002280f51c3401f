"""Two things that pyadjoint would take for constants in silence, and here does not.

One is a `Constant`, which Firedrake's forms leave off the tape. The other is a result that is
computed on arrays, and so has no derivative.
"""

from __future__ import annotations

from dataclasses import is_dataclass, replace
from typing import Any, TypeVar

import firedrake as fd
import numpy as np
from pyadjoint import AdjFloat, Block, annotate_tape, get_working_tape
from ufl.core.expr import Expr

from forchheimer.errors import InputError
from forchheimer.fem.cells import holds_everywhere

T = TypeVar("T")


def recorded_copy(parameter: fd.Function | fd.Constant, mesh: fd.MeshGeometry) -> Expr:
    """A copy with the present values. On the tape, a constant's entries become Real functions."""
    if isinstance(parameter, fd.Function):
        return parameter.copy(deepcopy=True)
    values = parameter.values().reshape(parameter.ufl_shape)
    if not annotate_tape():
        return fd.Constant(values.copy())
    space, entries = fd.FunctionSpace(mesh, "R", 0), np.empty(values.shape, dtype=object)
    for index in np.ndindex(values.shape):
        entries[index] = fd.Function(space, val=values[index])
    record(_Entries(), [parameter], list(entries.flat))
    return fd.as_tensor(entries.tolist())


def without_derivative(result: T, name: str, *sources: fd.Function) -> T:
    """The same result. On the tape, it depends on the sources and refuses to be differentiated.

    It may be a number or a function, or a tuple or a dataclass that holds some.
    """
    value: Any = result
    if not annotate_tape():
        return result
    if isinstance(value, tuple):
        value = tuple(without_derivative(x, name, *sources) for x in value)
    elif is_dataclass(type(value)):
        fields = {key: without_derivative(x, name, *sources) for key, x in vars(value).items()}
        value = replace(value, **fields)
    elif isinstance(value, float | fd.Function):
        value = AdjFloat(value) if isinstance(value, float) else value
        record(_Refusal(name, sources, value), sources, [value])
    return value


def record(block: Block, inputs: Any, outputs: Any) -> None:
    """Puts a block on the working tape."""
    for dependency in inputs:
        block.add_dependency(dependency)
    get_working_tape().add_block(block)
    for output in outputs:
        block.add_output(output.create_block_variable())


class _Entries(Block):
    """A block that takes a constant to Real functions, each of which holds one of its entries."""

    def recompute_component(self, inputs: Any, entry: Any, idx: int, prepared: Any) -> fd.Function:
        return fd.Function(entry.output.function_space(), val=inputs[0].values()[idx])

    def evaluate_adj_component(self, inputs: Any, adj_inputs: Any, *_: Any) -> Any:
        by_entry = [0.0 if x is None else x.dat.data_ro[0] for x in adj_inputs]
        return np.reshape(by_entry, inputs[0].ufl_shape or 1)


class _Refusal(Block):
    """pyadjoint asks for its derivative only if a functional depends on a control through it."""

    def __init__(self, name: str, sources: Any, result: Any) -> None:
        super().__init__()
        self._name, self._result = name, result._ad_create_checkpoint()
        self._sources = [x.dat.data_ro.copy() for x in sources]

    def recompute_component(self, inputs: Any, output: Any, *_: Any) -> Any:
        """A replay visits unused blocks too, so it gets a NaN for a stale result, not an error."""
        is_same = all(
            holds_everywhere(now.function_space().mesh(), now.dat.data_ro == then)
            for now, then in zip(inputs, self._sources, strict=True)
        )
        return self._result if is_same else output.output._ad_mul(np.nan)

    def evaluate_adj_component(self, *_: Any) -> None:
        raise InputError(
            f"pyadjoint cannot differentiate {self._name}: make the functional from a solution's"
            " velocity, pressure, flow_rate, mean_pressure, region_pressure, link_flow_rate or"
            " link_pressure"
        )
