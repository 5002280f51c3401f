"""Ends a run at once when it is told to stop.

Nothing is computed after the signal, because mpiexec kills its ranks a second later, and a rank
that unwinds alone leaves the others waiting. Each result is saved as it is found instead.
"""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from forchheimer.cli.reporting import IS_FIRST_RANK, answer, say
from forchheimer.output.folder import Folder

# A batch system's notice is an interrupt too.
_SIGNALS = signal.SIGINT, signal.SIGTERM
# The other ranks go on for so many seconds, in case the first is waiting for them.
_GRACE = 3
_CLEAR_THE_BAR = b"\r\x1b[2K\x1b[?25h"


class Interrupts:
    """A context manager, which takes the signals and closes the folder at the end."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._is_saving, self._is_pending = folder, False, False
        #: The answer that the folder holds, unless it has been printed.
        self.unprinted = ""

    def __enter__(self) -> Self:
        self._handlers = {x: signal.signal(x, self._receive) for x in _SIGNALS}
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._is_saving = True
        try:
            self._folder.__exit__(kind, error, trace)
        finally:
            for number, handler in self._handlers.items():
                signal.signal(number, handler or signal.SIG_DFL)

    @contextmanager
    def saving(self, text: str) -> Iterator[None]:
        """A signal waits until the result is whole. `text` is its answer."""
        self._is_saving = True
        try:
            yield
            self.unprinted = text
        finally:
            self._is_saving = False
        if self._is_pending:
            self._receive()

    def _receive(self, *_: object) -> None:
        self._is_pending = True
        if self._is_saving:
            return
        if IS_FIRST_RANK:
            self._leave()
        signal.alarm(_GRACE)

    def _leave(self) -> None:
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        try:
            outcome = "it was interrupted before it had a result. Nothing was written"
            if self._folder.has_saved:
                outcome = f"it was interrupted. The best result is in {self._folder.path}"
            self._folder.close()
            # The progress bar has taken over the streams.
            sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
            if os.isatty(2):
                os.write(2, _CLEAR_THE_BAR)
            if self.unprinted:
                answer(self.unprinted)
            say(f"error: {outcome}")
        finally:
            os._exit(1)
