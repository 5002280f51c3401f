"""Chooses the scheme of a problem."""

from __future__ import annotations

from typing import Literal

from forchheimer.errors import InputError
from forchheimer.fem.presets import Options
from forchheimer.mesh.coordinates import has_affine_cells, has_simplices, has_straight_simplices
from forchheimer.mesh.extrusion import has_blocks
from forchheimer.physics.drag import CustomLaw
from forchheimer.physics.problem import Problem
from forchheimer.schemes.blocks.scheme import BlockScheme, CustomBlockScheme
from forchheimer.schemes.discretisation import Discretisation
from forchheimer.schemes.forms.assembly import FormDiscretisation
from forchheimer.schemes.scheme import Scheme
from forchheimer.schemes.simplices.scheme import SimplexScheme

Assembly = Literal["auto", "forms"]


def discretise(
    problem: Problem, assembly: Assembly, preset: str, options: Options, like: Discretisation | None
) -> Discretisation:
    """Uses the array kernels where they apply, unless the forms are asked for."""
    if assembly not in ("auto", "forms"):
        raise InputError(f"assembly must be 'auto' or 'forms', not {assembly!r}")
    lent, is_custom = (
        like.system if isinstance(like, Scheme) else None,
        isinstance(problem.law, CustomLaw),
    )
    if has_blocks(problem.mesh) and assembly == "auto":
        return (CustomBlockScheme if is_custom else BlockScheme)(problem, preset, options, lent)
    if is_custom or not has_straight_simplices(problem.mesh):
        return FormDiscretisation(problem, preset, options)
    if assembly == "forms":
        return FormDiscretisation(problem, preset, options, projected=True)
    return SimplexScheme(problem, preset, options, lent)


def on_kernels(discrete: Discretisation) -> Scheme:
    """The same problem in a scheme that can reconstruct a flux. See `why_unbounded`."""
    return discrete if isinstance(discrete, Scheme) else SimplexScheme(discrete.problem, "auto", {})


def why_unbounded(problem: Problem) -> str | None:
    """Why not even an estimate of the error can be given, if that is so."""
    if not problem.law.has_convexity:
        return "the certificate covers only the built-in drag law, and this problem has its own"
    if not (has_simplices(problem.mesh) or has_affine_cells(problem.mesh)):
        return "the certificate covers only meshes of triangles or tetrahedra"
    return None
