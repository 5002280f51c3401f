"""Chooses how a problem is assembled."""

from __future__ import annotations

from typing import Literal

from forchheimer.errors import InputError
from forchheimer.fem.presets import Options
from forchheimer.mesh.coordinates import has_straight_simplices
from forchheimer.mesh.extrusion import has_blocks
from forchheimer.physics.drag import CustomLaw
from forchheimer.physics.problem import Problem
from forchheimer.solver.assembly.blocks import BlockDiscretisation
from forchheimer.solver.assembly.forms import FormDiscretisation
from forchheimer.solver.assembly.kernels import KernelDiscretisation
from forchheimer.solver.discretisation import Discretisation

Assembly = Literal["auto", "forms"]


def discretise(
    problem: Problem, assembly: Assembly, preset: str, options: Options, like: Discretisation | None
) -> Discretisation:
    """With the array kernels where they apply, unless the forms are asked for."""
    if assembly not in ("auto", "forms"):
        raise InputError(f"assembly must be 'auto' or 'forms', not {assembly!r}")
    lent = like.system if isinstance(like, KernelDiscretisation) else None
    if has_blocks(problem.mesh) and assembly == "auto":
        return BlockDiscretisation(problem, preset, options, lent)
    if isinstance(problem.law, CustomLaw) or not has_straight_simplices(problem.mesh):
        return FormDiscretisation(problem, preset, options)
    if assembly == "forms":
        return FormDiscretisation(problem, preset, options, projected=True)
    return KernelDiscretisation(problem, preset, options, lent)
