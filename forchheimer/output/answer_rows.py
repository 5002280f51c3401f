"""Which answers the terminal shows, and in what order. What was asked for comes first."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from forchheimer.output.digits import interval_text
from forchheimer.output.summary import Entry, Summary
from forchheimer.output.units import Units, in_words, rate_key, time_unit, unit_for

# A smaller component of a force, as a share of the whole, is not worth a line.
_LEAST_COMPONENT = 1e-3


class Row(NamedTuple):
    name: str
    quantity: str
    value: str
    unit: str = ""
    status: str = ""


def shown_owners(summary: Summary) -> list[tuple[str, Entry]]:
    """The names and the entries. Beside goals, wells or observations, no sealed side is shown."""
    owners = [x for part in ("wells", "observations", "leakages") for x in summary[part].items()]
    boundaries = list(summary["boundaries"].items())
    if owners or summary["paths"] or any("goals" in x for _, x in boundaries):
        boundaries = [(name, x) for name, x in boundaries if x["condition"] or "goals" in x]
    joint = [(" + ".join(x["boundaries"]), x) for x in summary["joint_flow_rates"]]
    return sorted([*owners, *boundaries, *joint], key=lambda owner: "goals" not in owner[1])


def answer_rows(summary: Summary, units: Units) -> list[Row]:
    """After the goals, the wells and the observations come the boundaries' rates and pressures."""
    asked, rates, pressures = list[Row](), list[Row](), list[Row]()
    for name, entry in shown_owners(summary):
        flows = list(_flows(name, entry, summary, units))
        levels = [*_levels(name, entry, summary, units), *_forces(name, entry, summary, units)]
        if "goals" in entry or not entry.keys() & {"condition", "boundaries"}:
            asked += sorted(flows + levels, key=lambda row: row.status == "given")
        else:
            rates, pressures = rates + flows, pressures + levels
    for name, entry in summary["paths"].items():
        if (median := entry["median_time"]) is not None:
            unit, scale = time_unit(median)
            asked.append(Row(name, "median travel time", f"{median / scale:.3g}", unit, "estimate"))
    return [*asked, *rates, *pressures]


def row_of(name: str, entry: Entry, kind: str, summary: Summary, unit: tuple[str, float]) -> Row:
    if entry.get(kind) is None:
        return Row(name, in_words(kind), "no value")
    return _row(name, in_words(kind), entry[kind], entry[f"{kind}_interval"], unit, summary)


def _flows(name: str, entry: Entry, summary: Summary, units: Units) -> Iterator[Row]:
    rate, is_boundary = rate_key(units, summary), "condition" in entry
    if rate in entry and not (is_boundary and entry[rate] == 0):  # a sealed one's is no news
        yield row_of(name, entry, rate, summary, unit_for(rate, units, summary))
    (unit, scale), prefix = unit_for(rate, units, summary), "mass_" * (rate == "mass_rate")
    if name not in summary["observations"]:  # a screen's flow may have a line of its own
        for way in (x for x in ("inflow", "outflow") if prefix + x in entry):
            yield Row(name, way, f"{entry[prefix + way] / scale:.4g}", unit, "estimate")


def _levels(name: str, entry: Entry, summary: Summary, units: Units) -> Iterator[Row]:
    """Where there is an effective pressure, it is the one with the interval."""
    level = "head" if "head" in units else "pressure"
    for kinds in (
        [level],
        [f"effective_{level}", f"mean_{level}"],
        [f"effective_{level}_drop", f"{level}_drop"],
        [f"outside_{level}"],
        ["exit_height"],
    ):
        for kind in [x for x in kinds if x in entry][:1]:
            yield row_of(name, entry, kind, summary, unit_for(kind, units, summary))


def _forces(name: str, entry: Entry, summary: Summary, units: Units) -> Iterator[Row]:
    """On a wall, or as a goal. Without gravity, the pressure of a head is not the true one."""
    is_asked = entry.get("condition") == "wall" or "force" in entry.get("goals", ())
    if not (is_asked and "force" in entry) or ("head" in units and not summary["gravity"]):
        return
    unit = unit_for("force", units, summary)
    for axis, value in zip("xyz", entry["force"], strict=False):
        if abs(value) > _LEAST_COMPONENT * math.hypot(*entry["force"]):
            ends = entry[f"force_{axis}_interval"]
            row = _row(name, f"force along {axis}", value, ends, unit, summary)
            yield row if ends else row._replace(value=f"{value / unit[1]:.4g}", status="estimate")


def _row(
    name: str,
    quantity: str,
    value: float,
    ends: list[float] | None,
    unit: tuple[str, float],
    summary: Summary,
) -> Row:
    (symbol, scale), bound = unit, summary["bound"]
    if bound is None or not ends:
        return Row(name, quantity, f"{value / scale:.6g}", symbol, "no interval" if bound else "")
    uncertified = "estimate" if summary["water_table"] else "not certified"
    status = "certified" if bound["guaranteed"] else uncertified
    text = interval_text(ends[0] / scale, ends[1] / scale)
    return Row(name, quantity, text, symbol, "given" if ends[0] == ends[1] else status)
