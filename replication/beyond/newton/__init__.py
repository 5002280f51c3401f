"""Newton's method against the damped iteration, as β grows."""

from __future__ import annotations

from typing import Annotated

from replication.settings import Distinct, N, Positive, Section, Values, limited


class Settings(Section):
    n: N = 40
    betas: Annotated[list[Positive], *Distinct] = [0.1, 1, 10, 100, 1000]


def parts(config: Values) -> dict[str, Values]:
    return {"vortex": limited(config, config["newton"])}
