"""The cost and the number of the iterations' steps."""

from __future__ import annotations

import shutil
import subprocess
from pathlib import Path
from typing import Any

from benchmarks.measuring import UnavailableError, probe, require_agreement, table

_BETA, _ALPHA = 10, 12


def _freefem(n: int, condensed: bool, steps: int) -> dict[str, Any]:
    if not shutil.which("FreeFem++-nw"):
        raise UnavailableError("FreeFem++ is missing: apt-get install freefem++ libfreefem++")
    command = ["FreeFem++-nw", "-v", "0", "-f", str(Path(__file__).with_name("vortex.edp"))]
    given = f"{n} {_BETA} {_ALPHA} {condensed:d} {steps}\n"
    run = subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True, check=True)
    return dict(zip(("steps", "seconds", "norm"), map(float, run.stdout.split()[-3:]), strict=True))


def peers() -> str:
    rows, shares, limit = [], [], 100
    for n in (60, 260):
        ours = probe("damped", n, _BETA, _ALPHA, limit)
        shares.append({"N": n, **{f"{k} (%)": round(100 * v) for k, v in ours["shares"].items()}})
        runs = {
            "Forchheimer": ours,
            "FreeFem++, coupled": _freefem(n, False, limit),
            "FreeFem++, condensed": _freefem(n, True, limit),
            "Firedrake, mixed": probe("mixed", n, _BETA, _ALPHA, limit),
        }
        for name, run in runs.items():
            require_agreement(f"our steps and those of {name}", ours["steps"], run["steps"], 0)
            require_agreement(f"our velocity and that of {name}", ours["norm"], run["norm"], 1e-6)
            step = 1e3 * run["seconds"] / run["steps"]
            row = {"N": n, "solver": name, "steps": int(run["steps"]), "ms a step": step}
            rows.append(row | {"times ours": run["seconds"] / ours["seconds"]})
    return "\n".join(
        [
            table(f"The vortex with β = {_BETA} and α = {_ALPHA}, on one core.", rows),
            table(
                "Where our step's time goes. The rest is array kernels, norms and Python.", shares
            ),
        ]
    )


def newton() -> str:
    betas = (0, 1, 10, 100, 1e4, 1e6)
    rows = [
        {"N": n, **{f"β = {beta}": steps for beta, steps in probe("newton", n, *betas).items()}}
        for n in (10, 20, 40, 80, 180, 260)
    ]
    return table("Newton steps to 1e-8 on the vortex, after the Darcy start.", rows)
