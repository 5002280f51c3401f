"""Hydraulic heads. The pressure at the head h is P = ρ g h + ρ f·x, which is 0 in an open well."""

from __future__ import annotations

import math
from dataclasses import dataclass

from forchheimer.case.schema import CaseFile
from forchheimer.case.values.units import STANDARD_GRAVITY
from forchheimer.errors import InputError


@dataclass(frozen=True)
class Heads:
    #: ρ g, in Pa for each metre of head.
    weight: float
    #: Whether the case gives a head, and so is answered in heads. It may give only a conductance.
    are_spoken: bool


def resolve_heads(settings: CaseFile) -> Heads | None:
    """None if the case has neither a head nor a conductance."""
    keys = [
        key
        for key, given in settings.entries()
        if given is not None and key.endswith((".head", ".conductance"))
    ]
    if not keys:
        return None
    density, force = settings.fluid.density, settings.source.force or ()
    if not isinstance(density, float) or not all(isinstance(x, float) for x in force):
        raise InputError(
            f"{keys[0]}: a head needs one `density` in [fluid], and a uniform source.force if there"
            " is any. Give those, or give a `pressure` and a `resistance`"
        )
    gravity = math.hypot(*force) or STANDARD_GRAVITY
    return Heads(density * gravity, any(key.endswith(".head") for key in keys))
