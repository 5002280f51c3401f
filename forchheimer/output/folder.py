"""A folder of results. Nothing in it that is the user's own is ever replaced or removed.

A result is a record, such as summary.json, and the files whose sizes a hidden list beside it gives.
New files are made aside, and moved in only once all are whole. The result of an earlier run is
held until this one has ended well.
"""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, Self

from forchheimer.errors import ConvergenceError, InputError, LinearSolveError


class Folder:
    """Use it as a context manager. Under MPI, only the first rank may write through it.

    `data` and `pictures` are the patterns of the files that a result may have beside its `record`.
    An earlier result may have `others` too, which are in nobody's way.
    """

    def __init__(
        self,
        path: Path,
        record: str,
        data: Sequence[str],
        pictures: Sequence[str],
        *,
        plots: bool,
        others: Sequence[str] = (),
    ) -> None:
        self.path, self.plots, self._record = path, plots, record
        # A solve, a curve and a fit may share a folder.
        hidden = f".{Path(record).stem}"
        self._list = f"{hidden}-files"
        self._patterns = [record, *data, *pictures]
        self._others = others
        self._needed = self._patterns if plots else [record, *data]
        self._staging, self._held = path / f"{hidden}-partial", path / f"{hidden}-earlier"
        #: Whether the folder holds a result of this run.
        self.has_saved = False
        self._has_staged = False

    def require_writable(self) -> None:
        """Fail now rather than after the work."""
        existing = next(x for x in (self.path, *self.path.absolute().parents) if os.path.exists(x))
        if not existing.is_dir():
            raise InputError(f"{existing} is a file: name a folder with --out")
        for folder in {existing, *(path.parent for path in self._own_files(self.path))}:
            if not os.access(folder, os.W_OK):
                raise InputError(f"{folder} is not writable: name another folder with --out")

    def require_room(self) -> None:
        for path in self._foreign_files(self.path, self._needed):
            raise InputError(
                f"{path} is not as Forchheimer wrote it, and the result would replace it. Move it,"
                " or name another folder with --out"
            )

    def earlier(self) -> dict[str, Any]:
        """The record that is in the folder now, if there is one."""
        return self._read(self.path)

    def stage(self) -> Path:
        """An empty folder for new files."""
        self.require_room()
        shutil.rmtree(self._staging, ignore_errors=True)
        self._staging.mkdir(parents=True)
        self._has_staged = True
        return self._staging

    def replace(self, record: Mapping[str, Any]) -> None:
        """The staged files and this record become the result."""
        text = json.dumps(record, indent=2, allow_nan=False)
        (self._staging / self._record).write_text(text + "\n")
        if not self.has_saved:
            self._keep_the_earlier()  # that of a run which was killed
            _move(self._own_files(self.path), self.path, self._held)
            self.has_saved = True
        outdated = set(self._own_files(self.path))
        for path in outdated - set(self._move_in({})):
            path.unlink()

    def add_staged(self) -> None:
        """The staged files join the result."""
        if self.has_saved:
            self._move_in(self._sizes(self.path))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        try:
            self.close(has_failed=isinstance(error, _FAILURES))
        except OSError as second:
            error = error or second
        if isinstance(error, OSError):
            raise InputError(f"cannot write to {self.path}: {error.strerror or error}") from None

    def close(self, *, has_failed: bool = False) -> None:
        """A failed run leaves the earlier result. An unfinished one moves it to previous/."""
        if self.has_saved and has_failed:
            for path in self._own_files(self.path):
                path.unlink()
            _move(self._own_files(self._held), self._held, self.path)
        elif self.has_saved:
            # Without a list of its files, an earlier result may include some of the user's.
            if _is_finished(self._read(self.path)) and self._sizes(self._held):
                shutil.rmtree(self._held)
            self._keep_the_earlier()
        if self._has_staged:
            shutil.rmtree(self._staging, ignore_errors=True)
            _remove_if_empty(self._held)
        self.has_saved = False

    def _keep_the_earlier(self) -> None:
        if not (earlier := self._read(self._held)):
            return
        folders = (self.path / ("previous" + f"-{n}" * (n > 1)) for n in count(1))
        previous = next(x for x in folders if not self._foreign_files(x, self._patterns))
        if _is_finished(earlier) or not self._read(previous):
            for path in self._own_files(previous):
                path.unlink()
            _move(self._own_files(self._held), self._held, previous)
        shutil.rmtree(self._held)

    def _move_in(self, others: dict[str, int]) -> list[Path]:
        """The record comes last, so that it never stands for files that are not there."""
        staged = [path for path in self._staging.rglob("*") if path.is_file()]
        staged.sort(key=lambda path: (path.name == self._record, path))
        sizes = others | {str(x.relative_to(self._staging)): x.stat().st_size for x in staged}
        (self._staging / self._list).write_text(json.dumps(sizes))
        moved = _move([self._staging / self._list, *staged], self._staging, self.path)
        shutil.rmtree(self._staging)
        return moved

    def _read(self, folder: Path) -> dict[str, Any]:
        """The record in a folder, or nothing if there is none of ours."""
        record = _table_in(folder / self._record)
        return record if "forchheimer_version" in record else {}

    def _sizes(self, folder: Path) -> dict[str, int]:
        return _table_in(folder / self._list)

    def _own_files(self, folder: Path) -> list[Path]:
        """The files of the result in a folder. One whose size has changed is the user's now."""
        if not self._read(folder):
            return []
        found = [x for pattern in self._patterns for x in folder.glob(pattern)]
        if not (sizes := self._sizes(folder)):
            return found
        found += [x for pattern in self._others for x in folder.glob(pattern)]
        listed = [x for x in found if sizes.get(str(x.relative_to(folder))) == x.lstat().st_size]
        return list(dict.fromkeys([folder / self._record, folder / self._list, *listed]))

    def _foreign_files(self, folder: Path, patterns: Sequence[str]) -> list[Path]:
        own = self._own_files(folder)
        return [x for pattern in patterns for x in folder.glob(pattern) if x not in own]


_FAILURES = InputError | ConvergenceError | LinearSolveError | OSError


def _table_in(path: Path) -> dict[str, Any]:
    """Empty unless the file holds a JSON object."""
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(table := json.loads(path.read_bytes()), dict):
            return table
    return {}


def _is_finished(record: dict[str, Any]) -> bool:
    is_interrupted = (record.get("adapt") or {}).get("stopped_by") == "interrupt"
    return record.get("converged", True) and record.get("complete", True) and not is_interrupted


def _move(paths: Sequence[Path], source: Path, target: Path) -> list[Path]:
    """Moves all of them, or none. Returns their new places."""
    moved: list[Path] = []
    try:
        for path in paths:
            destination = target / path.relative_to(source)
            destination.parent.mkdir(parents=True, exist_ok=True)
            moved.append(path.replace(destination))
    except OSError:
        for path, destination in zip(paths, moved, strict=False):
            destination.replace(path)
        raise
    return moved


def _remove_if_empty(folder: Path) -> None:
    if not any(path.is_file() for path in folder.rglob("*")):
        shutil.rmtree(folder, ignore_errors=True)
