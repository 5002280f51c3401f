"""How time and memory grow with the mesh, with the length of a run and with the ranks."""

from __future__ import annotations

from benchmarks.measuring import probe, require_agreement, table


def scale() -> str:
    rows = []
    for dimension, sizes in ((2, (447, 1415)), (3, (37, 80))):
        runs = [probe("scale", dimension, n) for n in sizes]
        require_agreement("the flows on two meshes", runs[0]["flow"], runs[1]["flow"], 0.02)
        rows += [
            {
                "dimension": dimension,
                "cells": run["cells"],
                "steps": run["steps"],
                "mesh (s)": run["meshing"],
                "solve (s)": run["seconds"],
                "peak (GB)": run["peak_mb"] / 1e3,
                "solve (µs a cell)": 1e6 * run["seconds"] / run["cells"],
                "kB a cell": 1e3 * (run["peak_mb"] - run["idle_mb"]) / run["cells"],
            }
            for run in runs
        ]
    return table("One core. Memory a cell leaves out that of the idle process.", rows)


def memory() -> str:
    rows = []
    for name, which, rounds in (
        ("values of α", "sweep_memory", 200),
        ("meshes", "remesh_memory", 40),
    ):
        resident = probe(which, rounds)["resident"]
        early, last = resident[rounds // 4], resident[-1]
        row = {"run": f"{rounds} {name}", "after a quarter (MB)": early, "at the end (MB)": last}
        rows.append(row | {"ratio": last / early})
    return table("Resident memory over long runs.", rows)


def ranks() -> str:
    rows = []
    for dimension, n in ((2, 1000), (3, 56)):
        one, two = (probe("scale", dimension, n, ranks=count) for count in (1, 2))
        require_agreement("the flows on one rank and on two", one["flow"], two["flow"], 1e-8)
        row = {"dimension": dimension, "cells": one["cells"]}
        row |= {"one rank (s)": one["seconds"], "two ranks (s)": two["seconds"]}
        rows.append(row | {"speed-up": one["seconds"] / two["seconds"]})
    return table("The solve, without making and distributing the mesh.", rows)
