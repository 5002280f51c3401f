"""Refuses a Firedrake outside the supported range, before its differences show as a traceback."""

from __future__ import annotations

from importlib import metadata

from packaging.version import Version

from forchheimer.errors import InputError

OLDEST_FIREDRAKE = "2026.10"
#: Its bug-fix releases are included. Firedrake is replacing PyOP2, which this package calls.
NEWEST_FIREDRAKE = "2026.10"


def require_supported_firedrake() -> None:
    try:
        installed = metadata.version("firedrake")
    except metadata.PackageNotFoundError:
        return  # a case can be checked without it
    year_and_month = Version(installed).release[:2]
    if year_and_month < Version(OLDEST_FIREDRAKE).release:
        fault = "too old"
    elif year_and_month > Version(NEWEST_FIREDRAKE).release:
        fault = "too new"
    else:
        return
    raise InputError(
        f"Firedrake {installed} is {fault} for this version of Forchheimer. Install Firedrake"
        f" {NEWEST_FIREDRAKE}, or leave its environment and let ./run set one up"
    )
