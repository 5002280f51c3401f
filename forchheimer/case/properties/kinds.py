"""The sets of properties that describe a fluid, in a case file or in the options of `fit`."""

from __future__ import annotations

from collections.abc import Mapping

#: The keys that each kind needs, and those that it may have too.
_KINDS: tuple[tuple[set[str], set[str]], ...] = (
    ({"viscosity", "density"}, set()),
    ({"viscosity", "molar_mass", "temperature"}, set()),
    ({"name", "temperature"}, {"viscosity"}),
    ({"composition", "temperature"}, {"viscosity"}),
    ({"table"}, {"viscosity", "molar_mass", "temperature"}),
)


def faults_of(given: set[str], spellings: Mapping[str, str]) -> str:
    """What keeps the `given` keys from being those of the nearest kind of fluid, if anything.

    `spellings` says how the user writes each key.
    """
    misfits = [
        (given - needed - allowed, needed - given)
        for needed, allowed in _KINDS
        # A kind that the user cannot give is no remedy, and nor is a table that was not named.
        if needed <= spellings.keys() and (needed & given or "table" not in needed)
    ]
    extra, missing = (
        sorted(spellings[x] for x in keys) for keys in min(misfits, key=lambda x: [*map(len, x)])
    )
    faults = [f"{name} is missing" for name in missing]
    faults += [f"{name} does not go with the others" for name in extra]
    return ", and ".join(faults)
