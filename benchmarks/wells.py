"""How good the well model is, and how fast a pattern of wells is certified."""

from __future__ import annotations

import json
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from benchmarks import modflow_peer, rocks
from benchmarks.measuring import ROOT, in_turn, require_agreement, require_certified, solve, table

_DAY = 86400
_AQUIFER = """
    mesh = { box = [5000, 5000], cells = [50, 50], thickness = 20 }
    fluid = { viscosity = "1 cP", density = 1000 }
    medium.permeability = "10 m/d"
"""
_BLOCKS = {"injector": (110, 30), "sw": (0, 0), "se": (0, 59), "nw": (219, 0), "ne": (219, 59)}


def links() -> str:
    """Each well and each reach has an interval, and so a solve, of its own."""
    rows = []
    for kind, sections, counts in (("wells", _wells, (5, 200)), ("reaches", _reaches, (10, 100))):
        runs = in_turn([partial(solve, _AQUIFER + sections(count)) for count in counts])
        for count, measured in zip(counts, runs, strict=True):
            require_certified(measured.answer)
            rows.append(
                {"links": f"{count} {kind}", "cells": measured.answer["cells"]}
                | {
                    "time (s)": measured.seconds,
                    "times the fewer": measured.seconds / runs[0].seconds,
                }
            )
    caption = "An aquifer of 50 × 50 cells, with all intervals, on one core. Medians of three."
    return table(caption, rows)


def _wells(count: int) -> str:
    """At scattered places, between two lakes."""
    random = np.random.default_rng(0)
    squares = np.column_stack(np.divmod(random.permutation(400)[:count], 20))
    places = 150 + 240 * squares + random.uniform(0, 60, (count, 2))
    return "boundary = { left.head = 0, right.head = -1 }\n" + "".join(
        f'well.w{number} = {{ at = {at.tolist()}, radius = 0.2, flow_rate = "100 m^3/d" }}\n'
        for number, at in enumerate(places)
    )


def _reaches(count: int) -> str:
    """Two rivers with leaky beds, along the top and the bottom."""
    ends, sections = np.linspace(0, 5000, count // 2 + 1), []
    for river, side in enumerate(("y < 1", "y > 4999")):
        for number, (start, end) in enumerate(pairwise(ends)):
            keys = f'where = "{side} and {start} < x < {end}", head = {river + start / 5000}'
            sections.append(f'boundary.r{river}_{number} = {{ {keys}, conductance = "0.01 1/d" }}')
    return "\n".join(sections)


def five_spot() -> str:
    """Water, from the middle of the layer to the blocks in its four corners."""
    rows = []
    for reach, inertia, has_goals in (
        (0, 0, False),
        (10, 0, False),
        (10, 1e13, False),
        (10, 0, True),
    ):
        flags = [word for name in _BLOCKS for word in ("--goal", f"{name}.flow_rate")] * has_goals
        measured = solve(_five_spot(reach, inertia), "--accuracy", "2%", *flags)
        require_certified(measured.answer)
        low, high = measured.answer["wells"]["injector"]["flow_rate_interval"]
        rows.append(
            {"wells": "in channels" if reach else "as in SPE10", "β_F (1/m)": f"{inertia:g}"}
            | {"goals": "each well's rate" if has_goals else "none"}
            | {"injected (m³/d)": f"{-high * _DAY:.4g} to {-low * _DAY:.4g}"}
            | {
                "reached (%)": 100 * measured.answer["half_width"],
                "cells": measured.answer["cells"],
            }
            | {"time (s)": measured.seconds}
        )
    return table("A five-spot pattern in layer 35 of SPE10, certified to 2%, on one core.", rows)


def _five_spot(reach: int, inertia: float) -> str:
    """Each well moves to the most permeable block within `reach` blocks of its place."""
    path = rocks.data("spe10_layer35.csv")
    permeability, wells = np.loadtxt(path, delimiter=","), []
    rows, columns = np.indices(permeability.shape)
    for name, (row, column) in _BLOCKS.items():
        is_near = np.maximum(abs(rows - row), abs(columns - column)) <= reach
        best = (permeability * is_near).argmax()
        at = f'["{20 * columns.flat[best] + 10} ft", "{10 * rows.flat[best] + 5} ft"]'
        pressure = 10000 if name == "injector" else 4000
        wells.append(f'well.{name} = {{ at = {at}, radius = "5 in", pressure = "{pressure} psi" }}')
    grid = f'file = {json.dumps(str(path))}, shape = [60, 220], axes = "x y", unit = "mD"'
    return f"""
        mesh = {{ box = ["1200 ft", "2200 ft"], cells = [60, 220], thickness = "2 ft" }}
        fluid = {{ viscosity = "0.3 cP", density = 1000 }}
        medium = {{ permeability = {{ {grid} }}, forchheimer = {inertia} }}
    """ + "\n".join(wells)


def well_model() -> str:
    from benchmarks import wellbore

    rows = []
    for block, anisotropy, radius in (
        ((10, 10), 1, 0.1),
        ((20, 5), 1, 0.1),
        ((10, 10), 4, 0.1),
        ((10, 10), 10, 0.1),
        ((20, 5), 10, 0.1),
        ((10, 10), 10, 0.5),
        ((10, 10), 10, 0.003),
        ((10, 10), 100, 0.1),
    ):
        rock = wellbore.Rock(tuple(21 * side for side in block), (anisotropy, 1), radius)
        row: dict[str, Any] = {"block (m)": "{} × {}".format(*block), "radius (m)": f"{radius:g}"}
        row["kx / ky"], half = anisotropy, rock.inertia_for_half()
        for factor in (0, 0.1, 1, 10):
            error = rock.modelled_rate(factor * half) / rock.meshed_rate(factor * half) - 1
            row[f"{factor:g} β½" if factor else "Darcy"] = f"{error:+z.2%}"
        rows.append(row)
    title = "A well's rate in 21 × 21 blocks at an accuracy of 0.001%, against a meshed wellbore."
    return table(title, rows)


def modflow() -> str:
    example, rows = (ROOT / "examples/pumped_aquifer/case.toml").read_text(), []
    for drive, condition in (
        ({"rate": 1500}, 'flow_rate = "1500 m3/d"'),
        ({"head": 25}, "head = 25"),
    ):
        case = example.replace('flow_rate = "1500 m3/d"', condition)
        summary = solve(case, "--accuracy", "0.001%").answer
        ours = {
            "pumped": [_DAY * x for x in summary["wells"]["supply"]["flow_rate_interval"]],
            "well": summary["wells"]["supply"]["head_interval"],
            "river": [_DAY * x for x in summary["boundaries"]["river"]["flow_rate_interval"]],
            "neighbour": summary["observations"]["neighbour"]["mean_head_interval"],
        }
        coarse, fine = (modflow_peer.solve(count, **drive) for count in (21, 189))
        names = {"well": "the well's head (m)"} if "rate" in drive else {}
        names = names or {"pumped": "the well's rate (m³/d)", "river": "into the river (m³/d)"}
        for key, name in (names | {"neighbour": "the neighbour's head (m)"}).items():
            require_agreement(name, ours[key][0], fine[key], 5e-3)
            rows.append(
                {"given": "1500 m³/d" if "rate" in drive else "25 m", "quantity": name}
                | {"certified": "{:.7g} to {:.7g}".format(*ours[key])}
                | {"MODFLOW, 21²": f"{coarse[key]:.7g}", "MODFLOW, 189²": f"{fine[key]:.7g}"}
            )
    return table("The pumped aquifer of the examples, and the same in MODFLOW 6.", rows)
