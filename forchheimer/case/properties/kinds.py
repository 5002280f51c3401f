"""The sets of properties that describe a fluid, in a case file or in the options of `fit`."""

from __future__ import annotations

from collections.abc import Mapping

#: A liquid, an ideal gas, and a named fluid without and with a viscosity of the user's.
_KINDS = (
    {"viscosity", "density"},
    {"viscosity", "molar_mass", "temperature"},
    {"name", "temperature"},
    {"name", "temperature", "viscosity"},
)


def faults_of(given: set[str], spellings: Mapping[str, str]) -> str:
    """What keeps the `given` keys from being those of the nearest kind of fluid, if anything.

    `spellings` says how the user writes each key.
    """
    nearest = min(_KINDS, key=lambda keys: (len(given - keys), len(keys - given)))
    missing, extra = (
        sorted(spellings[x] for x in keys) for keys in (nearest - given, given - nearest)
    )
    faults = [f"{name} is missing" for name in missing]
    faults += [f"{name} does not go with the others" for name in extra]
    return ", and ".join(faults)
