"""What a run may cost on each kind of cell: its vertices, its degree and its memory."""

from __future__ import annotations

import firedrake as fd

from forchheimer.adapt.memory import free_memory
from forchheimer.adapt.slicing import BYTES_PER_VERTEX
from forchheimer.errors import InputError
from forchheimer.fem.cells import count_vertices
from forchheimer.pose.load import Case
from forchheimer.readers import limits

_UNCHECKED_BLOCKS = (
    "With solver.bound = false, each value on blocks is the mean of two rough solutions. In rough"
    " rock, it tends to let too much fluid through: on pieces of SPE10 the flow rate is 4 to 8% too"
    " high. Remove that setting for an interval."
)
# The most vertices, by the kind of cell. The first two take a few gigabytes at degree 2. The
# memory of blocks is predicted instead.
_IF_REQUIRED = {"triangles": 400_000, "tetrahedra": 60_000, "blocks": limits.VERTICES}
# The same for the default accuracy, where each takes some seconds with up to so many goals.
_BY_DEFAULT, _FEW_GOALS = {"triangles": 20_000, "tetrahedra": 5_000, "blocks": 10_000}, 4
_FOR_A_SURFACE = {"triangles": 40_000, "tetrahedra": 20_000}


def vertex_budget(case: Case) -> int:
    """The most vertices that a mesh may be refined to, for the case's accuracy."""
    adapt = case.settings.adapt
    if adapt and "max_vertices" in adapt.model_fields_set:
        return adapt.max_vertices
    return _usual_budget(case)


def small_budget(case: Case) -> int:
    """The budget for an accuracy that nobody asked for. Each goal costs a solve on every mesh."""
    own = _BY_DEFAULT[_kind_of_cell(case)] * _FEW_GOALS // max(len(case.goals), _FEW_GOALS)
    if case.settings.has_free_surface:  # it needs three meshes, but no solve for any goal
        own = _FOR_A_SURFACE[_kind_of_cell(case)]
    return own + min(max(case.added_vertices, 0), _BY_DEFAULT[_kind_of_cell(case)])


def degree_for(case: Case, mesh: fd.MeshGeometry) -> int:
    """Degree 2 reaches an accuracy much sooner, unless the mesh is large to begin with."""
    vertices = count_vertices(mesh)
    # The cells that are graded towards wells need it most, so those count only if they are many.
    is_small = vertices < _usual_budget(case) or (
        vertices - case.added_vertices < _usual_budget(case)
        and vertices < 4 * _BY_DEFAULT[_kind_of_cell(case)]
    )
    is_refined = case.settings.accuracy and is_small and not case.settings.has_free_surface
    return case.settings.solver.degree or (2 if is_refined and not case.blocks else 1)


def shortcuts(case: Case) -> list[str]:
    """Warnings of the settings that save time at the cost of the answer."""
    return [_UNCHECKED_BLOCKS] if is_blended(case) else []


def is_blended(case: Case) -> bool:
    """Whether the values are those of blend.py. On simplices the discrete ones are kept."""
    return bool(case.blocks) and not case.settings.solver.bound


def check_cost(case: Case) -> None:
    """The planes through wells and squares can multiply the blocks that the user has counted on."""
    if not (blocks := case.blocks):
        return
    needed, free = blocks.vertex_count * BYTES_PER_VERTEX, free_memory(fd.COMM_WORLD)
    if case.added_vertices > blocks.vertex_count / 2 and needed > free:
        raise InputError(
            f"following the wells and the observations makes {blocks.counts.prod():,} blocks,"
            f" which need about {needed / 1e9:.2g} GB, and {free / 1e9:.2g} GB are free. Leave out"
            " the `size` of each observation, or use fewer wells"
        )


def _usual_budget(case: Case) -> int:
    is_required = case.settings.required_accuracy
    return _IF_REQUIRED[_kind_of_cell(case)] if is_required else small_budget(case)


def _kind_of_cell(case: Case) -> str:
    return "blocks" if case.blocks else ("triangles", "tetrahedra")[case.geometry.dimension - 2]
