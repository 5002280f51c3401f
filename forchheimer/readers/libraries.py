"""Imports a format's library when a file needs it."""

from __future__ import annotations

import importlib
from typing import Any

from forchheimer.errors import InputError


def library(module: str, package: str | None = None) -> Any:
    """`package` is the name that pip knows it by, if that is not the module's."""
    try:
        return importlib.import_module(module)
    except Exception as error:  # a broken installation may raise anything
        raise unusable(package or module, error) from None


def unusable(package: str, error: Exception) -> InputError:
    return InputError(
        f"reading it needs the Python package {package}, which is missing or broken here ({error})."
        f" The file is not at fault: install that package, as with `pip install {package}`"
    )
