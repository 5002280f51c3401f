"""Several ranks give the answers of one.

mpi-pytest sets up the fixtures of a `parallel` test twice: in the serial process that starts the
ranks, and then on the ranks. The serial answers come from the first.
"""

import gc
import json
import runpy
import tracemalloc

import firedrake as fd
import firedrake.adjoint as fda
import numpy as np
import pytest
from helpers import ROOT, printed_on, strip, write_case, write_msh
from pytest_mpi import parallel_assert

import forchheimer as fh
from forchheimer.mesh import patches
from forchheimer.schemes.simplices import facet_system, scheme
from replication.numerics.cases import smooth, unit_mesh

pytestmark = pytest.mark.slow
IS_SERIAL = fd.COMM_WORLD.size == 1


def serial_answer(folder, compute, *arguments):
    """For a fixture: the serial process computes it, and the ranks read it."""
    if IS_SERIAL:
        (folder / "serial.json").write_text(json.dumps(compute(*arguments)))
    return json.loads((folder / "serial.json").read_text())


def solves_and_refinement(folder):
    """Numbers and intervals that must not depend on the number of ranks."""
    found, intervals = {}, {}
    for preset in ("cholesky", "hypre", "gamg"):
        solution = fh.solve(smooth(unit_mesh(2, 12), 10).problem, preset=preset)
        found[f"velocity by {preset}"] = fd.norm(solution.velocity)
        found[f"pressure by {preset}"] = fd.norm(solution.pressure)
    found["indicator"] = fh.error_indicators(solution).discretisation_total()
    large = fh.solve(smooth(unit_mesh(2, 64), 10).problem)
    found["large bound"] = fh.error_bound(large).velocity_l2
    levels = fh.solve_adaptively(lambda x: smooth(x, 10).problem, unit_mesh(2, 12), max_levels=4)
    for level in levels:
        found[f"vertices {level.number}"] = level.solution.vertices
        found[f"bound {level.number}"] = level.bound.velocity_l2

    result = fh.solve_case(fh.load_case(folder / "case.toml"))
    result.write(folder / str(fd.COMM_WORLD.size))
    for name, values in result.summary["boundaries"].items():
        found |= {f"{name} {key}": values[key] for key in ("flow_rate", "mean_pressure")}
        intervals |= {f"{name} {key}": x for key, x in values.items() if key.endswith("interval")}
    return found, intervals


@pytest.fixture
def serial_solves(shared_path, column):
    if IS_SERIAL:
        # Two separate pieces: one with a given pressure, and one that floats.
        (points, elements), (more_points, more) = strip(), strip(origin=3)
        elements += [(tag + 10 * (tag > 10), np.add(nodes, len(points))) for tag, nodes in more]
        column["mesh"] = {
            "file": write_msh(shared_path / "two.msh", np.vstack([points, more_points]), elements)
        }
        column["medium"]["regions"] = {"clay": {"permeability": "1e-11 * (1 + y)"}}
        column["boundary"] |= {"21": {"flux": -0.01}, "22": {"flux": 0.01}}
        write_case(shared_path / "case.toml", column)
        fh.Remesher([(0, 0), (1, 0), (0, 1)])  # only several ranks are refused
    return serial_answer(shared_path, solves_and_refinement, shared_path)


@pytest.mark.parallel(2)
def test_two_ranks_give_the_serial_answer(shared_path, serial_solves):
    (serial, intervals), (parallel, others) = serial_solves, solves_and_refinement(shared_path)
    fd.COMM_WORLD.barrier()  # the first rank writes the pictures
    assert all((shared_path / ranks / "speed.png").exists() for ranks in "12")
    assert parallel == pytest.approx(serial, rel=1e-8)
    assert others.keys() == intervals.keys()
    for key, (low, high) in intervals.items():
        # Each rank draws its own cells to choose an interval's multipliers.
        assert others[key] == pytest.approx([low, high], rel=1e-8, abs=0.05 * (high - low)), key
    with pytest.raises(fh.InputError, match="serial"):
        fh.Remesher([(0, 0), (1, 0), (0, 1)])


