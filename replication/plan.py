"""Where a run with given settings puts its files, and what its jobs need."""

from __future__ import annotations

import fcntl
import hashlib
import json
from pathlib import Path
from typing import Any

import yaml

from forchheimer import atomic_path
from replication.config import STANDARD
from replication.experiments import EXPERIMENTS
from replication.settings import Values

#: The experiments that `check` rests on.
JUDGED = [name for name in EXPERIMENTS if name not in ("newton", "bound", "intervals")]


class Plan:
    """Settings that are not the standard ones get a folder in `variants/`, named after them.

    It has all their tables and figures, and the raw results of the experiments that they change.
    """

    def __init__(self, config: Values) -> None:
        self.config = config
        #: The experiments whose settings are not the standard ones.
        self.changed = [
            name for name, x in EXPERIMENTS.items() if x.parts(config) != x.parts(STANDARD)
        ]
        digest = hashlib.sha256(json.dumps(config).encode()).hexdigest()[:8]
        #: Begins the path of each output. It is empty for the standard settings.
        self.folder = f"variants/{self.changed[0]}-{digest}/" if self.changed else ""
        #: Whether the experiments that `check` rests on have the standard settings.
        self.is_checked = set(self.changed).isdisjoint(JUDGED)

    def results(self, *experiments: str) -> list[str]:
        return [f"{self.folder if x in self.changed else ''}results/{x}.json" for x in experiments]

    def parts(self, wildcards: Any) -> dict[str, Values]:
        """The arguments of each call of `run`, for a job of the rule `compute`.

        The path decides, so a standard result stays standard even if it is asked for by name.
        """
        config = self.config if wildcards.folder else STANDARD
        return dict(EXPERIMENTS[wildcards.experiment].parts(config))

    def vertices(self, wildcards: Any) -> list[int]:
        """About the size of the largest mesh in each of those calls."""
        return list(map(_most_vertices, self.parts(wildcards).values()))

    def begin(self) -> None:
        """Take a lock which, unlike Snakemake's, ends with a killed run. Record the settings."""
        Path("results").mkdir(exist_ok=True)
        self._lock = Path("results/.lock").open("w")  # noqa: SIM115 (held until the process ends)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SystemExit("error: another run is working in this folder: wait for it") from None
        with atomic_path(Path(self.folder, "results/config.yaml")) as scratch:
            scratch.write_text(
                yaml.safe_dump(self.config, sort_keys=False, default_flow_style=None)
            )


def _most_vertices(part: Values) -> int:
    sides = part.get("n", 0)
    side = max(sides) if isinstance(sides, list) else sides
    counts = [*part.get("vertices", ()), *part.get("triangles", ())]
    counts += [part.get("max_vertices", 0), part.get("max_cells", 0)]
    return int(max(*counts, side ** part.get("dimension", 2)))
