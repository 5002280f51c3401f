"""The block scheme on pieces of SPE10 model 2, with the rock's own vertical permeability."""

from __future__ import annotations

import os
import re
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import rocks
from benchmarks.measuring import ROOT, Run, UnavailableError, in_turn, run, solve, table
from benchmarks.rocks import flow_interval, half_width

# This β_F halves the flow through the small piece.
_HALVING = 3.4e8
_ONE_INTERVAL, _CUTS, _WITHIN_8_GB = 'intervals = "goals"', "1,10,60,60,10,1", 2_300_000


def blocks() -> str:
    two_point, block_bounds = map(_peer, ("two_point.py", "block_bounds.py"))
    return "\n".join([_small_piece(block_bounds), _whole_model(two_point), _two_ranks()])


def _small_piece(peer: list[str]) -> str:
    rock = rocks.piece(rocks.SMALL)
    linear, inertial = (rock.case(_ONE_INTERVAL, beta) for beta in (0, _HALVING))
    on_tetrahedra = rock.on("simplices").case("degree = 2", _HALVING)

    def to(share: str, case: str) -> Run:
        return solve(case, "--accuracy", share, *rocks.GOAL, statuses=(0, 1))

    piece = ",".join(f"{x.start}:{x.stop}" for x in rocks.SMALL)
    theirs, *ours = in_turn(
        [
            partial(_bounds_of_peer, [*peer, piece, _CUTS]),
            *(partial(to, x, linear) for x in ("10%", "5%")),
        ]
    )
    darcy = {
        f"the peer, with cuts of {_CUTS}": theirs,
        "blocks, to 10%": ours[0],
        "blocks, to 5%": ours[1],
        "blocks, to 2% within 8 GB": to("2%", f"{linear}adapt.max_vertices = {_WITHIN_8_GB}"),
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
    return table("The small piece, of 30 × 30 × 5 blocks, with one interval, on one core.", rows)


def _whole_model(peer: list[str]) -> str:
    rock = rocks.piece(rocks.ALL)
    with tempfile.NamedTemporaryFile(suffix=".npy") as file:
        np.save(file.name, np.array([rock.permeability, rock.permeability, rock.vertical]))
        command = [*peer, file.name, ",".join(map(str, rock.lengths)), 1]
        cases = [
            rock.case(solver, forchheimer=0) for solver in ("bound = false", _ONE_INTERVAL, "")
        ]
        theirs, *ours = in_turn([partial(run, command), *(partial(solve, x) for x in cases)])
    rate = theirs.answer["flow_rate"] * rocks.DROP / rocks.VISCOSITY
    rows = [_row("a two-point code", theirs, rate, theirs.answer["blocks"])]
    names = "no bound", "the flow rate's interval", "all intervals"
    rows += [_row(f"blocks, with {name}", x) for name, x in zip(names, ours, strict=True)]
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


def _peer(script: str) -> list[str]:
    python = os.environ.get("PYAMG_PYTHON")
    path = Path(os.environ.get("FORCHHEIMER_PEERS", ROOT.parent / "shared/peers"), script)
    if not (python and path.exists()):
        raise UnavailableError(f"set PYAMG_PYTHON, and FORCHHEIMER_PEERS to the folder of {script}")
    return [python, str(path)]


def _bounds_of_peer(command: list[str]) -> Run:
    """Its line "N cells: [low, high] ..." is for a unit viscosity and drop. We restate it."""
    measured = run(command)
    cells, *ends = re.findall(r"\d[-\d.e]*", measured.answer)[:3]
    interval = [float(end) * rocks.DROP / rocks.VISCOSITY for end in ends]
    summary = {"cells": int(cells), "bound": {"guaranteed": True}}
    return replace(
        measured, answer=summary | {"boundaries": {"right": {"flow_rate_interval": interval}}}
    )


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
