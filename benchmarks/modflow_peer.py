"""The aquifer of examples/pumped_aquifer in MODFLOW 6, in metres and days."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import UnavailableError

_SIDE, _THICKNESS, _TRANSMISSIVITY, _RECHARGE = 2100, 20, 500, 0.06 / 365.25
_STAGE, _LEAKANCE, _RADIUS = 30, 0.5, 0.15
_WELL, _NEIGHBOUR = (350, 1050), (750, 1350)


def solve(
    count: int, *, rate: float | None = None, head: float | None = None, base: float | None = None
) -> dict[str, float]:
    """On `count` cells a side, with the well's `rate` or its `head`. Rates are outward.

    With a `base`, the aquifer has a water table, and the river has no bed.
    """
    if not (program := shutil.which(os.environ.get("FORCHHEIMER_MODFLOW", "mf6"))):
        raise UnavailableError("set FORCHHEIMER_MODFLOW to the program mf6")
    with tempfile.TemporaryDirectory() as folder:
        for name, blocks in _files(count, rate, head, base).items():
            text = (f"BEGIN {block}\n{lines}\nEND {block}\n" for block, lines in blocks.items())
            Path(folder, name).write_text("".join(text))
        subprocess.run([program], cwd=folder, check=True, capture_output=True)
        tables = [pd.read_csv(path).iloc[-1] for path in Path(folder).glob("*.csv")]
    values = {name.lower(): float(x) for table in tables for name, x in table.items()}
    return values | {"river": -values["river"]}


def _files(
    count: int, rate: float | None, head: float | None, base: float | None
) -> dict[str, dict[str, str]]:
    width = _SIDE / count

    def cell(x: float, y: float) -> str:
        return f"1 {count - int(y // width)} {1 + int(x // width)}"

    def observing(name: str, lines: str) -> dict[str, str]:
        return {"OPTIONS": "DIGITS 12", f"CONTINUOUS FILEOUT {name}.csv": lines}

    # The bed is in series with the half of a cell that lies between it and the cell's centre.
    conductance = width / (1 / (_LEAKANCE * _THICKNESS) + width / 2 / _TRANSMISSIVITY)
    top, bottom, is_unconfined = _THICKNESS, 0.0, int(base is not None)
    if base is not None:
        top, bottom = 2 * _STAGE, base
        conductance = 2 * _TRANSMISSIVITY * (_STAGE - base) / _THICKNESS
    river = (f"1 {row + 1} 1 {_STAGE} {conductance!r} river" for row in range(count))
    pumping = f"1 RATE {-rate}" if rate else f"1 STATUS CONSTANT\n1 WELL_HEAD {head}"
    packages = "dis", "ic", "npf", "rch", "ghb", "maw", "obs"
    return {
        "mfsim.nam": {
            "TIMING": "TDIS6 tdis",
            "MODELS": "GWF6 model.nam aquifer",
            "EXCHANGES": "",
            "SOLUTIONGROUP 1": "IMS6 ims aquifer",
        },
        "tdis": {"DIMENSIONS": "NPER 1", "PERIODDATA": "1 1 1"},
        "ims": {
            "NONLINEAR": "OUTER_DVCLOSE 1e-8\nOUTER_MAXIMUM 100",
            "LINEAR": "INNER_MAXIMUM 2000\nINNER_DVCLOSE 1e-10\nINNER_RCLOSE 1e-7\n"
            "LINEAR_ACCELERATION BICGSTAB",
        },
        "model.nam": {"PACKAGES": "\n".join(f"{name}6 {name}" for name in packages)},
        "dis": {
            "DIMENSIONS": f"NLAY 1\nNROW {count}\nNCOL {count}",
            "GRIDDATA": f"DELR\nCONSTANT {width!r}\nDELC\nCONSTANT {width!r}\n"
            f"TOP\nCONSTANT {top}\nBOTM\nCONSTANT {bottom}",
        },
        "ic": {"GRIDDATA": f"STRT\nCONSTANT {_STAGE}"},
        "npf": {
            "GRIDDATA": f"ICELLTYPE\nCONSTANT {is_unconfined}\n"
            f"K\nCONSTANT {_TRANSMISSIVITY / _THICKNESS}"
        },
        "rch": {"OPTIONS": "READASARRAYS", "PERIOD 1": f"RECHARGE\nCONSTANT {_RECHARGE!r}"},
        "ghb": {
            "OPTIONS": "BOUNDNAMES\nOBS6 FILEIN ghb.obs",
            "DIMENSIONS": f"MAXBOUND {count}",
            "PERIOD 1": "\n".join(river),
        },
        "maw": {
            "OPTIONS": "NO_WELL_STORAGE\nBOUNDNAMES\nOBS6 FILEIN maw.obs",
            "DIMENSIONS": "NMAWWELLS 1",
            "PACKAGEDATA": f"1 {_RADIUS} {bottom} {_STAGE} THIEM 1 supply",
            "CONNECTIONDATA": f"1 1 {cell(*_WELL)} {top} {bottom} 0 0",
            "PERIOD 1": pumping,
        },
        "obs": observing("heads", f"neighbour HEAD {cell(*_NEIGHBOUR)}"),
        "ghb.obs": observing("river", "river GHB river"),
        "maw.obs": observing("well", "well HEAD 1\npumped MAW supply"),
    }
