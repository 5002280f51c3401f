"""The stop η^L ≤ γ η^D, for several γ."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from replication.settings import (
    Distinct,
    Fraction,
    N,
    Number,
    Section,
    Values,
    in_dimension,
    limited,
)


class Settings(Section):
    beta: Number = 10
    alpha: Number = 10
    gammas: Annotated[list[Fraction], *Distinct] = [0.1, 0.01, 1e-3, 1e-4, 1e-5]
    n_2d: N = 40
    n_3d: Annotated[N, Field(le=100)] = 8


def parts(config: Values) -> dict[str, Values]:
    return {
        f"{case}_{d}d": limited(config, in_dimension(config["stopping"], d)) | {"case": case}
        for case, d in (("vortex", 2), ("smooth", 2), ("smooth", 3))
    }
