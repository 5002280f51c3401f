"""What the workflow needs of Snakemake, checked before its lack shows as a traceback."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

import yaml
from packaging.version import Version

from forchheimer import InputError

#: The first that takes a function for a rule's priority.
OLDEST_SNAKEMAKE = "9.17"


def require_recent_snakemake(installed: str) -> None:
    if Version(installed).release < Version(OLDEST_SNAKEMAKE).release:
        raise InputError(
            f"Snakemake {installed} is too old: upgrade it to {OLDEST_SNAKEMAKE} or later"
        )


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
