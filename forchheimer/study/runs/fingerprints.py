"""Digests by which two runs are known to have the same mesh, or the same case."""

from __future__ import annotations

import ast
import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from forchheimer.case.template import Template
from forchheimer.pose.load import Case
from forchheimer.version import __version__


def of_mesh(case: Case) -> str:
    return _digest(case.cells)


def of_run(template: Template, case: Case) -> str:
    """It takes in what was read from the case's files, so it changes whenever one of them does."""
    return _digest([__version__, template.sections, case.settings, case.cells])


def _digest(value: Any) -> str:
    digest = hashlib.sha256()
    for chunk in _chunks(value):
        digest.update(chunk)
    return digest.hexdigest()


def _chunks(value: Any) -> Iterator[bytes]:
    if isinstance(value, BaseModel):
        value = dict(value)
    elif is_dataclass(value):
        value = [getattr(value, x.name) for x in fields(value)]
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, np.ndarray):
        yield from (repr((value.shape, value.dtype)).encode(), value.tobytes())
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}".encode()
        for item in value:
            yield from _chunks(item)
    else:
        yield f"{ast.dump(value) if isinstance(value, ast.AST) else repr(value)},".encode()
