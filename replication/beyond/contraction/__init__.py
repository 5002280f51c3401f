"""The rate of the iteration near the solution, against its bound."""

from __future__ import annotations

from typing import Annotated

from replication.beyond.family import coarsest
from replication.settings import Distinct, Ns, Positive, Section, Values


class Settings(Section):
    n: Ns = [15, 60]
    beta: Positive = 10
    alphas: Annotated[list[Positive], *Distinct] = [0.01, 0.1, 0.3, 1, 2, 3, 5, 10, 30, 100]


def parts(config: Values) -> dict[str, Values]:
    return {"cases": config["contraction"] | {"family": coarsest(config)}}
