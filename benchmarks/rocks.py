"""Dense gas driven from left to right through parts of the SPE10 models."""

from __future__ import annotations

import json
import os
import tempfile
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.measuring import ROOT, Run, UnavailableError, require_certified

VISCOSITY, DENSITY, FORCHHEIMER, DROP = 2e-5, 100, 1e10, 2e7
#: Pieces of model 2, by [layer, y, x].
SMALL, TEN_LAYERS, ALL = np.s_[50:55, 100:130, 10:40], np.s_[60:70], np.s_[:]
GOAL = "--goal", "right.flow_rate"
_FOOT, _MILLIDARCY = 0.3048, 9.869233e-16
_SCRATCH = tempfile.TemporaryDirectory()


@dataclass(frozen=True, eq=False)
class Rock:
    #: In m², indexed [z, y, x].
    permeability: NDArray[np.float64]
    #: A block's lengths along x, y and z, in feet.
    block: tuple[float, ...]
    #: Mesh intervals for each block, along each axis.
    split: int = 1
    #: The permeability along z, where it differs.
    vertical: NDArray[np.float64] | None = None
    scheme: str | None = None

    def on(self, scheme: str) -> Rock:
        return replace(self, scheme=scheme)

    def finer(self, split: int) -> Rock:
        return replace(self, split=split)

    @property
    def lengths(self) -> list[float]:
        return [_FOOT * x * n for x, n in zip(self.block, self.permeability.T.shape, strict=True)]

    @property
    def counts(self) -> list[int]:
        return [self.split * n for n in self.permeability.T.shape]

    @cached_property
    def file(self) -> str:
        return _saved(self.permeability)

    def case(self, solver: str = "", forchheimer: float = FORCHHEIMER) -> str:
        permeability = self._grid(self.file)
        if self.vertical is not None:
            permeability = f"[{permeability}, {permeability}, {self._grid(_saved(self.vertical))}]"
        scheme = f', scheme = "{self.scheme}"' if self.scheme else ""
        return f"""
            mesh = {{ box = {self.lengths}, cells = {self.counts}{scheme} }}
            fluid = {{ viscosity = {VISCOSITY}, density = {DENSITY} }}
            medium.permeability = {permeability}
            medium.forchheimer = {forchheimer}
            boundary = {{ left.pressure = {DROP}, right.pressure = 0 }}
            solver = {{ {solver} }}
        """

    def _grid(self, file: str) -> str:
        shape, axes = list(self.permeability.T.shape), " ".join("xyz"[: len(self.block)])
        return f'{{ file = {json.dumps(file)}, shape = {shape}, axes = "{axes}" }}'


def _saved(values: NDArray[np.float64]) -> str:
    with tempfile.NamedTemporaryFile(suffix=".npy", dir=_SCRATCH.name, delete=False) as file:
        np.save(file, values)
    return file.name


def model_1() -> Rock:
    words = data("PERM_SPE10MODEL1.INC").read_text().split("PERMX", 1)[1].split("/")[0].split()
    return Rock(_MILLIDARCY * np.array(words, dtype=float).reshape(20, 100), (25, 2.5))


def layer(number: int) -> Rock:
    return Rock(_model_2()[number], (20, 10))


def block(x: int, y: int, z: int) -> Rock:
    """So many blocks of model 2, from its first corner, to be solved on tetrahedra."""
    return Rock(_model_2()[:z, :y, :x], (20, 10, 2)).on("simplices")


def piece(where: Any) -> Rock:
    """Of model 2, by [layer, y, x], with its own vertical permeability."""
    return Rock(_model_2()[where], (20, 10, 2), vertical=_model_2("kz")[where])


@cache
def _model_2(key: str = "kx") -> NDArray[np.float64]:
    return np.asarray(_MILLIDARCY * np.load(data("spe10_model2.npz"))[key].astype(float))


def flow_interval(measured: Run) -> list[float]:
    require_certified(measured.answer)
    return list(measured.answer["boundaries"]["right"]["flow_rate_interval"])


def half_width(measured: Run) -> float:
    low, high = flow_interval(measured)
    return (high - low) / (high + low)


def data(name: str) -> Path:
    path = Path(os.environ.get("FORCHHEIMER_DATA", ROOT.parent / "shared/data"), name)
    if not path.exists():
        raise UnavailableError(f"set FORCHHEIMER_DATA to a folder that holds {name}")
    return path
