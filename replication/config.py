"""Reads and validates config/config.yaml."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from forchheimer import InputError

#: Squares along a side. Past this, a mesh outgrows a workstation's memory.
LARGEST_N = 2000


def _increasing(values: list[float]) -> list[float]:
    if any(a >= b for a, b in itertools.pairwise(values)):
        raise ValueError("list the values in increasing order, each once")
    return values


def _simple_polygon(corners: list[tuple[float, float]]) -> list[tuple[float, float]]:
    points = [complex(*corner) for corner in corners]
    sides = list(itertools.pairwise([*points, points[0]]))

    def turn(a: complex, b: complex, c: complex) -> float:
        return ((b - a).conjugate() * (c - a)).imag

    crossing = any(
        turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0
        for (a, b), (c, d) in itertools.combinations(sides, 2)
    )
    touching = any(
        turn(a, b, c) == 0 and ((c - a).conjugate() * (c - b)).real < 0
        for (a, b), c in itertools.product(sides, points)
    )
    if crossing or touching or len(set(points)) < len(points):
        raise ValueError("list each corner once, in order, so that no two sides cross")
    return corners


# YAML reads yes and no as booleans, which pydantic would take for 1 and 0.
_NotBoolean = BeforeValidator(lambda given: str(given) if isinstance(given, bool) else given)
_Sequence = Field(min_length=1), AfterValidator(_increasing)
_Distinct = Field(min_length=1), AfterValidator(lambda values: sorted(set(values)))

Number = Annotated[float, _NotBoolean, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Fraction = Annotated[Positive, Field(lt=1)]
N = Annotated[int, _NotBoolean, Field(ge=2, le=LARGEST_N)]
Count = Annotated[int, _NotBoolean, Field(ge=1)]
Seed = Annotated[int, _NotBoolean, Field(ge=0)]
Range = Annotated[list[Positive], Field(min_length=2, max_length=2), _Sequence[1]]
Size = Annotated[int, Field(ge=20, le=5_000_000)]
Start = Annotated[Literal["zero", "darcy"], BeforeValidator(lambda given: str(given).lower())]
Ns = Annotated[list[N], *_Distinct]
#: A rate needs several meshes.
Ns2D = Annotated[list[N], Field(min_length=3), AfterValidator(_increasing)]
Ns3D = Annotated[
    list[Annotated[N, Field(le=100)]], Field(min_length=3), AfterValidator(_increasing)
]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Sweep(Section):
    beta: Number
    start: Start
    alphas: Annotated[list[Number], *_Distinct]


class AlphaTables(Section):
    n: N
    table1: Sweep
    table2: Sweep
    table3: Sweep
    table4: Sweep


class AlphaMin(Section):
    beta: Number
    start: Start
    n: Ns
    bracket: Range
    resolution: Positive


class Balanced(Section):
    beta: Number
    alpha: Number
    gamma: Fraction


class Effectivity(Balanced):
    n: N
    vertices: Annotated[list[Size], *_Sequence]
    uniform_n: Ns
    repeats: Count
    repeated_levels: Count


class LShape(Balanced):
    polygon: Annotated[
        list[tuple[float, float]],
        Field(min_length=3, max_length=200),
        AfterValidator(_simple_polygon),
    ]
    jump: float
    triangles: Annotated[list[Size], Field(min_length=2), _Sequence[1]]


class Corners(Section):
    heights: Annotated[list[Annotated[Positive, Field(lt=2)]], *_Distinct]


class Family(Section):
    seed: Seed
    draws: Count
    least: Range
    beta: Range
    anisotropy: Annotated[
        list[Annotated[Number, Field(ge=1)]], Field(min_length=2, max_length=2), _Sequence[1]
    ]
    n_2d: Ns2D
    n_3d: Ns3D


class Newton(Section):
    n: N
    betas: Annotated[list[Positive], *_Distinct]


class Theorems(Balanced):
    n_2d: Ns2D
    n_3d: Ns3D


class Thresholds(Section):
    beta: Positive
    n_2d: Ns2D
    n_3d: Ns3D


class Stopping(Section):
    beta: Number
    alpha: Number
    gammas: Annotated[list[Fraction], *_Distinct]
    n_2d: N
    n_3d: Annotated[N, Field(le=100)]


class HeavyDamping(Section):
    n: N
    beta: Positive
    gamma: Fraction
    alphas: Annotated[list[Positive], *_Distinct]
    max_steps: Count


class Contraction(Section):
    n: Ns
    beta: Positive
    alphas: Annotated[list[Positive], *_Distinct]


class Reference(Section):
    n_2d: N
    n_3d: Annotated[N, Field(le=20)]
    steps: Annotated[Count, Field(ge=2)]


class Bound(Section):
    beta: Number
    n: Ns


class Intervals(Section):
    beta: Number
    n: Annotated[N, Field(le=20)]
    seed: Seed
    max_cells: Annotated[Size, Field(ge=3200)]


class Adaptivity(Section):
    beta: Number
    fraction: Fraction
    max_vertices: Annotated[Size, Field(ge=2000)]


class Config(Section):
    max_iterations: Count
    alpha_tables: AlphaTables
    alpha_min: AlphaMin
    effectivity: Effectivity
    l_shape: LShape
    corners: Corners
    family: Family
    newton: Newton
    theorems: Theorems
    thresholds: Thresholds
    stopping: Stopping
    heavy_damping: HeavyDamping
    contraction: Contraction
    reference: Reference
    bound: Bound
    intervals: Intervals
    adaptivity: Adaptivity


def load_config(
    path: Path, overrides: Mapping[str, Any], shipped: Path | None = None
) -> dict[str, Any]:
    """The file's settings, with those of Snakemake's --config and --configfile laid over them.

    A key that the file lacks is taken from the `shipped` one, so an older copy keeps working.
    """
    given = _merged(_read(shipped), _read(path)) if shipped else _read(path)
    try:
        return Config.model_validate(_merged(given, overrides)).model_dump(mode="json")
    except ValidationError as error:
        raise InputError("\n".join(_describe(path, item) for item in error.errors())) from None


def _read(path: Path) -> Any:
    try:
        with path.open("rb") as file:  # as bytes, PyYAML honours a byte-order mark
            return yaml.safe_load(file)
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path} cannot be read as YAML, in UTF-8: {error}") from None


def _merged(base: Any, overrides: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(overrides, Mapping)):
        return overrides
    return {**base, **{key: _merged(base.get(key), item) for key, item in overrides.items()}}


def _describe(path: Path, error: Any) -> str:
    causes = {"extra_forbidden": "unknown key", "missing": "this key is missing"}
    cause = causes.get(error["type"], error["msg"].removeprefix("Value error, "))
    return f"{path}: {'.'.join(map(str, error['loc']))}: {cause}"
