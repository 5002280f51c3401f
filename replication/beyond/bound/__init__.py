"""The guaranteed bound against the true error."""

from __future__ import annotations

from replication.settings import Ns, Number, Section, Values


class Settings(Section):
    beta: Number = 10
    n: Ns = [10, 20, 40, 80]


def parts(config: Values) -> dict[str, Values]:
    return {"vortex": config["bound"]}
