"""The jobs that a configuration asks for, and the files that they give."""

from __future__ import annotations

import fcntl
import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import forchheimer

Settings = dict[str, Any]

#: For each experiment: its tables and its figures.
PRODUCTS: dict[str, tuple[list[str], list[str]]] = {
    "alpha_tables": (["table1", "table2", "table3", "table4"], ["outcome", "iterations"]),
    "alpha_min": (["table5"], ["alpha_min"]),
    "effectivity": (["table6", "spread"], ["figure01", "figure02", "effectivity"]),
    "l_shape": (["l_shape"], [f"figure{number:02}" for number in range(3, 11)]),
    "reference": (["reference"], []),
    "corners": (["corners"], []),
    "family": (["family"], ["family"]),
    "iterates": (["iterates"], ["iterates"]),
    "contraction": (["contraction"], ["contraction"]),
    "heavy_damping": (["heavy_damping"], ["heavy_damping"]),
    "newton": (["newton"], ["newton"]),
    "theorems": (["rates", "ratios"], ["terms", "lower_bounds"]),
    "thresholds": (["thresholds"], ["thresholds"]),
    "stopping": (["stopping"], ["stopping"]),
    "bound": (["bound"], ["bound"]),
    "intervals": (["intervals"], ["intervals"]),
    "adaptivity": (["adaptivity"], ["singular"]),
}
#: The experiments that `check` rests on.
JUDGED = tuple(name for name in PRODUCTS if name not in ("newton", "bound", "intervals"))
#: Of those experiments' settings, as they were when claims/expected.csv was written.
STANDARD_DIGEST = "ddd951123cba"

_HERE, _SOLVER = Path(__file__).parent, Path(forchheimer.__file__).parent


class Plan:
    def __init__(self, config: Settings) -> None:
        self.config = config
        self._parts = _parts(config)
        self._lock: IO[str] | None = None

    @property
    def digest(self) -> str:
        settings = json.dumps([self._parts[name] for name in JUDGED], sort_keys=True)
        return hashlib.sha256(settings.encode()).hexdigest()[:12]

    @property
    def is_standard(self) -> bool:
        """Whether the settings are those that the check and the report's prose are written for."""
        return self.digest == STANDARD_DIGEST

    def results(self, *experiments: str) -> list[str]:
        return [f"results/{name}.json" for name in experiments]

    def products(self, *experiments: str) -> list[str]:
        return [
            path
            for tables, figures in (PRODUCTS[name] for name in experiments)
            for path in table_files(tables) + figure_files(figures)
        ]

    def settings(self, wildcards: Any) -> str:
        return json.dumps(self._parts[wildcards.experiment])

    def memory(self, wildcards: Any) -> int:
        """In MB: Firedrake itself, and a generous share for each vertex of the largest mesh."""
        return 2000 + max(self._vertices(wildcards)) // 50

    def minutes(self, wildcards: Any) -> int:
        return 30 + sum(self._vertices(wildcards)) // 2000

    def priority(self, wildcards: Any) -> int:
        """The longest jobs go first, so that no core is left alone with one at the end."""
        return sum(self._vertices(wildcards))

    def lock(self) -> None:
        """Unlike Snakemake's own lock, this one ends with a run that is killed."""
        Path("results").mkdir(exist_ok=True)
        self._lock = Path("results/.lock").open("w")  # noqa: SIM115 (held until the process ends)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SystemExit("error: another run is working in this folder: wait for it") from None

    def _vertices(self, wildcards: Any) -> list[int]:
        return list(map(_most_vertices, self._parts[wildcards.experiment].values()))


def _most_vertices(part: Settings) -> int:
    sides = part.get("n", 0)
    side = max(sides) if isinstance(sides, list) else sides
    counts = [*part.get("vertices", ()), *part.get("triangles", ())]
    counts += [part.get("max_vertices", 0), part.get("max_cells", 0)]
    return int(max(*counts, side ** part.get("dimension", 2)))


def table_files(names: Iterable[str]) -> list[str]:
    return _files("tables", names, "csv", "md", "tex")


def figure_files(names: Iterable[str]) -> list[str]:
    return _files("figures", names, "png", "pdf")


