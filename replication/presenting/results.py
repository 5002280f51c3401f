"""Reads the experiments' results, and fits rates to them."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

#: One experiment's results, by part.
Parts = dict[str, dict[str, Any]]
Results = dict[str, Parts]


def read_results(paths: Iterable[str]) -> Results:
    return {path.stem: json.loads(path.read_text()) for path in map(Path, paths)}


def only(parts: Parts) -> dict[str, Any]:
    """The result of an experiment that is one part."""
    (result,) = parts.values()
    return result


def frame(result: dict[str, Any], key: str = "rows") -> pd.DataFrame:
    """The rows, with NaN for a run that did not converge."""
    return pd.DataFrame(
        [{k: np.nan if v is None else v for k, v in row.items()} for row in result[key]]
    )


def stacked(parts: Parts, key: str = "rows") -> pd.DataFrame:
    """The rows of all the parts, each with its part's name."""
    frames = (frame(x, key).assign(part=name) for name, x in parts.items() if x[key])
    return pd.concat(frames, ignore_index=True)


def by_case(parts: Parts) -> pd.DataFrame:
    rows = stacked(parts)
    rows.insert(0, "case", rows.pop("part").map(part_label))
    return rows


def rate(rows: pd.DataFrame, x: str, y: str) -> float:
    """The slope of log y against log x, over the finer half of the rows and at least three."""
    tail = rows.tail(max(3, len(rows) // 2))
    if len(tail) < 2 or not (tail[y] > 0).all():
        return np.nan
    return float(np.polyfit(np.log(tail[x]), np.log(tail[y]), 1)[0])


def log_interpolate(at: Any, x: Any, y: Any) -> Any:
    """y on a log-log line through the points, and NaN outside them."""
    order = np.argsort(np.asarray(x))
    with np.errstate(divide="ignore", invalid="ignore"):
        x, y = np.log(np.asarray(x))[order], np.log(np.asarray(y))[order]
        return np.exp(np.interp(np.log(at), x, y, left=np.nan, right=np.nan))


def part_label(part: str) -> str:
    return part.replace("_2d", " 2D").replace("_3d", " 3D")


def shown(value: float, form: str) -> str:
    return format(value, form).replace("-", "−")


def span(values: Any, form: str = ".3g") -> str:
    """The range of the values, in words."""
    low, high = shown(values.min(), form), shown(values.max(), form)
    return low if low == high else f"{low} to {high}"


def pick(settings: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: settings[key] for key in keys}


def three_columns(name: str) -> list[str]:
    """A quantity as published, reconciled and as printed."""
    return [f"{name}_published", name, f"{name}_as_printed"]


def over_uniform(
    adapted: pd.DataFrame, uniform: pd.DataFrame, column: str, suffix: str = ""
) -> pd.Series:
    """At the adapted meshes' vertex counts. Past the uniform ones, their last rate is used.

    The uniform meshes' column has the `suffix`.
    """
    adapted, reference = adapted.iloc[1:], column + suffix
    last, order = uniform.iloc[-1], rate(uniform, "vertices", reference)
    beyond = last[reference] * (adapted.vertices / last.vertices) ** order
    within = log_interpolate(adapted.vertices, uniform.vertices, uniform[reference])
    return adapted[column] / beyond.where(adapted.vertices > last.vertices, within)
