"""What `forchheimer fit` prints and writes."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from forchheimer.errors import InputError
from forchheimer.files import atomic_path

_MILLIDARCY = 1e-10 / 101325


def fit_json(fit: dict[str, Any]) -> str:
    return json.dumps(fit, indent=2, allow_nan=False)


def fit_text(fit: dict[str, Any]) -> str:
    """The coefficients, and lines to paste into a case."""
    permeability, level = fit["permeability"], f"{fit['confidence']:.0%}"
    darcies = f" ({permeability / _MILLIDARCY:.4g} mD)" if permeability else ""
    lines = [
        f"Fitted {len(fit['velocity'])} points of {fit['columns'][1]!r} against"
        f" {fit['columns'][0]!r}, to {fit['misfit']:.2%} (root mean square).",
        "Inertia makes up {:.1%} to {:.1%} of the drag.".format(*fit["inertial_share"]),
        "",
    ]
    for symbol, key, unit in (("k  ", "permeability", "m²"), ("β_F", "forchheimer", "1/m")):
        best, low, high = (
            "∞" if value is None else f"{value:.4g}"
            for value in (fit[key], *fit[f"{key}_interval"])
        )
        also = darcies if key == "permeability" else ""
        lines.append(f"{symbol} = {best} {unit}{also}, {level} interval {low} to {high} {unit}")
    # A case needs a finite permeability.
    pasted = f'"{permeability:.7g} m^2"' if permeability else '"1e-3 m^2"  # no viscous drag'
    lines += ["", "[medium]", f"permeability = {pasted}"]
    return "\n".join([*lines, f'forchheimer = "{fit["forchheimer"]:.7g} 1/m"'])


def write_fit(folder: Path, fit: dict[str, Any]) -> None:
    """fit.json and fit.png replace earlier ones only once both are whole."""
    from forchheimer.output.plots.fit import fit_figure

    try:
        with atomic_path(folder / "fit.json") as record, atomic_path(folder / "fit.png") as picture:
            record.write_text(fit_json(fit) + "\n")
            fit_figure(fit).savefig(picture, dpi=150)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
