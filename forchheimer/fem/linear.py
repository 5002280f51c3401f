"""Solves a sequence of slowly changing positive definite systems with PETSc."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from firedrake import PETSc
from mpi4py import MPI

from forchheimer.errors import InputError, LinearSolveError
from forchheimer.fem.presets import Options, fallback_options, nonsymmetric

# A new preconditioner costs about as much as this many iterations.
_SETUP_COST = 25
# A preconditioner is given up untried once the diagonal has drifted by this factor.
_LARGEST_DRIFT = 4.0
_prefixes = (f"forchheimer_{number}_" for number in itertools.count())


def _cause(error: PETSc.Error) -> str:
    return str(error).splitlines()[-1].partition("] ")[2]


class LinearSolver:
    """A Krylov solver that keeps its preconditioner for as long as that pays.

    The preconditioner is made from the `matrix`, or from a sparser one that is `like` it.
    """

    def __init__(
        self,
        matrix: PETSc.Mat,
        options: Options,
        *,
        like: PETSc.Mat | None = None,
        symmetric: bool = True,
    ) -> None:
        self._matrix, self._like, self._is_symmetric = matrix, like or matrix, symmetric
        #: The options that PETSc has not read so far.
        self.unused = set(options)
        self._diagonal = matrix.createVecLeft()
        self._diagonal_at_setup = np.empty(0)
        self._iterations_since_setup: list[int] = []
        self._configure(options if symmetric else nonsymmetric(options))

    def _configure(self, options: Options) -> None:
        self.ksp = PETSc.KSP().create(self._matrix.comm)
        self.ksp.setOperators(self._matrix, self._like)
        self._options = dict(options)
        self._prefix = next(_prefixes)
        self.ksp.setOptionsPrefix(self._prefix)
        try:
            with self._options_in_force():
                self.ksp.setFromOptions()
        except PETSc.Error as error:
            raise InputError(f"PETSc refuses the solver's options: {_cause(error)}") from None
        # Each step solves for a correction. One that an absolute tolerance cut short, as it may in
        # SI units, would be small enough to look like convergence.
        self.ksp.atol = 1e-300
        # Python handles a signal only while it runs, and a large solve takes many seconds.
        self.ksp.setMonitor(lambda *_: None)

    def solve(self, rhs: PETSc.Vec, solution: PETSc.Vec, tolerance: float) -> None:
        """Solve with the matrix's present entries, or raise `LinearSolveError`.

        The relative `tolerance` gives way to a ksp_rtol among the options.
        """
        if "ksp_rtol" not in self._options:
            self.ksp.rtol = tolerance
        self._matrix.getDiagonal(self._diagonal)
        if self._worth_keeping() and self._attempt(rhs, solution, reuse=True):
            return
        if self._is_symmetric:
            self._like.setOption(PETSc.Mat.Option.SPD, True)  # each assembly forgets it
        self._iterations_since_setup = []
        self._diagonal_at_setup = self._diagonal.array_r.copy()
        try:
            with self._options_in_force():
                if self._attempt(rhs, solution, reuse=False):
                    return
            code = self.ksp.getConvergedReason()
            reason = next(k for k, v in vars(PETSc.KSP.ConvergedReason).items() if v == code)
        except PETSc.Error as error:
            reason = _cause(error)
            self.ksp.incRef()  # after an error inside a multigrid cycle, destroying it would crash
        self._iterations_since_setup = []
        fallback = fallback_options(self._options)
        if fallback is None:
            raise LinearSolveError(f"the linear solve failed ({reason}): try another preset")
        self._configure(fallback)
        self.solve(rhs, solution, tolerance)

    @contextmanager
    def _options_in_force(self) -> Iterator[None]:
        database = PETSc.Options(self._prefix)
        try:
            for name, value in self._options.items():
                database[name] = value
            yield
            self.unused = {name for name in self.unused if not database.used(name)}
        finally:
            for name in self._options:
                del database[name]

    def _worth_keeping(self) -> bool:
        spent = self._iterations_since_setup
        # Renew once a solve costs more than the average, set-up included, since the last renewal.
        if not spent or spent[-1] > (_SETUP_COST + sum(spent)) / len(spent):
            return False
        if self.ksp.getType() == "preonly":
            return False
        drift = self._diagonal.array_r / self._diagonal_at_setup
        worst = max(drift.max(initial=1), 1 / drift.min(initial=1))
        return bool(self._matrix.comm.tompi4py().allreduce(worst, MPI.MAX) < _LARGEST_DRIFT)

    def _attempt(self, rhs: PETSc.Vec, solution: PETSc.Vec, *, reuse: bool) -> bool:
        limit = self.ksp.max_it
        self.ksp.pc.setReusePreconditioner(reuse)
        if reuse:
            self.ksp.max_it = min(limit, self._iterations_since_setup[0] + _SETUP_COST)
        try:
            self.ksp.solve(rhs, solution)
        finally:
            self.ksp.max_it = limit
        self._iterations_since_setup.append(self.ksp.its)
        return bool(self.ksp.getConvergedReason() > 0 and (self.ksp.its or not rhs.norm()))
