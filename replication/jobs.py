"""What the Snakefile's rules run. Only `compute` imports Firedrake.

python -m replication.jobs compute EXPERIMENT SETTINGS OUTPUT
python -m replication.jobs present EXPERIMENT RESULT...
python -m replication.jobs compare RESULT...
python -m replication.jobs check COMPARISON OUTPUT
python -m replication.jobs report CONFIG RESULT...
"""

from __future__ import annotations

import json
import os
import sys
from importlib import import_module
from pathlib import Path

from forchheimer import ConvergenceError, InputError, LinearSolveError, atomic_path


def compute(experiment: str, settings: str, output: str) -> None:
    # A job is serial, but inside srun Open MPI would look for its peers, and abort.
    os.environ.pop("SLURM_STEP_ID", None)
    arguments = json.loads(settings)
    data = import_module(f"replication.experiments.{experiment}").run(**arguments)
    with atomic_path(Path(output)) as scratch:
        scratch.write_text(json.dumps({"settings": arguments, **data}))


def present(experiment: str, *results: str) -> None:
    from replication.presentation import figures, tables
    from replication.presentation.results import read_results

    found = read_results(results)[experiment]
    for table in tables.TABLES[experiment](found):
        table.write(Path("tables"))
    figures.save_all(experiment, found, Path("figures"))


def compare(*results: str) -> None:
    from replication.presentation.compare import comparison
    from replication.presentation.results import read_results

    comparison(read_results(results)).write(Path("tables"))


def check(comparison: str, output: str) -> None:
    from replication.presentation.compare import judge

    passed, message = judge(Path(comparison))
    if not passed:
        sys.exit(message)
    print(message)
    with atomic_path(Path(output)) as scratch:
        scratch.write_text(message + "\n")


def report(config: str, *results: str) -> None:
    from replication.presentation.report import write_report
    from replication.presentation.results import read_results

    write_report(json.loads(config), read_results(results), Path())


if __name__ == "__main__":
    job, *words = sys.argv[1:]
    del sys.argv[1:]  # PETSc would read them
    try:
        globals()[job](*words)
    except (ConvergenceError, InputError, LinearSolveError) as error:
        sys.exit(f"error: {error}")
