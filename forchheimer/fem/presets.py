"""The PETSc options of each linear solver, and the choice between them."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

from firedrake import PETSc

from forchheimer.errors import InputError, InputWarning

Options = Mapping[str, Any]

KRYLOV: Options = {"ksp_type": "cg", "ksp_norm_type": "natural", "ksp_max_it": 1000}

# These make GAMG several times faster on rock, and are dropped if it fails. The filter keeps
# coarse matrices sparse, but can empty a row. SOR needs no eigenvalues, which go stale.
_THRIFT: Options = {
    "pc_gamg_prolongator_filter": 0.1,
    "pc_gamg_prolongator_filter_scale": 0.5,
    "mg_fine_ksp_type": "richardson",
    "mg_fine_ksp_max_it": 1,
    "mg_fine_pc_type": "sor",
}

_GAMG: Options = {
    "pc_type": "gamg",
    # Aggregates must not reach across jumps or along the weak direction of a tensor.
    "pc_gamg_threshold": 0.04,
    "pc_gamg_threshold_scale": 0.5,
    **_THRIFT,
    "pc_gamg_reuse_interpolation": False,
    "mg_coarse_sub_pc_factor_zeropivot": 1e-300,
}

# These settings make BoomerAMG faster than GAMG. With PETSc's defaults it is slower.
_BOOMERAMG: Options = {
    "pc_type": "hypre",
    "pc_hypre_type": "boomeramg",
    # Few coarse points and short interpolation stencils keep the coarse matrices sparse.
    "pc_hypre_boomeramg_coarsen_type": "HMIS",
    "pc_hypre_boomeramg_agg_nl": 1,
    "pc_hypre_boomeramg_interp_type": "ext+i",
    "pc_hypre_boomeramg_P_max": 4,
    # Flat cells must be coarsened only in the direction in which they are strongly coupled.
    "pc_hypre_boomeramg_strong_threshold": 0.5,
    # One sweep forwards and one backwards make a symmetric cycle, as conjugate gradients need.
    "pc_hypre_boomeramg_relax_type_down": "l1-Gauss-Seidel",
    "pc_hypre_boomeramg_relax_type_up": "backward-l1-Gauss-Seidel",
    "pc_hypre_boomeramg_no_CF": True,
}

#: PETSc options by name. Each preconditions conjugate gradients. PETSc's own threshold for a pivot
#: is absolute, and SI units fall below it.
PRESETS: Mapping[str, Options] = {
    "cholesky": {
        **KRYLOV,
        "pc_type": "cholesky",
        "pc_factor_mat_ordering_type": "metisnd",
        "pc_factor_zeropivot": 1e-300,
    },
    "gamg": {**KRYLOV, **_GAMG},
    "hypre": {**KRYLOV, **_BOOMERAMG},
}

# Faster to factor than PETSc's own, and slower to apply.
_SUPERNODAL: Options = {
    "pc_factor_mat_solver_type": "cholmod",
    "pc_factor_mat_ordering_type": "external",
    "mat_cholmod_nmethods": 2,
}

_LARGEST_FACTORED = {2: 100_000, 3: 8_000}


def has_hypre() -> bool:
    return bool(PETSc.Sys.hasExternalPackage("hypre"))


def preset_options(
    name: str, unknowns: int, dimension: int, ranks: int, degree: int = 1
) -> dict[str, Any]:
    """The options of a preset. "auto" chooses one from the size of the system."""
    if name == "auto":
        multigrid = "hypre" if has_hypre() else "gamg"
        name = "cholesky" if unknowns <= _LARGEST_FACTORED[dimension] else multigrid
    if name not in PRESETS:
        raise InputError(f"unknown preset {name!r}: choose from auto, {', '.join(PRESETS)}")
    if name == "hypre" and not has_hypre():
        message = 'this PETSc was built without hypre, so the preset "gamg" is used instead'
        warnings.warn(message, InputWarning, stacklevel=2)
        name = "gamg"
    options = dict(PRESETS[name])
    if name == "cholesky" and (ranks > 1 or not PETSc.Sys.hasExternalPackage("metis")):
        del options["pc_factor_mat_ordering_type"]
        options["pc_factor_mat_solver_type"] = "mumps"
    elif name == "cholesky" and degree > 1 and PETSc.Sys.hasExternalPackage("cholmod"):
        options |= _SUPERNODAL
    return options


def solver_options(preset: str, given: Options, *system: int) -> dict[str, Any]:
    """The options of a preset for a system of this size, overridden by those `given`."""
    options = preset_options(preset, *system)
    adjusts_gamg = any(name.startswith(("pc_type", "pc_gamg", "pc_mg", "mg_")) for name in given)
    if preset == "auto" and options["pc_type"] == "hypre" and adjusts_gamg:
        options = preset_options("gamg", *system)  # hypre would ignore those options
    if given.get("ksp_type", "cg") != "cg":
        del options["ksp_norm_type"]  # most other methods have no natural norm
    if any(name.startswith("mg_levels") for name in given):
        options = {name: x for name, x in options.items() if not name.startswith("mg_fine")}
    if "pc_type" in given or "pc_factor_mat_solver_type" in given:
        options = {name: x for name, x in options.items() if _SUPERNODAL.get(name) != x}
    return options | dict(given)


def nonsymmetric(options: Options) -> dict[str, Any]:
    """The same options for a matrix that need not be symmetric: GMRES, and LU for Cholesky."""
    changed = {name: x for name, x in options.items() if _SUPERNODAL.get(name) != x}
    if changed.get("ksp_type") == "cg":
        changed |= {"ksp_type": "gmres", "ksp_norm_type": "preconditioned"}
    if changed.get("pc_type") == "cholesky":
        changed["pc_type"] = "lu"
    return changed


def fallback_options(options: Options) -> dict[str, Any] | None:
    """What to try after a solve with these options has failed, if anything.

    BoomerAMG gives way to GAMG, and GAMG to its slower and safer default settings.
    """
    if _BOOMERAMG.keys() <= options.keys() and options["pc_type"] == "hypre":
        return {**_GAMG, **_without(options, _BOOMERAMG)}
    if options.keys() & _THRIFT:
        return _without(options, _THRIFT)
    return None


def _without(options: Options, dropped: Options) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in dropped}
