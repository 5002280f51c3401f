"""What `forchheimer calibrate` prints and writes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from forchheimer.errors import counted
from forchheimer.output.folder import Folder
from forchheimer.output.summary import Entry
from forchheimer.output.terminal import plain, table_lines, warning_lines

_MOST_RESIDUALS = 30

#: By the heading of each column of measurements: its unit, and the size of that in SI.
ColumnUnits = Mapping[str, tuple[str, float]]


def calibration_folder(path: Path, *, plots: bool) -> Folder:
    return Folder(path, "calibration.json", ["calibrated.toml"], ["calibration.png"], plots=plots)


def calibration_text(record: dict[str, Any], units: ColumnUnits) -> str:
    level, data = f"{record['confidence']:.0%} interval", record["measurements"]
    values = [
        (plain(key, None), *_estimate(x["as_written"], level))
        for key, x in record["parameters"].items()
    ]
    rows = [("line", "result", "measured", "computed", "residual")]
    for x in data[:_MOST_RESIDUALS]:
        measured, computed, residual = (x[key] / units[x["heading"]][1] for key in rows[0][2:])
        numbers = f"{measured:.6g}", f"{computed:.6g}", f"{residual:+.2g}"
        rows.append((str(x["line"]), plain(x["heading"]), *numbers))
    more = f" calibration.json has all {len(data)} residuals." * (len(data) > _MOST_RESIDUALS)
    remarks = [
        f"The case misses {counted(len(data), 'measurement')} by {100 * record['misfit']:.2g}% of"
        f" their size (root mean square).{more}",
        "The intervals allow for independent errors of measurement and for the meshes, but not for"
        " a fault in the case.",
    ]
    lines = *table_lines(values), "", *table_lines(rows), "", *remarks
    return "\n".join([*lines, *warning_lines(record["warnings"])])


def save_calibration(folder: Folder, record: dict[str, Any], case: str, units: ColumnUnits) -> None:
    staging = folder.stage()
    (staging / "calibrated.toml").write_text(case, encoding="utf-8")
    if folder.plots:
        from forchheimer.output.plots.calibration import calibration_figure

        calibration_figure(record, units).savefig(staging / "calibration.png", dpi=150)
    folder.replace(record)


def _estimate(x: Entry, level: str) -> tuple[str, str]:
    """The value and its interval, with two digits of the interval's width."""
    value, unit = x["value"], x["unit"]
    if not x["interval"]:
        return f"{value:.5g} {unit}", "no interval"
    low, high = x["interval"]
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    digits = min(max(math.ceil(math.log10(abs(value) / (high - low or 1) + 1e-9)) + 2, 3), 8)
    ends = " to ".join(f"{end:.{digits}g}".replace("inf", "∞") for end in (low, high))
    return f"{value:.{digits}g} {unit}", f"{level} {ends} {unit}"
