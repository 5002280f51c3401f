"""What the paper takes from others, and the remarks that only comment."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from replication.claims.claim import Claim, by_construction, measured, unchecked
from replication.claims.stagnation import SET_ASIDE, Orders
from replication.findings.estimates import member_orders
from replication.members import REGULAR
from replication.results import Results, frame, rate, span, stacked

_LEAST_ORDER = 0.85
_QUOTED = "Quoted from {}, and not tested here."
_UNTESTED = (
    (
        "Section 2: the problem has one solution, and the inf-sup conditions hold",
        "V1, inf-supS1, infsuph1",
        _QUOTED.format("Girault and Wheeler, and Salas et al."),
    ),
    ("Remark 3.7: the thresholds are hard to compute", "remtheoralpha", "A comment, with no test."),
    (
        "Remark 3.8: the estimates for Clément's interpolant",
        "estom, estgam",
        "A step of the proofs. " + _QUOTED.format("the literature"),
    ),
    ("Remark 3.12: the L³ error is bounded only by a power 2/3", "", "It restates Theorem 3.11."),
    ("Remark 3.14: a third upper bound is needed", "", "It introduces Theorem 3.15."),
    ("Remark 3.16: the three upper bounds are the estimates", "", "It names three theorems."),
    (
        "Property 3.17: inequalities for a cell's bubble function",
        "psi",
        "A step of the proofs. " + _QUOTED.format("Verfürth"),
    ),
    (
        "Property 3.18: inequalities for a face's bubble function",
        "psii",
        "A step of the proofs. " + _QUOTED.format("Verfürth"),
    ),
)


def claims(results: Results) -> Iterator[Claim]:
    yield by_construction(
        "Property 2.1: the viscous drag is coercive", "prop1", "It is the definition of K_m."
    )
    yield _monotonicity(stacked(results["family"], "monotonicity"))
    yield _a_priori(results)
    yield from (unchecked(*row) for row in _UNTESTED)


def _monotonicity(rows: pd.DataFrame) -> Claim:
    return measured(
        "Property 2.1: the inertial drag is monotone, with the cube of the L³ norm",
        "monoticity, prop2",
        criterion="Over random pairs of vectors of sizes 0.001, 1 and 1000, in 2D and 3D, the least"
        " (|v|v − |w|w)·(v − w) / |v − w|³ is positive and varies by less than a factor of 2.",
        test=lambda least: 0 < least.max() < 2 * least.min(),
        subject=rows.cube,
        evidence=f"Quoted from Girault and Wheeler. The least quotient is {span(rows.cube)}.",
        control=("The square in place of the cube", rows.square),
    )


def _a_priori(results: Results) -> Claim:
    rows = stacked(results["family"])
    rows = rows[rows.kind.isin(REGULAR)]
    both = pd.concat(member_orders(rows, rows[error]) for error in ("velocity_l2", "gradient"))
    orders = Orders(rows, both, _LEAST_ORDER)
    singular = -2 * rate(frame(results["adaptivity"]["corner_uniform"]), "vertices", "velocity_l2")
    return measured(
        "Theorem 3.1: the a priori error is O(h)",
        "thmpriori1",
        criterion="On each smooth member of the family, both errors have an order in h of at least"
        f" {_LEAST_ORDER:g} on the two finest meshes.{SET_ASIDE}",
        test=lambda found: (found >= _LEAST_ORDER).all(),
        subject=orders.judged,
        evidence=f"Quoted from Salas et al. The orders are {span(orders.judged, '.2f')} on"
        f" {orders.judged.index.nunique()} problems.{orders.caveat}",
        control=(f"A singular solution, of order {singular:.2f}", pd.Series([singular])),
        if_true=orders.verdict,
    )
