"""What the Snakefile's rules run. Only `compute` imports Firedrake.

python -m replication.jobs compute EXPERIMENT SETTINGS OUTPUT
python -m replication.jobs present EXPERIMENT RESULT...
python -m replication.jobs compare RESULT...
python -m replication.jobs check TABLES OUTPUT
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
    run = import_module(f"replication.experiments.{experiment}").run
    parts = {name: {"settings": x, **run(**x)} for name, x in json.loads(settings).items()}
    with atomic_path(Path(output)) as scratch:
        scratch.write_text(json.dumps(parts))


def present(experiment: str, *results: str) -> None:
    from replication.figures import FIGURES
    from replication.figures.saving import save
    from replication.results import read_results
    from replication.tables import TABLES

    parts = read_results(results)[experiment]
    for table in TABLES[experiment](parts):
        table.write(Path("tables"))
    if experiment in FIGURES:
        save(FIGURES[experiment](parts), Path("figures"))


def compare(*paths: str) -> None:
    from replication.results import read_results
    from replication.tables.verdicts import verdict_tables

    # It vouches for other results, and a run with changed settings would not replace it.
    Path("results/check.txt").unlink(missing_ok=True)
    for table in verdict_tables(read_results(paths)):
        table.write(Path("tables"))


def check(tables: str, output: str) -> None:
    from replication.check import checked

    summary, failures = checked(Path(tables))
    if failures:
        sys.exit("\n".join([summary, *(f"error: {failure}" for failure in failures)]))
    print(summary)
    with atomic_path(Path(output)) as scratch:
        scratch.write_text(summary + "\n", encoding="utf-8")


def report(config: str, *results: str) -> None:
    from replication.report.write import write_report
    from replication.results import read_results

    write_report(json.loads(config), read_results(results), Path())


if __name__ == "__main__":
    job, *words = sys.argv[1:]
    del sys.argv[1:]  # PETSc would read them
    try:
        globals()[job](*words)
    except (ConvergenceError, InputError, LinearSolveError) as error:
        sys.exit(f"error: {error}")
