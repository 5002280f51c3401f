"""The error theorems on a seeded family of problems with exact solutions."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from replication.settings import (
    Count,
    Increasing,
    Ns2D,
    Ns3D,
    Number,
    Range,
    Section,
    Seed,
    Values,
    in_dimension,
)


class Settings(Section):
    seed: Seed = 1
    draws: Count = 3
    least: Range = [0.01, 1000]
    beta: Range = [0.01, 10000]
    anisotropy: Annotated[
        list[Annotated[Number, Field(ge=1)]], Field(min_length=2, max_length=2), Increasing
    ] = [1, 100]
    n_2d: Ns2D = [8, 32, 64]
    n_3d: Ns3D = [2, 6, 12]


def parts(config: Values) -> dict[str, Values]:
    return {f"members_{d}d": in_dimension(config["family"], d) for d in (2, 3)}


def coarsest(config: Values) -> Values:
    """The family on its first mesh in each dimension, for the experiments on the iteration."""
    return config["family"] | {key: config["family"][key][0] for key in ("n_2d", "n_3d")}