@pytest.mark.parallel(2)
def test_forms_derivatives_and_refinement_on_two_ranks(monkeypatch):
    def column(mesh, inertia=2, inlet=3):
        """Its speed is 1."""
        return fh.Problem(mesh, 1, inertia, pressures={1: inlet, 2: 0})

    def close_to(exact):
        return pytest.approx(exact, rel=1e-7)

    mesh = fd.UnitSquareMesh(4, 4)
    cubic = fh.Problem(mesh, law=lambda u: (1 + 3 * fd.inner(u, u)) * u, pressures={1: 4, 2: 0})
    assert fh.solve(cubic).flow_rate(2) == close_to(1)
    on_a_rate = fh.Problem(mesh, 1, 2, pressures={2: 0}, rates={1: -1})
    assert fh.solve(on_a_rate, assembly="forms").mean_pressure(1) == close_to(3)
    quadrilaterals = fd.UnitSquareMesh(4, 4, quadrilateral=True)
    assert fh.solve(column(quadrilaterals)).flow_rate(2) == close_to(1)

    controls = [fd.Function(fd.FunctionSpace(mesh, "R", 0), val=value) for value in (2.0, 3.0)]
    fda.continue_annotation()
    rate = fh.solve(column(mesh, *controls)).flow_rate(2)
    fda.pause_annotation()
    derivatives = fda.compute_derivative(rate, list(map(fda.Control, controls)))
    assert [x.dat.data_ro[0] for x in derivatives] == close_to([-0.2, 0.2])

    for route in ("in parts", "by the public route"):
        moved = fd.UnitCubeMesh(2, 2, 2)
        moved.coordinates.dat.data[:, 1] *= 5
        refined = fh.refine(fh.error_bound(fh.solve(column(moved))).parts, 1)
        assert fh.error_bound(fh.solve(column(refined))).flow_rate(2).middle == close_to(5), route
        monkeypatch.setattr(patches, "are_applicable", lambda: False)
    assert fh.solve(column(mesh, [[2, 0], [0, 90]])).flow_rate(2) == close_to(1)
    by_the_rule = fh.solve(column(mesh), fh.Damped("auto"), stop=fh.Proved(1e-9))
    assert by_the_rule.flow_rate(2) == close_to(1)


@pytest.mark.parametrize("command", ["solve", "curve"])
def test_a_gas_on_a_rate_through_the_command_line_on_two_ranks(tmp_path, column, command):
    column["fluid"] = {"viscosity": 1.8e-5, "molar_mass": 0.029, "temperature": 300}
    column["boundary"] = {"left": {"mass_rate": -2}, "right": {"pressure": 1e5}}
    case = write_case(tmp_path / "case.toml", column)
    printed = printed_on(2, "-m", "forchheimer", command, case, cwd=tmp_path)
    found = json.loads(next(tmp_path.glob("case-result/*.json")).read_text())
    if command == "curve":
        assert found["forchheimer"] == pytest.approx(1e5)
    else:
        low, high = found["boundaries"]["left"]["mean_pressure_interval"]
        assert low <= np.sqrt(1e10 + 4 * 8.31446261815324 / 0.029 * 300 * 7.6e5) <= high
        assert printed.count("Converged") == 1


