"""Each term's order, and each inequality's ratio."""

from __future__ import annotations

from collections.abc import Iterator

from replication.beyond.theorems.findings import ratios, term_rates
from replication.presenting.headings import heading
from replication.presenting.results import Parts
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    rates, quotients = term_rates(parts).round(2), ratios(parts)
    yield Table(
        "rates",
        "Each term's order in h on the smooth case, fitted on the finer meshes. A term is a norm"
        " over the domain, or the plain sum of its cell values. On adapted meshes the order is in"
        " the number of cells, to the power −1/d.",
        rates,
        rates.assign(term=rates.term.map(_term)).rename(columns=heading),
    )
    yield Table(
        "ratios",
        "Each inequality's left side over its right side on the smooth case, without the constant."
        " For a lower bound it is the largest ratio of any cell. Growth is the largest ratio on the"
        " finer half of the meshes over that on the coarser half.",
        quotients,
        quotients.assign(inequality=quotients.inequality.map(_inequality)).rename(columns=heading),
    )


def _term(name: str) -> str:
    return heading(name.removesuffix("_sum")) + (", summed" if name.endswith("_sum") else "")


def _inequality(name: str) -> str:
    direction, _, what = name.partition("_")
    if direction == "upper":
        return f"upper, {what.replace('_norms', ', in norms')}"
    without = ", without the oscillation" if what.endswith("_ceiling") else ""
    return f"lower, {heading(what.removesuffix('_ceiling'))}{without}"
