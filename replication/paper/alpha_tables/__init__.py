"""Tables 1 to 4: the steps that the damped iteration takes on the vortex, for each α."""

from __future__ import annotations

from typing import Annotated

from replication.settings import Distinct, N, Number, Section, Start, Values, limited

_LIGHT, _HEAVY = (0.001, 0.01, 0.1, 1), (100, 1000)


class Sweep(Section):
    beta: Number
    start: Start
    alphas: Annotated[list[Number], *Distinct]


class Settings(Section):
    n: N = 60
    table1: Sweep = Sweep(
        beta=1, start="zero", alphas=[*_LIGHT, 1.4, 1.9, 2.1, 2.3, 2.5, 2.7, 3, 3.7, 5, 10, *_HEAVY]
    )
    table2: Sweep = Sweep(
        beta=10, start="zero", alphas=[*_LIGHT, 6, 8, 10, 11, 12, 13, 14, 15, 18, 21, 35, *_HEAVY]
    )
    table3: Sweep = Sweep(
        beta=1,
        start="darcy",
        alphas=[*_LIGHT, 1.4, 1.9, 2.3, 2.6, 2.9, 3.3, 3.7, 4, 5, 6, 10, *_HEAVY],
    )
    table4: Sweep = Sweep(
        beta=10, start="darcy", alphas=[*_LIGHT, 6, 10, 11, 12, 13, 14, 15, 16, 18, 21, 28, *_HEAVY]
    )


def parts(config: Values) -> dict[str, Values]:
    sweeps = config["alpha_tables"]
    return {
        name: limited(config, x | {"n": sweeps["n"]}) for name, x in sweeps.items() if name != "n"
    }
