"""The table that `forchheimer solve` prints."""

from __future__ import annotations

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

_STOPPED_BY = {
    "tolerance": "the tolerance was reached",
    "max_vertices": "the vertex budget was reached before the tolerance",
    "max_levels": "the limit on levels was reached before the tolerance",
}


def print_summary(summary: dict[str, Any]) -> None:
    """Print the summary of a solve that converged."""
    console = Console(markup=False, emoji=False, highlight=False)
    table = Table("boundary", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    unit = "m³/s" if summary["dimension"] == 3 else "m²/s"
    table.add_column(f"outflow ({unit})", justify="right")
    table.add_column("mean pressure (Pa)", justify="right")
    for name, values in summary["boundaries"].items():
        table.add_row(name, f"{values['flow_rate']:.6g}", f"{values['mean_pressure']:.6g}")
    console.print(table)

    lines = [
        f"Converged in {summary['iterations']} step(s) on {summary['cells']:,} cells.",
        f"Inertia makes up {summary['inertial_share']:.1%} of the drag.",
    ]
    if summary["estimate"] is not None:
        error, bound = f"{100 * summary['estimate']:.3g}%", summary["bound"]
        lines.append(
            f"Error estimate: the velocity is within {error}, guaranteed."
            if bound["guaranteed"]
            else f"Error estimate: {error} of the velocity. Not guaranteed:"
            f" {'; '.join(bound['caveats'])}."
        )
    if adapt := summary["adapt"]:
        cause = _STOPPED_BY[adapt["stopped_by"]]
        lines.append(f"Adaptivity stopped after {len(adapt['levels'])} mesh(es): {cause}.")
    console.print("", *lines, sep="\n", soft_wrap=True)
