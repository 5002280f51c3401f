"""The `forchheimer-replication` command."""

from __future__ import annotations

import argparse
import json
import math
import os
import shutil
import sys
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import NoReturn

from forchheimer import InputError, __version__, atomic_path
from replication.requirements import errors_as_sentences, require_executor
from replication.settings import LARGEST_N


@errors_as_sentences()
def main() -> NoReturn:
    parser, words = _parser(), sys.argv[1:]
    if words[:1] == ["run"] and words[1:] not in (["-h"], ["--help"]):
        _run_workflow(words[1:])
    arguments = parser.parse_args(words)
    if arguments.method == "damped" and not arguments.alpha:
        parser.error("the damped iteration needs --alpha")
    del sys.argv[1:]  # PETSc would read them
    sys.exit(_vortex(arguments))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="forchheimer-replication", description="Replicate the paper.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="{vortex,run}")
    about = "Solve the first test case, and print one JSON object for each α."
    vortex = commands.add_parser("vortex", help=about, description=about, allow_abbrev=False)
    number = _within(float, 0, 1e30)
    vortex.add_argument(
        "--n",
        type=_within(int, 1, LARGEST_N),
        default=60,
        help="the number of squares along a side",
    )
    vortex.add_argument("--beta", type=number, default=10.0, help="the inertial coefficient")
    vortex.add_argument(
        "--alpha", type=number, nargs="+", help="one or more dampings, for the damped iteration"
    )
    vortex.add_argument(
        "--start", choices=("zero", "darcy"), default="zero", help="the first iterate"
    )
    vortex.add_argument(
        "--method", choices=("damped", "newton"), default="damped", help="the iteration"
    )
    vortex.add_argument(
        "--max-iterations",
        type=_within(int, 1, 10**7),
        default=5000,
        help="the most steps for each run",
    )
    vortex.add_argument("--bound", action="store_true", help="add the guaranteed bound")
    about = "Run the workflow in this folder. Targets and options are passed to Snakemake."
    commands.add_parser("run", help=about, description=about)
    return parser


def _within(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            what = "a whole number" if kind is int else "a number"
            raise argparse.ArgumentTypeError(f"give {what} from {low} to {high:g}, not {text!r}")
        return value

    return parse


def _vortex(arguments: argparse.Namespace) -> int:
    from forchheimer import Damped, Newton
    from replication.beyond.bound.compute import bound_and_error
    from replication.numerics.cases import unit_mesh, vortex
    from replication.numerics.runs import paper_solver
    from replication.paper.alpha_tables.compute import sweep

    mesh, status = unit_mesh(2, arguments.n), 0
    exact = vortex(mesh, arguments.beta)
    methods: list[Damped | Newton] = (
        [Newton()] if arguments.method == "newton" else list(map(Damped, arguments.alpha))
    )
    runs = sweep(exact, methods, arguments.start, arguments.max_iterations)
    for method, (row, state) in zip(methods, runs, strict=True):
        row["converged"] = state is not None
        if state is not None and arguments.bound:
            # The same steps with f itself, as the bound is for the problem that was solved.
            steps = paper_solver(exact.problem).iterate(method, arguments.start)
            row |= bound_and_error(next(islice(steps, state.iterations - 1, None)), exact)
        if mesh.comm.rank == 0:
            print(json.dumps(row), flush=True)
            if state is None:
                print(f"error: not converged in {arguments.max_iterations} steps", file=sys.stderr)
        status = max(status, int(state is None))
    return status


def _run_workflow(words: list[str]) -> NoReturn:
    """The workflow's files are inside an installed package, and beside it in a checkout."""
    packaged = Path(__file__).with_name("workflow")
    workflow = packaged if packaged.exists() else Path(__file__).parents[1]
    _copy_here(workflow, Path("config/config.yaml"))
    if (name := _profile_name(words)) and name != "none":
        require_executor(_find_profile(workflow, Path(name)))
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    snakefile = str(workflow / "Snakefile")
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", "--snakefile", snakefile, *words])


def _profile_name(words: list[str]) -> str | None:
    parser = argparse.ArgumentParser(
        prog="forchheimer-replication run", add_help=False, allow_abbrev=False
    )
    parser.add_argument("--workflow-profile")
    return parser.parse_known_args(words)[0].workflow_profile


def _find_profile(workflow: Path, name: Path) -> Path:
    """Snakemake ignores a profile that it cannot find, and would run a cluster's jobs here."""
    for candidate in (name, "profiles" / name):
        if not candidate.exists() and (workflow / candidate / "config.yaml").exists():
            _copy_here(workflow, candidate / "config.yaml")
        if candidate.exists():
            return candidate
    shipped = " and ".join(sorted(f"profiles/{x.name}" for x in (workflow / "profiles").iterdir()))
    raise InputError(f"there is no profile {name}: the workflow comes with {shipped}")


def _copy_here(workflow: Path, path: Path) -> None:
    """Once, so that the copy can be edited."""
    if not path.exists():
        with atomic_path(path) as scratch:
            shutil.copyfile(workflow / path, scratch)
