"""Shares runs out among processes, each of which has a `Bench` of its own."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

from forchheimer.case.template import Template
from forchheimer.errors import ConvergenceError, InputError, LinearSolveError

#: The name of a method of `Bench`, and then its arguments.
Task = tuple[Any, ...]

# The working folder is kept off the children's path, where a user's random.py would be run as
# Python's. And after an interrupt, Python's tracker need not say that it has tidied up.
_FOR_THE_CHILDREN = {"PYTHONSAFEPATH": "1", "PYTHONWARNINGS": "ignore:resource_tracker"}


@dataclass(frozen=True)
class Failure:
    message: str
    #: Whether the run's input was at fault, and not the solver.
    is_of_input: bool = False


class Crew:
    """A context manager. With one job, the work is done in this process, and so on all its ranks.

    `prepare` is called once in each process, before Firedrake is loaded.
    """

    def __init__(self, template: Template, jobs: int, prepare: Callable[[], None]) -> None:
        self._start, self._jobs = (template, prepare), jobs
        self._pool: ProcessPoolExecutor | None = None
        self._own = cache(lambda: _new_bench(template, prepare))
        self._is_alone = jobs == 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def each(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]:
        """The number of each task, with what it returns or its `Failure`, as they finish.

        If a process dies, as it does without memory, the rest are done one at a time. Any that
        kills its process then has failed.
        """
        if self._is_alone:
            yield from ((n, _attempt(self._own(), task)) for n, task in enumerate(tasks))
            return
        waiting = dict(enumerate(tasks))
        while waiting:
            futures = {self._running().submit(_work, task): n for n, task in waiting.items()}
            try:
                for future in as_completed(futures):
                    yield futures[future], future.result()
                    del waiting[futures[future]]
            except BrokenExecutor:
                if self._jobs == 1:
                    del waiting[culprit := min(waiting)]
                    yield culprit, Failure("its process was killed, perhaps for lack of memory")
                self._pool, self._jobs = None, 1

    def all(self, tasks: Sequence[Task]) -> list[Any]:
        outcomes = dict(self.each(tasks))
        return [outcomes[n] for n in range(len(tasks))]

    def _running(self) -> ProcessPoolExecutor:
        """MPI does not survive a fork, so each process starts afresh."""
        if not self._pool:
            os.environ.update(_FOR_THE_CHILDREN)
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self._jobs, context, _join_crew, self._start)
        return self._pool


def free_cores() -> int:
    """Under mpiexec the ranks have the cores already, and solve each run together."""
    sizes = (os.environ.get(name, "1") for name in ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE"))
    if any(size != "1" for size in sizes):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_bench: Any = None


def _join_crew(template: Template, prepare: Callable[[], None]) -> None:
    global _bench
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    _bench = _new_bench(template, prepare)


def _end_with_the_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _new_bench(template: Template, prepare: Callable[[], None]) -> Any:
    prepare()
    from forchheimer.study.runs.bench import Bench

    return Bench(template)


def _work(task: Task) -> Any:
    return _attempt(_bench, task)


def _attempt(bench: Any, task: Task) -> Any:
    try:
        return getattr(bench, task[0])(*task[1:])
    except (InputError, ConvergenceError, LinearSolveError) as error:
        return Failure(str(error), isinstance(error, InputError))
    except MemoryError:
        return Failure("out of memory: use fewer cells, or fewer --jobs")
    except Exception as error:  # whatever goes wrong in one run, the others are kept
        return Failure(f"{type(error).__name__}: {error}")