def computing_sources(wildcards: Any) -> list[str]:
    layers = ("arrays", "mesh", "fem", "quadrature", "physics", "solver", "certify", "adapt")
    solver = [path for layer in layers for path in _SOLVER.glob(f"{layer}/**/*.py")]
    return sorted(map(str, {*solver, *_imported(_HERE / f"experiments/{wildcards.experiment}.py")}))


def presenting_sources() -> list[str]:
    folders = ("published", "findings", "claims", "tables", "figures", "report")
    paths = [path for folder in folders for path in _HERE.glob(f"{folder}/*.*")]
    return sorted(map(str, [*paths, *(_HERE / f"{x}.py" for x in ("results", "damping", "check"))]))


def _imported(module: Path) -> set[Path]:
    """A module, and those of this package that it imports, directly or not."""
    names = re.findall(r"^from replication\.(\S+) import", module.read_text("utf-8"), re.MULTILINE)
    paths = (_HERE / f"{name.replace('.', '/')}.py" for name in names)
    return {module}.union(*(_imported(path) for path in paths if path.exists()))


def _files(folder: str, names: Iterable[str], *suffixes: str) -> list[str]:
    return [f"{folder}/{name}.{suffix}" for name in names for suffix in suffixes]


def _parts(config: Settings) -> dict[str, dict[str, Settings]]:
    """For each experiment, its parts by name, each with the arguments of the experiment's `run`."""
    limit = {"max_iterations": config["max_iterations"]}

    def in_dimension(name: str, dimension: int) -> Settings:
        common = {key: value for key, value in config[name].items() if not key.startswith("n_")}
        return common | limit | {"dimension": dimension, "n": config[name][f"n_{dimension}d"]}

    sweeps, search = config["alpha_tables"], config["alpha_min"]
    controlled = search["n"][0], search["n"][len(search["n"]) // 2]
    second_case = {key: value for key, value in config["l_shape"].items() if key != "polygon"}
    family = {key: value for key, value in config["family"].items() if not key.startswith("n_")}
    coarsest = {key: config["family"][key][0] for key in ("n_2d", "n_3d")}
    return {
        "alpha_tables": {
            name: sweeps[name] | limit | {"n": sweeps["n"]} for name in PRODUCTS["alpha_tables"][0]
        },
        "alpha_min": {f"n{n}": search | limit | {"n": n} for n in search["n"]}
        | {f"control_n{n}": search | limit | {"n": n, "case": "smooth"} for n in controlled},
        "effectivity": {"vortex": config["effectivity"] | limit},
        "l_shape": {"polygon": config["l_shape"] | limit},
        "corners": {"polygons": second_case | config["corners"] | limit},
        "family": {
            f"members_{d}d": family | {"dimension": d, "n": config["family"][f"n_{d}d"]}
            for d in (2, 3)
        },
        "iterates": {"members": family | coarsest},
        "newton": {"vortex": config["newton"] | limit},
        "theorems": {
            f"{refinement}_{d}d": in_dimension("theorems", d) | {"refinement": refinement}
            for d in (2, 3)
            for refinement in ("uniform", "adaptive")
        },
        "thresholds": {f"smooth_{d}d": in_dimension("thresholds", d) for d in (2, 3)},
        "stopping": {
            f"{case}_{d}d": in_dimension("stopping", d) | {"case": case}
            for case, d in (("vortex", 2), ("smooth", 2), ("smooth", 3))
        },
        "heavy_damping": {"vortex": config["heavy_damping"]},
        "contraction": {"cases": config["contraction"] | {"family": family | coarsest}},
        "reference": {"cases": config["reference"] | {"second_case": config["l_shape"] | limit}},
        "bound": {"vortex": config["bound"]},
        "intervals": {
            f"{case}_{refinement}_{degree}": config["intervals"]
            | {"case": case, "degree": degree, "refinement": refinement}
            for case, degree, refinement in (
                ("vortex", 1, "uniform"),
                ("vortex", 2, "uniform"),
                ("rock", 1, "uniform"),
                ("rock", 2, "uniform"),
                ("rock", 2, "adaptive"),
            )
        },
        "adaptivity": {
            f"{case}_{strategy}": config["adaptivity"] | {"case": case, "strategy": strategy}
            for case in ("vortex", "corner")
            for strategy in ("uniform", "paper_as_printed", "paper", "bound")
        },
    }
