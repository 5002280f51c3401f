"""What the Snakefile's rules run. Only `compute` imports Firedrake.

python -m replication.jobs compute EXPERIMENT SETTINGS OUTPUT
python -m replication.jobs present EXPERIMENT RESULT...
python -m replication.jobs compare RESULT...
python -m replication.jobs check COMPARISON CLAIMS OUTPUT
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
    from replication.figures.saving import save
    from replication.results import read_results

    parts = read_results(results)[experiment]
    for table in import_module(f"replication.tables.{experiment}").tables(parts):
        table.write(Path("tables"))
    save(import_module(f"replication.figures.{experiment}").figures(parts), Path("figures"))


def compare(*paths: str) -> None:
    from replication.figures.outcome import figures
    from replication.figures.saving import save
    from replication.results import read_results
    from replication.tables.verdicts import claims_table, comparison_table

    results = read_results(paths)
    claims = claims_table(results)
    for table in (comparison_table(results), claims):
        table.write(Path("tables"))
    save(figures(results, claims.rows), Path("figures"))


def check(comparison: str, claims: str, output: str) -> None:
    from replication.check import controls_flip, numbers_agree

    outcomes = numbers_agree(Path(comparison)), controls_flip(Path(claims))
    message = "\n".join(text for _, text in outcomes)
    if not all(passed for passed, _ in outcomes):
        sys.exit(message)
    print(message)
    with atomic_path(Path(output)) as scratch:
        scratch.write_text(message + "\n", encoding="utf-8")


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
