"""Which blocks a simulator keeps: those that ACTNUM allows, and that have a pore volume."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Mask
from forchheimer.errors import InputError, counted
from forchheimer.readers.eclipse.arrays import BEFORE_EDIT, Arrays, first_block


def active_blocks(arrays: Arrays) -> tuple[Mask, list[str]]:
    """Whether each block is active, indexed [k, j, i], and warnings."""
    flags = arrays.get("ACTNUM")
    if (is_bad := ~(flags >= 0) | (flags != flags.round())).any():
        raise InputError(
            f"ACTNUM is {flags[is_bad][0]:g} in the block {first_block(is_bad)}: give 0 or 1"
        )
    # As in OPM, an inactive top block passes no values down. Its own are often arbitrary.
    arrays.disinherit(flags[0] == 0)
    active = (flags != 0) & _has_pores(arrays)
    if not arrays.is_sound("PORO"):
        return active, []
    if not (omitted := (flags != 0) & ~active & ~arrays.given("PORO")).any():
        return active, []
    cause = (
        f"PORO is not given in {counted(omitted.sum(), 'block')}, first at {first_block(omitted)}"
    )
    if not active.any():
        raise InputError(f"{cause}, and no block is left active: give it everywhere, or remove it")
    return active, [f"{cause}. As in a simulator, they are inactive"]


def _has_pores(arrays: Arrays) -> Mask:
    def is_positive(name: str) -> Mask:
        if not arrays.is_sound(name):
            return np.ones(arrays.counts[::-1], dtype=bool)
        return arrays.given(name) & (arrays.get(name, needed=False) > 0)

    # PORV replaces the product of the GRID section's arrays. Only a MULTPV in EDIT comes after it.
    has_pores = is_positive("PORO") & is_positive("NTG") & is_positive("MULTPV" + BEFORE_EDIT)
    if not arrays.has_edit_section:
        has_pores &= is_positive("MULTPV")
    if arrays.is_sound("PORV"):
        has_pores = np.where(arrays.given("PORV"), is_positive("PORV"), has_pores)
    return has_pores & is_positive("MULTPV") if arrays.has_edit_section else has_pores
