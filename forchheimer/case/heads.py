"""Hydraulic heads. The pressure at the head h is P = ρ g h + ρ f·x, which is 0 in an open well."""

from __future__ import annotations

from dataclasses import dataclass

from forchheimer.case.schema import CaseFile
from forchheimer.errors import InputError


@dataclass(frozen=True)
class Heads:
    #: ρ g, in Pa for each metre of head.
    weight: float
    #: Whether the case gives a head, and so is answered in heads. It may give only a conductance.
    are_spoken: bool


def resolve_heads(settings: CaseFile) -> Heads | None:
    """What a head means in this case. None if it has no head, no conductance and no leakage."""
    keys = ["water_table"] * bool(settings.water_table) + [
        key
        for key, given in settings.entries()
        if given is not None
        and (key.endswith((".head", ".conductance")) or key.startswith("leakage."))
    ]
    if not keys:
        return None
    density, gravity = settings.fluid.density, settings.source.gravity
    if not isinstance(density, float):
        raise InputError(
            f"{keys[0]}: a head needs one `density` in [fluid]. Give that, or give a `pressure` and"
            " a `resistance`"
        )
    if gravity is None:
        raise InputError(
            f"{keys[0]}: with heads, source.force must be the whole of the Earth's gravity, and"
            " uniform. A head includes the elevation, so a layer that dips needs no force: leave it"
            " out, or give a `pressure` and a `resistance`"
        )
    return Heads(density * gravity, any(key.endswith((".head", "water_table")) for key in keys))
