"""What each kind of refinement gains over uniform meshes."""

from __future__ import annotations

from typing import Any

import pandas as pd

from replication.presenting.results import Parts, frame, log_interpolate, rate

STRATEGIES = {
    "uniform": "uniform",
    "paper_as_printed": "indicator, as printed",
    "paper": "indicator, reconciled",
    "bound": "the bound's parts",
}


def savings(parts: Parts) -> pd.DataFrame:
    records = []
    for result in parts.values():
        case, rows = result["settings"]["case"], frame(result)
        uniform, last = frame(parts[f"{case}_uniform"]), rows.iloc[-1]
        row: dict[str, Any] = {"case": case, "strategy": result["settings"]["strategy"], **last}
        row["order_l2"] = round(rate(rows, "vertices", "velocity_l2"), 3)
        for norm in ("l2", "l3"):
            error = f"velocity_{norm}"
            needed = log_interpolate(last[error], uniform[error], uniform.vertices)
            row[f"vertex_share_{norm}"] = last.vertices / needed
        records.append(row)
    return pd.DataFrame(records)