def on_meshes_made_in_parts():
    """Numbers and intervals that must not depend on the number of ranks."""
    numbers, intervals = {}, {}
    for name, cells, inlet, solver in (
        ("fewer cells than ranks", [1, 1], {"flux": -0.01}, {}),
        ("a rate", [9, 4], {"flow_rate": -0.01}, {"degree": 2}),
        ("multigrid", [6, 3, 2], {"pressure": 1e5}, {"preset": "gamg"}),
        ("hypre", [6, 3, 2], {"flow_rate": -0.01}, {"preset": "hypre"}),
        ("hypre on an empty rank", [1, 1], {"flux": -0.01}, {"preset": "hypre"}),
        ("an accuracy", [6, 2], {"pressure": 1e5}, {"accuracy": "1%"}),
    ):
        case = {
            "mesh": {"box": [2, 1, 1][: len(cells)], "cells": cells},
            "fluid": {"viscosity": 1e-3, "density": 1000},
            "medium": {"permeability": "1e-10 * exp(2 * sin(3 * x * y))", "forchheimer": 1e5},
            "boundary": {"left": inlet, "right": {"pressure": 0}},
            "solver": solver,
        }
        result = fh.solve_case(fh.load_case(case))
        assert result.bound.guaranteed, result.bound.caveats
        for side, values in result.summary["boundaries"].items():
            keys = [key for key in values if key.endswith("interval")]
            intervals |= {f"{name} {side} {key}": values[key] for key in keys}
        if "accuracy" not in solver:
            velocity, mesh = result.solution.velocity, result.solution.problem.mesh
            numbers[f"{name} jumps"] = fd.assemble(abs(fd.jump(velocity[0])) * fd.dS(degree=2))
            x = fd.SpatialCoordinate(mesh)
            wave = fd.Function(fd.FunctionSpace(mesh, "CG", 3)).interpolate(fd.sin(x[0] + 3 * x[1]))
            numbers[f"{name} wave"] = fd.assemble(wave * fd.dx)
            numbers[f"{name} surface"] = fd.assemble(1 * fd.ds(mesh))
            numbers[f"{name} bound"] = result.bound.relative
    return numbers, intervals


@pytest.fixture
def serial_meshes(shared_path, monkeypatch):
    """Small meshes take the routes of large ones, here and in the test."""
    monkeypatch.setattr(scheme, "_MOST_TETRAHEDRA", 100)
    monkeypatch.setattr(facet_system, "_LARGEST_FACTORED", {2: 500, 3: 500})
    return serial_answer(shared_path, on_meshes_made_in_parts)


@pytest.mark.parallel(3)
def test_meshes_made_in_three_parts_give_the_serial_answer(serial_meshes):
    (serial, intervals), (parallel, others) = serial_meshes, on_meshes_made_in_parts()
    assert parallel == pytest.approx(serial, rel=1e-5)
    for key, (low, high) in intervals.items():
        slack = 0.5 if key.startswith("an accuracy") else 0.05  # its meshes differ a little
        assert others[key] == pytest.approx([low, high], rel=1e-8, abs=slack * (high - low)), key


@pytest.mark.parallel(2)
def test_firedrake_compiles_a_form_and_writes_a_checkpoint_on_two_ranks(shared_path, monkeypatch):
    """It is a script, because .ci/install runs it too."""
    monkeypatch.setattr("sys.argv", ["firedrake_smoke.py", str(shared_path / "smoke.h5")])
    runpy.run_path(str(ROOT / "tests/firedrake_smoke.py"))
    assert (shared_path / "smoke.h5").exists()


def bytes_in_arrays():
    gc.collect()
    arrays = tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)
    return sum(x.size for x in tracemalloc.take_snapshot().filter_traces([arrays]).traces)


@pytest.mark.parallel(2)
def test_repeated_work_on_two_ranks_keeps_no_arrays():
    problem = fh.Problem(fd.UnitSquareMesh(24, 24), 1, 2, pressures={1: 1, 2: 0})
    solver, solution = fh.Solver(problem), fh.solve(problem)
    steps = fh.Solver(problem).iterate(fh.Damped(100))
    for name, work, repeats in (
        ("steps", lambda: next(steps), 100),
        ("solves", solver.solve, 10),
        ("intervals", lambda: fh.error_bound(solution).mean_pressure(3), 5),
    ):
        work()
        tracemalloc.start()
        held = []
        for count in (2, repeats):
            for _ in range(count):
                work()
            held.append(bytes_in_arrays())
        tracemalloc.stop()
        early, late = held
        parallel_assert(early > 0, "no arrays are seen", participating=name == "solves")
        parallel_assert(late <= 1.2 * early, f"{name}: {early} bytes, and then {late}")


