"""Refuses a Firedrake that is too old, before its differences show as a traceback."""

from __future__ import annotations

from importlib import metadata

from packaging.version import Version

from forchheimer.errors import InputError

OLDEST_FIREDRAKE = "2026.10"


def require_recent_firedrake() -> None:
    try:
        found = metadata.version("firedrake")
    except metadata.PackageNotFoundError:
        return  # a case can be checked without it
    if Version(found).release < Version(OLDEST_FIREDRAKE).release:
        raise InputError(
            f"Firedrake {found} is too old: upgrade it to {OLDEST_FIREDRAKE} or later, or leave"
            " its environment and let ./run build one"
        )
