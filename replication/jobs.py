"""What the workflow's rules run, as `python -m replication.jobs JOB ARGUMENT...`.

Each job imports what it needs, and only `compute` loads Firedrake.
"""

from __future__ import annotations

import atexit
import gc
import json
import os
import sys
from pathlib import Path

from forchheimer import atomic_path
from replication.experiments import module_of
from replication.requirements import errors_as_sentences


def compute(experiment: str, settings: str, output: str) -> None:
    # A job is serial, but inside srun Open MPI would look for its peers, and abort.
    os.environ.pop("SLURM_STEP_ID", None)
    run = module_of(experiment, "compute").run
    parts = {name: {"settings": x, **run(**x)} for name, x in json.loads(settings).items()}
    with atomic_path(Path(output)) as scratch:
        scratch.write_text(json.dumps(parts))


def present(result: str, *outputs: str) -> None:
    """Write an experiment's tables and figures, each to the `outputs` that have its name."""
    from replication.presenting.results import read_results
    from replication.presenting.saving import save_figures, save_tables

    ((experiment, parts),) = read_results([result]).items()
    paths = {path.name: path for path in map(Path, outputs)}
    save_tables(module_of(experiment, "tables").tables(parts), paths)
    if any(name.endswith(".png") for name in paths):
        save_figures(module_of(experiment, "figures").figures(parts), paths)


def compare(*files: str) -> None:
    """`files` are the results, which are JSON, and the outputs."""
    from replication.claims.tables import verdict_tables
    from replication.presenting.results import read_results
    from replication.presenting.saving import save_tables

    results = read_results(name for name in files if name.endswith(".json"))
    save_tables(verdict_tables(results), {path.name: path for path in map(Path, files)})


def check(tables: str, output: str) -> None:
    from replication.claims.check import checked

    summary, failures = checked(Path(tables))
    if failures:
        sys.exit("\n".join([summary, *(f"error: {failure}" for failure in failures)]))
    with atomic_path(Path(output)) as scratch:
        scratch.write_text(summary + "\n", encoding="utf-8")


def report(config: str) -> None:
    from replication.plan import Plan
    from replication.report.write import write_report

    write_report(Plan(json.loads(config)))


if __name__ == "__main__":
    name, *words = sys.argv[1:]
    del sys.argv[1:]  # PETSc would read them
    atexit.register(gc.freeze)  # a last search for garbage would take a second
    with errors_as_sentences():
        {job.__name__: job for job in (compute, present, compare, check, report)}[name](*words)
