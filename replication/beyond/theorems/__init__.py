"""The a priori rate, and the upper and lower bounds, on the smooth case."""

from __future__ import annotations

from replication.settings import BalancedRun, Ns2D, Ns3D, Values, in_dimension, limited


class Settings(BalancedRun):
    n_2d: Ns2D = [8, 16, 32, 64, 128]
    n_3d: Ns3D = [4, 6, 9, 14, 20]


def parts(config: Values) -> dict[str, Values]:
    settings = limited(config, config["theorems"])
    return {
        f"{refinement}_{d}d": in_dimension(settings, d) | {"refinement": refinement}
        for d in (2, 3)
        for refinement in ("uniform", "adaptive")
    }