def summary_of(case):
    return fh.solve_case(fh.load_case(case)).summary


@pytest.fixture
def serial_cut_mesh(shared_path, column):
    """It also makes `column` the case."""
    column["mesh"] = {"box": [2, 1, 1], "cells": [3, 2, 2]}
    column["boundary"]["left"] = {"where": "y + z < 0.9", "pressure": "2e5 * cos(y * z)"}
    column["source"] = {"rate": "1e-3 if x^2 + y^2 < 0.5 else 1e-3 * exp(-z)"}
    column |= {"solver": {"accuracy": 1e-3}, "adapt": {"max_vertices": 10}}
    return serial_answer(shared_path, summary_of, column)


@pytest.mark.parallel(2)
def test_smooth_data_on_a_cut_mesh_give_the_serial_bound(serial_cut_mesh, column):
    serial, parallel = serial_cut_mesh, summary_of(column)
    assert serial["bound"]["guaranteed"] and parallel["bound"]["guaranteed"]
    # Each rank has its own budget of fragments for the source's round edge.
    assert parallel["estimate"] == pytest.approx(serial["estimate"], rel=0.02)
    widest = [x["adapt"]["width_from"]["boundaries"] for x in (serial, parallel)]
    assert widest[0] == widest[1]


@pytest.mark.parametrize(("dimension", "degree"), [(2, 2), (3, 1)])
def test_links_and_observations_on_three_ranks(tmp_path, column, dimension, degree):
    column["mesh"] = {"box": [3, 2, 1][:dimension], "cells": [6, 4, 2][:dimension]}
    column["boundary"] = {
        "left": {"head": 20, "conductance": "1e-3 * (1 + y)"},
        "right": {"flow_rate": 1e-3, "resistance": 1e7},
        "screen": {"plane": {"x": 1.5}, "resistance": 1e7, "loss_coefficient": 1e6},
    }
    column["well"] = {
        "pumped": {"at": [2.25, 0.75], "radius": 0.01, "flow_rate": 2e-3},
        "held": {"at": [0.7, 1.3], "radius": 0.01, "head": 15},
    }
    column["observation"] = {
        "gauge": {"at": [2.2, 1.6, 0.4][:dimension]},
        "cut": {"plane": {"y": 0.9}, "direction": [0, 1, 0][:dimension]},
    }
    column["solver"] = {"degree": degree, "accuracy": "off"}
    case, summaries = write_case(tmp_path / "case.toml", column), []
    for ranks in (1, 3):
        printed_on(ranks, "-m", "forchheimer", "solve", case, "--out", tmp_path / str(ranks))
        summaries.append(json.loads((tmp_path / str(ranks) / "summary.json").read_text()))
    options = "--out", tmp_path, "--accuracy", "3%", "--no-plots"
    printed_on(3, "-m", "forchheimer", "solve", case, *options)
    serial, parallel = summaries
    finer = json.loads((tmp_path / "summary.json").read_text())
    assert parallel["bound"]["guaranteed"]
    for part in ("boundaries", "wells", "observations"):
        for name, entry in serial[part].items():
            # The net force on the screen is an estimate.
            force = parallel[part][name].get("force", [])
            assert force == pytest.approx(entry.get("force", []), rel=1e-6, abs=1e-3)
            for key in (x for x in entry if x.endswith("_interval") and "force" not in x):
                (low, high), value = entry[key], key.removesuffix("_interval")
                other, (finer_low, finer_high) = parallel[part][name], finer[part][name][key]
                assert other[value] == pytest.approx(entry[value], rel=1e-7), (name, key)
                assert other[key] == pytest.approx([low, high], abs=0.05 * (high - low)), (
                    name,
                    key,
                )
                assert max(low, finer_low) <= min(high, finer_high), (name, key)
