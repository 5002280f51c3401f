"""Certified intervals on the vortex and on a rock, with their rates."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from replication.settings import N, Number, Section, Seed, Size, Values


class Settings(Section):
    beta: Number = 10
    n: Annotated[N, Field(le=20)] = 10
    seed: Seed = 1
    max_cells: Annotated[Size, Field(ge=3200)] = 13000


def parts(config: Values) -> dict[str, Values]:
    return {
        f"{case}_{refinement}_{degree}": config["intervals"]
        | {"case": case, "degree": degree, "refinement": refinement}
        for case, degree, refinement in (
            ("vortex", 1, "uniform"),
            ("vortex", 2, "uniform"),
            ("rock", 1, "uniform"),
            ("rock", 2, "uniform"),
            ("rock", 2, "adaptive"),
        )
    }
