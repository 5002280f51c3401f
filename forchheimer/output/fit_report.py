"""What `forchheimer fit` prints and writes."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any

from forchheimer.output.folder import Folder

_MILLIDARCY = 1e-10 / 101325
_PASTED_DIGITS = 7
_PARAMETERS = {
    "permeability": ("k  ", "m²"),
    "forchheimer": ("β_F", "1/m"),
    "slip_factor": ("b  ", "Pa"),
}


def fit_json(fit: dict[str, Any]) -> str:
    return json.dumps(fit, indent=2, allow_nan=False)


def fit_text(fit: dict[str, Any]) -> str:
    """The coefficients, and lines to paste into a case."""
    flow, *pressures = map(repr, fit["columns"])
    lines = [
        f"Fitted {len(fit['velocity'])} points of {' and '.join(pressures)} against {flow},"
        f" to {fit['misfit']:.2%} (root mean square).",
        "Inertia makes up {:.1%} to {:.1%} of the drag.".format(*fit["inertial_share"]),
        "",
    ]
    for key, (symbol, unit) in _PARAMETERS.items():
        if key in fit:
            best, low, high, digits = _rounded(fit[key], *fit[f"{key}_interval"])
            is_in_darcies = key == "permeability" and fit[key]
            also = f" ({fit[key] / _MILLIDARCY:.{digits}g} mD)" if is_in_darcies else ""
            interval = f"{fit['confidence']:.0%} interval {low} to {high} {unit}"
            lines.append(f"{symbol} = {best} {unit}{also}, {interval}")
    return "\n".join([*lines, *_medium(fit)])


def _rounded(*numbers: float | None) -> tuple[str, str, str, int]:
    """An estimate and its interval, with digits enough for that to hold the pasted value too."""
    values = [math.inf if number is None else number for number in numbers]
    pasted = float(f"{values[0]:.{_PASTED_DIGITS}g}")
    for digits in range(4, _PASTED_DIGITS + 1):
        best, low, high = (f"{value:.{digits}g}" for value in values)
        if float(low) <= pasted <= float(high):
            break
    return best.replace("inf", "∞"), low.replace("inf", "∞"), high.replace("inf", "∞"), digits


def _medium(fit: dict[str, Any]) -> list[str]:
    """A case needs a permeability that is positive and finite."""
    if (permeability := fit["permeability"]) == 0:
        return []
    if permeability is None:
        pasted = '"1e-3 m^2"  # no viscous drag'
    else:
        pasted = f'"{permeability:.{_PASTED_DIGITS}g} m^2"'
    if fit.get("slip_factor"):
        pasted += "  # a case has no slip: for a gas at the pressure P, multiply by 1 + b/P"
    inertia = f'"{fit["forchheimer"]:.{_PASTED_DIGITS}g} 1/m"'
    return ["", "[medium]", f"permeability = {pasted}", f"forchheimer = {inertia}"]


def write_fit(path: Path, fit: dict[str, Any]) -> None:
    from forchheimer.output.plots.fit import fit_figure

    with Folder(path, "fit.json", [], ["fit.png"], plots=True) as folder:
        folder.require_writable()
        fit_figure(fit).savefig(folder.stage() / "fit.png", dpi=150)
        folder.replace(fit)
