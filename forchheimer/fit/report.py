"""What `forchheimer fit` prints and writes."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, astuple
from pathlib import Path

from forchheimer.arrays.error_models import CONFIDENCE
from forchheimer.fit.result import Fit, Parameter
from forchheimer.output.folder import Folder
from forchheimer.version import __version__

_MILLIDARCY = 1e-10 / 101325
_PASTED_DIGITS = 7
_PARAMETERS = {
    "permeability": ("k  ", "m²"),
    "forchheimer": ("β_F", "1/m"),
    "slip_factor": ("b  ", "Pa"),
}


def fit_record(fit: Fit) -> dict[str, object]:
    """The contents of fit.json. A value or an end of an interval that is infinite is None."""
    record: dict[str, object] = {"format_version": 1, "forchheimer_version": __version__}
    for key, parameter in fit.parameters.items():
        value, *interval = (x if x < math.inf else None for x in astuple(parameter))
        record |= {key: value, f"{key}_interval": interval}
    return record | {
        "confidence": CONFIDENCE,
        "misfit": fit.misfit,
        "inertial_share": fit.inertial_share,
        "gauge_error": fit.data.gauge_error,
        "columns": fit.data.columns,
        "velocity": fit.data.velocities.tolist(),
        "pressure_gradient": fit.data.gradients.tolist(),
        "fitted_gradient": fit.fitted.tolist(),
        "residuals": fit.residuals.tolist(),
        **asdict(fit.fluid),
        "warnings": fit.warnings,
    }


def fit_json(fit: Fit) -> str:
    return json.dumps(fit_record(fit), indent=2, allow_nan=False)


def fit_text(fit: Fit) -> str:
    """The coefficients, and lines to paste into a case."""
    flow, *pressures = map(repr, fit.data.columns)
    lines = [
        f"Fitted {len(fit.fitted)} points of {' and '.join(pressures)} against {flow},"
        f" to {fit.misfit:.2%} (root mean square).",
        "Inertia makes up {:.1%} to {:.1%} of the drag.".format(*fit.inertial_share),
        "",
    ]
    for key, parameter in fit.parameters.items():
        symbol, unit = _PARAMETERS[key]
        best, low, high, digits = _rounded(parameter)
        is_in_darcies = key == "permeability" and 0 < parameter.value < math.inf
        also = f" ({parameter.value / _MILLIDARCY:.{digits}g} mD)" if is_in_darcies else ""
        interval = f"{CONFIDENCE:.0%} interval {low} to {high} {unit}"
        lines.append(f"{symbol} = {best} {unit}{also}, {interval}")
    return "\n".join([*lines, *_medium({key: x.value for key, x in fit.parameters.items()})])


def _rounded(parameter: Parameter) -> tuple[str, str, str, int]:
    """An estimate and its interval, with digits enough for that to hold the pasted value too."""
    pasted = float(f"{parameter.value:.{_PASTED_DIGITS}g}")
    for digits in range(4, _PASTED_DIGITS + 1):
        best, low, high = (f"{value:.{digits}g}" for value in astuple(parameter))
        if float(low) <= pasted <= float(high):
            break
    return best.replace("inf", "∞"), low.replace("inf", "∞"), high.replace("inf", "∞"), digits


def _medium(values: dict[str, float]) -> list[str]:
    """The section [medium] of a case, which needs a permeability that is positive and finite."""
    if (permeability := values["permeability"]) == 0:
        return []
    if permeability == math.inf:
        pasted = '"1e-3 m^2"  # no viscous drag'
    else:
        pasted = f'"{permeability:.{_PASTED_DIGITS}g} m^2"'
    if 0 < values.get("slip_factor", 0) < math.inf:
        pasted += "  # a case has no slip: for a gas at the pressure P, multiply by 1 + b/P"
    inertia = f'"{values["forchheimer"]:.{_PASTED_DIGITS}g} 1/m"'
    return ["", "[medium]", f"permeability = {pasted}", f"forchheimer = {inertia}"]


def write_fit(path: Path, fit: Fit) -> None:
    from forchheimer.fit.plot import fit_figure

    with Folder(path, "fit.json", [], ["fit.png"], plots=True) as folder:
        folder.require_writable()
        fit_figure(fit).savefig(folder.stage() / "fit.png", dpi=150)
        folder.replace(fit_record(fit))
