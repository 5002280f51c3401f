"""The theorems' sufficient dampings α* and α**, against the mesh size."""

from __future__ import annotations

from replication.settings import Ns2D, Ns3D, Positive, Section, Values, in_dimension, limited


class Settings(Section):
    beta: Positive = 10
    n_2d: Ns2D = [4, 8, 16, 32, 64]
    n_3d: Ns3D = [2, 4, 8, 12]


def parts(config: Values) -> dict[str, Values]:
    return {f"smooth_{d}d": limited(config, in_dimension(config["thresholds"], d)) for d in (2, 3)}
