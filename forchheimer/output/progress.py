"""A report of progress."""

from __future__ import annotations


class Status(str):
    """A line of text that also knows about what share of the work is `done`."""

    done: float

    def __new__(cls, text: str, done: float) -> Status:
        status = super().__new__(cls, text)
        status.done = done
        return status
