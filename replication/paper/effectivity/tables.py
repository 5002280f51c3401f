"""Table 6, and how far other meshes move it."""

from __future__ import annotations

from collections.abc import Iterator

from replication.paper.effectivity.findings import effectivity_rows, spreads
from replication.presenting.results import Parts, frame, only
from replication.presenting.table import Table, across


def tables(parts: Parts) -> Iterator[Table]:
    result = only(parts)
    rows, printed = effectivity_rows(result), frame(result, "as_printed")
    lines = {
        "level": rows.level,
        "vertices aimed at": rows.vertices_aimed_at,
        "vertices": rows.vertices,
        "published": rows.effectivity_published,
        "reconciled": rows.effectivity,
        "as printed": rows.effectivity_as_printed,
        "as printed, on its own meshes": printed.effectivity[rows.index],
        "oscillation of f over η^D": rows.oscillation_share.round(2),
    }
    yield Table(
        "table6",
        "Table 6. The effectivity index. The meshes follow the reconciled indicator, but for the"
        " line that says otherwise. The paper's vertex counts are inputs to aim at, not results.",
        rows,
        across(lines),
    )
    spread = spreads(result)
    names = {"vertices": "vertices", "effectivity": "effectivity index", "err": "Err"}
    names |= {"eta_d": "η^D", "vortex_density": "density at the vortex"}
    percent = {text: spread[column].map("{:.1%}".format) for column, text in names.items()}
    yield Table(
        "spread",
        f"The range of {result['settings']['repeats'] + 1} runs of Table 6, over its least value."
        " The indicators that shape their meshes differ at random, by 0.1%.",
        spread.reset_index(),
        across({"level": spread.index, **percent}),
    )
