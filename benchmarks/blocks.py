"""The block scheme on pieces of SPE10 model 2, with the rock's own vertical permeability."""

from __future__ import annotations

import os
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import rocks
from benchmarks.measuring import ROOT, Run, UnavailableError, in_turn, run, solve, table
from benchmarks.rocks import flow_interval, half_width

# This β_F halves the flow through the small piece.
_HALVING = 3.4e8


def blocks() -> str:
    peer = _two_point_command()
    return "\n".join([_small_piece(), _whole_model(peer), _two_ranks()])


def _small_piece() -> str:
    rock = rocks.piece(rocks.SMALL)
    linear, inertial = (rock.case(forchheimer=beta) for beta in (0, _HALVING))
    on_tetrahedra = rock.on("simplices").case("degree = 2", _HALVING)

    def to(share: str, case: str) -> Run:
        return solve(case, "--accuracy", share, *rocks.GOAL, statuses=(0, 1))

    darcy = {
        "blocks, to 10%": in_turn([partial(to, "10%", linear)])[0],
        "blocks, to 5%": to("5%", linear),
        "blocks, until memory is full": to("1%", linear),
    }
    with_inertia = {
        "with inertia: blocks, to 10%": to("10%", inertial),
        "with inertia: tetrahedra, degree 2": solve(on_tetrahedra),
    }
    for runs in (darcy, with_inertia):
        lows, highs = zip(*map(flow_interval, runs.values()), strict=True)
        if max(lows) > min(highs):
            sys.exit(f"error: certified intervals do not overlap: {lows}, {highs}")
    rows = [_row(name, x) for name, x in (darcy | with_inertia).items()]
    return table("The small piece, of 30 × 30 × 5 blocks, on one core.", rows)


def _whole_model(peer: list[str]) -> str:
    rock = rocks.piece(rocks.ALL)
    with tempfile.NamedTemporaryFile(suffix=".npy") as file:
        np.save(file.name, np.array([rock.permeability, rock.permeability, rock.vertical]))
        command = [*peer, file.name, ",".join(map(str, rock.lengths)), 1]
        cases = [rock.case(solver, forchheimer=0) for solver in ("bound = false", "")]
        theirs, *ours = in_turn([partial(run, command), *(partial(solve, x) for x in cases)])
    rate = theirs.answer["flow_rate"] * rocks.DROP / rocks.VISCOSITY
    rows = [_row("a two-point code", theirs, rate, theirs.answer["blocks"])]
    rows += map(_row, ("blocks, with no bound", "blocks, with all intervals"), ours)
    rows = [row | {"times theirs": row["time (s)"] / theirs.seconds} for row in rows]
    return table("All of the model, with no cuts, on one core. Medians of three.", rows)


def _two_ranks() -> str:
    case, rows = rocks.piece(rocks.TEN_LAYERS).case(forchheimer=0), []
    for name, flags in (("no cuts", ()), ("to 15%", ("--accuracy", "15%", *rocks.GOAL))):
        one, two = in_turn([partial(solve, case, *flags, ranks=count) for count in (1, 2)])
        difference = np.abs(np.divide(flow_interval(two), flow_interval(one)) - 1).max()
        if difference > 1e-3:
            sys.exit(
                f"error: one rank gives {flow_interval(one)}, and two give {flow_interval(two)}"
            )
        rows.append(
            {"run": name, "cells": one.answer["cells"], "± (%)": 100 * half_width(one)}
            | {"ends differ by": f"{difference:.0e}"}
            | {"one rank (s)": one.seconds, "two ranks (s)": two.seconds}
            | {"speed-up": one.seconds / two.seconds}
        )
    return table("Ten layers, of 60 × 220 blocks each. Medians of three.", rows)


def _two_point_command() -> list[str]:
    python = os.environ.get("PYAMG_PYTHON")
    script = os.environ.get("FORCHHEIMER_TWO_POINT", ROOT.parent / "shared/peers/two_point.py")
    if not (python and Path(script).exists()):
        raise UnavailableError("set PYAMG_PYTHON and FORCHHEIMER_TWO_POINT for the two-point code")
    return [python, str(script)]


def _row(name: str, measured: Run, rate: float = 0, cells: int = 0) -> dict[str, Any]:
    """The `rate` and the `cells` are those of a peer."""
    if measured.answer.get("bound"):
        flow = "{:.4g} to {:.4g}".format(*flow_interval(measured))
        width = f"{100 * half_width(measured):.1f}"
    else:
        flow, width = f"{rate or measured.answer['boundaries']['right']['flow_rate']:.4g}", ""
    return {
        "run": name,
        "cells": cells or measured.answer["cells"],
        "flow rate (m³/s)": flow,
        "± (%)": width,
        "time (s)": measured.seconds,
        "GB": measured.gigabytes,
    }
