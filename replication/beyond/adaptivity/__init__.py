"""Uniform and adaptive rates, on the vortex and on a singular solution."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from replication.settings import Fraction, Number, Section, Size, Values


class Settings(Section):
    beta: Number = 10
    fraction: Fraction = 0.4
    max_vertices: Annotated[Size, Field(ge=2000)] = 15000


def parts(config: Values) -> dict[str, Values]:
    return {
        f"{case}_{strategy}": config["adaptivity"] | {"case": case, "strategy": strategy}
        for case in ("vortex", "corner")
        for strategy in ("uniform", "paper_as_printed", "paper", "bound")
    }
