"""The contents of summary.json. Keys may be added; none is removed or changes its meaning.

docs/reference/results.md describes each key.
"""

from __future__ import annotations

from typing import Any, Literal, TypedDict

FORMAT_VERSION = 1

#: The parts of a summary that have answers, by name.
PARTS: tuple[Literal["boundaries", "wells", "leakages", "observations"], ...] = (
    "boundaries",
    "wells",
    "leakages",
    "observations",
)

#: One owner's quantities, each under its kind and with an `_interval`, and what else describes it.
Entry = dict[str, Any]


class MeshRecord(TypedDict):
    """What a summary says of each mesh that was solved on."""

    iterations: int
    cells: int
    vertices: int
    estimate: float | None
    half_width: float | None


class LevelRecord(MeshRecord):
    intervals: list[Entry]


class BoundRecord(TypedDict):
    guaranteed: bool
    caveats: list[str]
    velocity_l2: float | None
    velocity_drag: float | None


class StopRecord(TypedDict):
    """What the mesh was refined for, and what ended that."""

    stopped_by: str | None
    accuracy: float | None
    required: bool


class AdaptRecord(StopRecord):
    width_from: Entry | None
    levels: list[LevelRecord]


class Summary(MeshRecord):
    format_version: int
    forchheimer_version: str
    dimension: int
    axisymmetric: bool
    gravity: bool
    thickness: float | None
    water_table: str | None
    scheme: str
    degree: int
    fluid: Entry
    converged: bool
    method: str
    bound: BoundRecord | None
    inertial_share: float
    total_source: float | None
    total_mass_source: float | None
    boundaries: dict[str, Entry]
    wells: dict[str, Entry]
    leakages: dict[str, Entry]
    observations: dict[str, Entry]
    paths: dict[str, Entry]
    joint_flow_rates: list[Entry]
    warnings: list[str]
    changes: list[dict[str, str]]
    history: list[float]
    adapt: AdaptRecord | None
