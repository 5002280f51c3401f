"""What a case with a water table must have, and what it cannot have."""

from __future__ import annotations

from collections.abc import Iterator

from forchheimer.case.schema import CaseFile
from forchheimer.errors import InputError

_DRAW_IT = "draw it as a zone of its own permeability"
#: By the last part of a key: what to give in its place.
_IN_A_SECTION = {
    "flow_rate": "give the `head` of the water outside, or a `flux`",
    "mass_rate": "give the `head` of the water outside, or a `flux`",
    "resistance": _DRAW_IT,
    "conductance": _DRAW_IT,
    "loss_coefficient": _DRAW_IT,
    "aperture": _DRAW_IT,
    "radius": "make the wall of the well a boundary with a `head`, as in an axisymmetric section",
    "recharge": "give the top a negative `flux`, and `seepage = true`",
}
_IN_PLAN = {
    "flux": "the saturated thickness is not known, so give a `flow_rate`",
    "rate": "the saturated volume is not known, so give a `total`, or source.recharge",
}


def check_water_table(settings: CaseFile, dimension: int) -> None:
    for fault in _faults(settings, dimension):
        raise InputError(fault)


def _faults(settings: CaseFile, dimension: int) -> Iterator[str]:
    for name, section in settings.boundary.items():
        if section.seepage and not settings.has_free_surface:
            yield (
                f"boundary.{name}.seepage: it needs a section or a solid with a [water_table] and"
                " no `base`"
            )
    if settings.water_table is None:
        return
    if settings.has_free_surface and not settings.has_force:
        yield (
            "water_table: for a section or a solid, add gravity, such as source.force ="
            f" [{'0, ' * (dimension - 1)}-9.81]. For an aquifer in plan, give its `base`"
        )
    if settings.base is not None and (
        dimension == 3 or settings.has_force or settings.mesh.axisymmetric
    ):
        yield (
            "water_table.base: it is for a 2D mesh in plan, with no source.force. In a section or a"
            " solid, the mesh has its own floor: leave it out"
        )
    cures = {"pressure": "give the level of the water as `head`"}
    cures |= _IN_A_SECTION if settings.has_free_surface else _IN_PLAN
    for key, given in settings.entries():
        cure = cures.get(key.rpartition(".")[2])
        if cure and given is not None and getattr(given, "value", None) != 0:
            is_air = settings.has_free_surface and key.endswith(".pressure")
            yield f"{key}: with a water table, {cure}" + ", or `seepage = true`" * is_air
    yield from (_of_a_section if settings.has_free_surface else _of_a_plan)(settings)


def _of_a_section(settings: CaseFile) -> Iterator[str]:
    if not any(x.sets_pressure for x in settings.boundary.values()):
        yield "water_table: give a boundary a `head`, or `seepage = true`"
    if settings.mesh.axisymmetric and (settings.source.force or [0])[0]:
        yield "source.force: in an axisymmetric section, gravity must act along y"
    solver = settings.solver
    others = {"method": solver.method != "newton", "degree": solver.degree == 2}
    others |= {"preset": solver.preset != "auto", "options": bool(solver.options)}
    for key in (key for key, is_set in others.items() if is_set):
        yield f"solver.{key}: a free surface has a method of its own: leave it out"
    if settings.adapt and not settings.accuracy:
        yield "adapt: a free surface is refined only for an accuracy: add solver.accuracy"


def _of_a_plan(settings: CaseFile) -> Iterator[str]:
    if not any(key.endswith(".head") and x is not None for key, x in settings.entries()):
        yield "water_table: nothing fixes its level: give a boundary, a well or a leakage a `head`"
