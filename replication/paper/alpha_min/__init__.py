"""Table 5: the α that needs the fewest steps on the vortex, against the mesh size."""

from __future__ import annotations

from replication.published import published
from replication.settings import Ns, Number, Positive, Range, Section, Start, Values, limited


class Settings(Section):
    beta: Number = 100
    start: Start = "zero"
    n: Ns = [10, 20, 40, 50, 80, 180, 260]
    bracket: Range = [1, 1000]
    resolution: Positive = 0.5


def parts(config: Values) -> dict[str, Values]:
    search = limited(config, config["alpha_min"])
    rows = published("alpha_min", beta=search["beta"], start=search["start"])
    alphas, sizes = {row["n"]: row["alpha_min"] for row in rows}, search["n"]
    return {
        case: search | {"case": case, "n": n, "alphas_published": list(map(alphas.get, n))}
        for case, n in (("vortex", sizes), ("smooth", [sizes[0], sizes[len(sizes) // 2]]))
    }
