"""The solver against the scheme as printed."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from replication.settings import Count, N, Section, Values, limited


class Settings(Section):
    n_2d: N = 60
    n_3d: Annotated[N, Field(le=20)] = 6
    steps: Annotated[Count, Field(ge=2)] = 10


def parts(config: Values) -> dict[str, Values]:
    return {"cases": config["reference"] | {"second_case": limited(config, config["l_shape"])}}
