"""The table that `forchheimer solve` prints."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rich.console import Console
from rich.table import Table

from forchheimer.output.digits import interval_text

_STOPPED_BY = {
    "tolerance": "the {goal} was reached",
    "max_vertices": "the vertex budget was reached before the {goal}",
    "max_levels": "the limit on levels was reached before the {goal}",
    "round_off": "the solvers' precision was reached before the {goal}",
    "interrupt": "it was interrupted before the {goal} was reached",
    "failure": "a finer mesh failed before the {goal} was reached",
}
_WIDE = 0.01


def print_summary(summary: dict[str, Any]) -> None:
    """Print the summary of a solve that converged."""
    console = Console(markup=False, emoji=False, highlight=False)
    table = Table(box=None, show_header=False, pad_edge=False, padding=(0, 2))
    for _ in range(4):
        table.add_column(overflow="fold")
    units = {"flow_rate": "m³/s" if summary["dimension"] == 3 else "m²/s", "mean_pressure": "Pa"}
    joint = {" + ".join(x["boundaries"]): x for x in summary["joint_flow_rates"]}
    for kind, unit in units.items():
        for name, values in (summary["boundaries"] | joint).items():
            # A sealed boundary's flow rate is no news.
            if kind in values and (values[kind] != 0 or kind == "mean_pressure"):
                text, status = _value(values[kind], values[f"{kind}_interval"], summary["bound"])
                table.add_row(name, kind.replace("_", " "), f"{text} {unit}", status)
    console.print(table)
    console.print("", *_remarks(summary), sep="\n", soft_wrap=True)


def stop_text(adapt: dict[str, Any]) -> str:
    goal = f"accuracy of {100 * adapt['accuracy']:g}%" if adapt["accuracy"] else "tolerance"
    return _STOPPED_BY[adapt["stopped_by"]].format(goal=goal)


def _value(value: float, ends: list[float] | None, bound: dict[str, Any] | None) -> tuple[str, str]:
    if bound is None or ends is None:
        return f"{value:.6g}", "no interval" if bound else ""
    status = "certified" if bound["guaranteed"] else "not certified"
    return interval_text(*ends), "given" if ends[0] == ends[1] else status


def _remarks(summary: dict[str, Any]) -> Iterator[str]:
    adapt = summary["adapt"]
    yield (
        f"Flow rates are outward. Converged in {summary['iterations']} step(s) on"
        f" {summary['cells']:,} cells, at degree {summary['degree']}."
    )
    yield f"Inertia makes up {summary['inertial_share']:.1%} of the drag."
    if bound := summary["bound"]:
        error = "∞" if summary["estimate"] is None else f"{100 * summary['estimate']:.3g}%"
        yield (
            f"Error estimate: the velocity is within {error}, guaranteed."
            if bound["guaranteed"]
            else f"Error estimate: {error} of the velocity. Not guaranteed:"
            f" {'; '.join(bound['caveats'])}."
        )
    for name, values in summary["boundaries"].items():
        yield from (f"{name}: {caveat}." for caveat in values.get("caveats", ()))
    if adapt:
        yield f"Adaptivity stopped after {len(adapt['levels'])} mesh(es): {stop_text(adapt)}."
    if (summary["half_width"] or 0) > _WIDE and not (adapt and adapt["accuracy"]):
        yield "To narrow the intervals, add --accuracy 1%."
    yield from (f"Warning: {warning.removesuffix('.')}." for warning in summary["warnings"])
