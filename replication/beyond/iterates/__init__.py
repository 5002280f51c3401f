"""The boundedness theorem and its repair."""

from __future__ import annotations

from replication.beyond.family import coarsest
from replication.settings import Section, Values


class Settings(Section):
    """There are none of its own: the problems are those of `family`."""


def parts(config: Values) -> dict[str, Values]:
    return {"members": coarsest(config)}
