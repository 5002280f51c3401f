"""Finds the experiments. Each is a folder in `paper/` or in `beyond/`."""

from __future__ import annotations

import pkgutil
from importlib import import_module
from types import ModuleType

from replication import beyond, paper

#: Each experiment's package by its name, with the paper's first.
EXPERIMENTS = {
    folder.name: import_module(f"{group.__name__}.{folder.name}")
    for group in (paper, beyond)
    for folder in pkgutil.iter_modules(group.__path__)
}


def module_of(experiment: str, name: str) -> ModuleType:
    """The experiment's "compute", "tables" or "figures". Only the first loads Firedrake."""
    return import_module(f"{EXPERIMENTS[experiment].__name__}.{name}")
