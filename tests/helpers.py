"""What several test files share."""

import inspect
import json
import math
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import forchheimer
from forchheimer import InputError, load_case

ROOT = Path(__file__).parents[1]
#: How many problems each test marked `drawn` tries. benchmarks/campaign.py sets it.
CAMPAIGN = int(os.environ.get("FORCHHEIMER_DRAWS", "0"))


def table(name):
    """A table of the workflow. CI recomputes them before it runs the tests."""
    (path,) = ROOT.glob(f"tables/**/{name}.csv")
    return pd.read_csv(path)


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def python(*words, **options):
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=900, **options)


def without_mpi():
    """The environment, less the state that an MPI started by this process would pass on."""
    settings = yaml.safe_load((ROOT / "environment.yml").read_text())["variables"]
    return {
        name: value
        for name, value in os.environ.items()
        if name in settings or "ROOT" in name or not name.startswith(("OMPI_", "PMIX_"))
    }


def column_speed(gradient, resistance, inertia):
    """The root of R u + c u² = Δp / L."""
    return 2 * gradient / (resistance + math.sqrt(resistance**2 + 4 * inertia * gradient))


def solved(case):
    return forchheimer.solve_case(load_case(case)).summary


def holds(summary, boundary, key, exact, within):
    """Is the exact value in the certified interval, and the half-width at most a share of it?"""
    low, high = boundary[f"{key}_interval"]
    assert summary["bound"]["guaranteed"], summary["bound"]["caveats"]
    assert low <= exact <= high if low < high else math.isclose(low, exact, rel_tol=1e-15)
    return high - low <= 2 * within * abs(exact)


def size(corners):
    """The total length, area or volume of simplices, given as [simplex, corner, axis]."""
    edges = corners[:, 1:] - corners[:, :1]
    squares = np.linalg.det(edges @ edges.swapaxes(1, 2))
    return np.sqrt(squares).sum() / math.factorial(edges.shape[1])


def plant(monkeypatch, function, right, wrong):
    """Puts a fault in a function, by replacing the one place where its source says `right`."""
    source, made = textwrap.dedent(inspect.getsource(function)), {}
    assert source.count(right) == 1
    exec(source.replace(right, wrong), function.__globals__, made)
    monkeypatch.setattr(function, "__code__", made[function.__name__].__code__)


def read_vtk(folder):
    """The arrays of a serial result, as VTK itself reads them."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(folder / "solution/solution_0.vtu"))
    reader.Update()
    grid = reader.GetOutput()
    arrays = {"points": vtk_to_numpy(grid.GetPoints().GetData())}
    for data in (grid.GetPointData(), grid.GetCellData()):
        for index in range(data.GetNumberOfArrays()):
            arrays[data.GetArrayName(index)] = vtk_to_numpy(data.GetArray(index))
    return arrays


def case_with(permeability, box, origin=None, **sections):
    """Water through a box, from left to right."""
    mesh = {"box": list(box), "cells": [1] * len(box)} | (
        {"origin": list(origin)} if origin else {}
    )
    return {
        "mesh": mesh,
        "fluid": {"viscosity": "1 cP", "density": 1000},
        "medium": {"permeability": permeability},
        "boundary": {"left": {"pressure": 1e5}, "right": {"pressure": 0}},
    } | sections


def has_size(path, *lengths, **keys):
    """Is the grid in this file taken for one of that size?"""
    try:
        load_case(case_with({"file": str(path), "unit": "mD"} | keys, lengths))
    except InputError as error:
        assert "stretch = true" in str(error)
        return False
    return True


def write_case(path, sections):
    def text(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{json.dumps(k)} = {text(v)}" for k, v in value.items()) + "}"
        if isinstance(value, list):
            return f"[{', '.join(map(text, value))}]"
        return json.dumps(value)

    path.write_text("".join(f"{key} = {text(value)}\n" for key, value in sections.items()))
    return path


def strip(nx=6, ny=3, origin=0.0):
    """Points, triangles and sides of (origin, origin + 2) × (0, 1). Region 2 is the right half."""
    x, y = np.meshgrid(np.linspace(0, 2, nx + 1), np.linspace(0, 1, ny + 1), indexing="ij")
    node = np.arange(x.size).reshape(x.shape)
    cells = [
        (1 if 2 * i < nx else 2, corners)
        for i in range(nx)
        for j in range(ny)
        for corners in (
            [node[i, j], node[i + 1, j], node[i + 1, j + 1]],
            [node[i, j], node[i + 1, j + 1], node[i, j + 1]],
        )
    ]
    sides = [(tag, list(node[i, j : j + 2])) for tag, i in ((11, 0), (12, nx)) for j in range(ny)]
    return np.column_stack([x.ravel() + origin, y.ravel(), 0 * x.ravel()]), cells + sides


NAMES = {(2, 1): "sand", (2, 2): "clay", (1, 11): "left", (1, 12): "right"}


def write_msh(path, points, elements, names=NAMES):
    """Format 2.2, with one elementary tag for all, as converters write it."""
    kinds = {2: 1, 3: 2, 4: 3}
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", str(len(names))]
    lines += [f'{dimension} {tag} "{name}"' for (dimension, tag), name in names.items()]
    lines += ["$EndPhysicalNames", "$Nodes", str(len(points))]
    lines += [f"{k} {' '.join(map(repr, point))}" for k, point in enumerate(points.tolist(), 1)]
    lines += ["$EndNodes", "$Elements", str(len(elements))]
    lines += [
        f"{k} {kinds[len(nodes)]} 2 {tag} 1 {' '.join(str(node + 1) for node in nodes)}"
        for k, (tag, nodes) in enumerate(elements, 1)
    ]
    path.write_text("\n".join([*lines, "$EndElements", ""]))
    return str(path)


SHARING = {
    "OMPI_MCA_rmaps_base_oversubscribe": "1",  # Open MPI 4
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",  # Open MPI 5
    "OMPI_MCA_mpi_yield_when_idle": "1",
    # A rank that only yields still takes its share of the core from the rank that it waits for.
    "OMPI_MCA_threads_pthreads_yield_strategy": "nanosleep",
}


def printed_on(ranks, *arguments, cwd=None):
    """What a command prints under mpiexec, as a user types it. It must succeed.

    Any other test on several ranks is marked `parallel`.
    """
    command = ["mpiexec", "-n", str(ranks), sys.executable, *arguments]
    options = {"cwd": cwd, "env": without_mpi() | SHARING, "timeout": 600}
    run = subprocess.run(command, capture_output=True, text=True, **options)
    assert run.returncode == 0, run.stderr
    return run.stdout


def on_table(folder, command, case, table, *options):
    """Runs `sweep` or `calibrate` in this process. Returns the outcome, and the JSON or None."""
    from typer.testing import CliRunner

    from forchheimer.cli import app

    if isinstance(table, str):
        (folder / "table.csv").write_text(table, encoding="utf-8")
        table = folder / "table.csv"
    case = write_case(folder / "case.toml", case) if isinstance(case, dict) else case
    words = [command, case, table, "--out", folder / "out", "--jobs", 1, "--quiet", *options]
    outcome = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    record = folder / "out" / ("sweep.json" if command == "sweep" else "calibration.json")
    return outcome, json.loads(record.read_text()) if record.exists() else None
