"""Says in a sentence what is wrong or lacking, where Snakemake would show a traceback."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import yaml

from forchheimer import ConvergenceError, InputError, LinearSolveError


@contextmanager
def errors_as_sentences() -> Iterator[None]:
    try:
        yield
    except (ConvergenceError, InputError, LinearSolveError, OSError) as error:
        sys.exit(f"error: {error}")


def require_executor(profile: Path) -> None:
    path = profile / "config.yaml" if profile.is_dir() else profile
    try:
        uses_slurm = yaml.safe_load(path.read_bytes())["executor"] == "slurm"
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        return  # Snakemake is the judge of the rest of a profile
    if uses_slurm and not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            f"{profile} needs Snakemake's Slurm plugin: pip install"
            " snakemake-executor-plugin-slurm, or install this package with its slurm extra"
        )
