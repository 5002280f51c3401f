"""How sharp the guaranteed bound is."""

from __future__ import annotations

import pandas as pd

from replication.presenting.results import Parts, frame, only


def sharpness(parts: Parts) -> pd.DataFrame:
    return frame(only(parts)).assign(
        bound_over_error=lambda rows: rows.velocity_bound_l2 / rows.velocity_error_l2,
        estimate_over_error=lambda rows: rows.velocity_estimate_l3 / rows.velocity_error_l3,
    )
