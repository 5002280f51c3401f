"""The table that `forchheimer solve` prints."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from forchheimer.errors import counted, point_text
from forchheimer.output.answer_rows import answer_rows, shown_owners
from forchheimer.output.summary import PARTS, Entry, StopRecord, Summary
from forchheimer.output.units import Units, flow_field, in_words, rate_key, time_unit, unit_for

_STOPPED_BY = {
    "tolerance": "the {goal} was reached",
    "max_vertices": "the vertex budget was reached before the {goal}",
    "memory": "a finer mesh would not fit in memory, so the {goal} was not reached",
    "max_levels": "the limit on levels was reached before the {goal}",
    "round_off": "the solvers' precision was reached before the {goal}",
    "stalled": "refining no longer narrows the intervals enough to reach the {goal}",
    "no_interval": "the {goal} cannot hold for a rate with no interval. The intervals meet it",
    "interrupt": "it was interrupted before the {goal} was reached",
    "failure": "a finer mesh failed before the {goal} was reached",
}
#: The reasons to stop with which every interval is as narrow as was asked.
MET = "tolerance", "no_interval"
_WIDE = 0.01
_PLACES, _LAYERS = 4, 6


def summary_text(summary: Summary, units: Units) -> str:
    """The table and the remarks of a solve that converged."""
    rows = [
        (x.name, x.quantity, f"{x.value} {x.unit}".rstrip(), x.status)
        for x in answer_rows(summary, units)
    ]
    remarks = *_along_lines(summary), *_places(summary, units), *_remarks(summary)
    return "\n".join([*table_lines(rows), "", *remarks])


def _along_lines(summary: Summary) -> Iterator[str]:
    for name in (name for name, x in summary["observations"].items() if "line" in x):
        yield f"The values along {name} are in profiles/{name}.csv."
    for name, entry in summary["paths"].items():
        times: dict[str | None, list[float]] = {}
        for end, time in zip(entry["reaches"], entry["travel_times"], strict=True):
            times.setdefault(end, []).append(time)
        fates = [
            f"{len(own)} to {end}, in {_span(min(own), max(own))}"
            if end
            else f"{len(own)} without end"
            for end, own in times.items()
        ]
        way = "against" if entry["backward"] else "with"
        text = "; ".join(fates) or "none, as no fluid goes that way"
        yield f"Paths of {name}, {way} the flow: {text}."


def _span(shortest: float, longest: float) -> str:
    texts = (f"{x / time_unit(x)[1]:.3g} {time_unit(x)[0]}" for x in (shortest, longest))
    return " to ".join(dict.fromkeys(texts))


def _places(summary: Summary, units: Units) -> Iterator[str]:
    """Where water seeps out, and where a well's pressure holds and its flow comes from."""
    unit, scale = unit_for("length", units, summary)
    for name, values in summary["boundaries"].items():
        if point := values.get("exit_point"):
            yield f"The exit point of {name} is at {point_text(x / scale for x in point)} {unit}."
    for name, well in summary["wells"].items():
        if "datum" in well and "head" not in units:
            yield f"The pressure of {name} is that at z = {well['datum'] / scale:.6g} {unit}."
        layers = [x for x in well.get("layers", ()) if x["share"]]
        if len(layers) > 1:
            largest = sorted(layers, key=lambda x: -abs(x["share"]))[:_LAYERS]
            shares = ", ".join(
                f"{x['share']:.1%} from {x['from'] / scale:.6g} to {x['to'] / scale:.6g} {unit}"
                for x in layers
                if x in largest
            )
            others = f". The summary has all {len(layers)} layers" * (len(layers) > _LAYERS)
            along = well["along"]
            yield f"Estimated shares of the rate of {name}, along {along}: {shares}{others}."


def table_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["    ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def plain(text: str, most: int | None = 40) -> str:
    """A user's text on one line, without the codes that a terminal would obey."""
    shown = "".join(x if x.isprintable() else " " for x in text)
    return shown if most is None or len(shown) <= most else f"{shown[: most - 3]}..."


def warning_lines(warnings: list[str]) -> list[str]:
    return [f"Warning: {warning.removesuffix('.')}." for warning in warnings]


def is_noted(effect: str, *, has_bound: bool) -> bool:
    """Whether a change needs a line. With a bound, one that withdraws is among its caveats."""
    return effect == "widens" or (effect == "withdraws" and not has_bound)


def stop_text(adapt: StopRecord) -> str:
    goal = f"accuracy of {100 * adapt['accuracy']:g}%" if adapt["accuracy"] else "tolerance"
    assert adapt["stopped_by"]
    return _STOPPED_BY[adapt["stopped_by"]].format(goal=goal)


def width_lines(record: Mapping[str, Any]) -> Iterator[str]:
    """How wide a summary or a curve is, if that is more than was aimed at."""
    adapt, width = record["adapt"] or {}, record["half_width"] or 0
    if width > (adapt.get("accuracy") or _WIDE):
        may_narrow = not adapt.get("accuracy") or (
            adapt["stopped_by"] == "max_vertices" and not adapt["required"]
        )
        on_blocks = record["scheme"] == "blocks"
        aim = 0.1 if on_blocks and width > 0.1 else adapt.get("accuracy") or _WIDE
        flags = f"--accuracy {_percent(aim)}"
        if on_blocks and "points" not in record:  # a curve has its own goal
            flags += ", and a --goal for each quantity that matters"
        advice = f" To narrow the intervals, add {flags}." * may_narrow
        yield f"The answer is known only to ±{_percent(width)}{' or worse' * (width >= 1)}.{advice}"


def _percent(share: float | None) -> str:
    if share is None:
        return "∞"
    return f"{100 * share:,.0f}%" if 1 <= share < 1e4 else f"{100 * share:.3g}%"


def _width_text(width_from: Entry) -> str:
    places = [point_text(place["at"]) for place in width_from["places"]]
    more = f" and {len(places) - _PLACES} more" * (len(places) > _PLACES)
    return (
        f"{sum(place['share'] for place in width_from['places']):.0%} of the width of the"
        f" {in_words(width_from['kind'])} of {' + '.join(width_from['boundaries'])} comes from near"
        f" {', '.join(places[:_PLACES])}{more}. Look there for corners where unlike materials or"
        " conditions meet, or for thin features."
    )


def _rests_on_the_velocity(summary: Summary) -> bool:
    """Whether its bound says anything that the intervals do not say better."""
    has_profile = any("line" in x for x in summary["observations"].values())
    is_its_aim = summary["adapt"] and not summary["adapt"]["accuracy"]
    return bool(has_profile or summary["paths"] or is_its_aim or summary["half_width"] is None)


def _remarks(summary: Summary) -> Iterator[str]:
    adapt, steps = summary["adapt"], summary["iterations"]
    scheme = f"at degree {summary['degree']}"
    if summary["scheme"] == "blocks":
        scheme = "by the block scheme"
    yield (
        f"Rates are outward. Converged in {counted(steps, 'step')} on"
        f" {summary['cells']:,} cells, {scheme}."
    )
    yield f"Inertia makes up {summary['inertial_share']:.1%} of the drag."
    bound, has_surface = summary["bound"], summary["water_table"] == "surface"
    if bound and not bound["guaranteed"]:
        yield f"Not guaranteed: {'; '.join(bound['caveats'])}."
    if bound and not has_surface and _rests_on_the_velocity(summary):
        field, error = flow_field(summary), _percent(summary["estimate"])
        status = "guaranteed" if bound["guaranteed"] else "by an estimate"
        yield f"Error estimate: the {field} is within {error}, {status}."
    changes = (x for x in summary["changes"] if is_noted(x["effect"], has_bound=bool(bound)))
    yield from (f"Note: {change['text']}." for change in changes)
    sharing: dict[str, list[str]] = {}
    for name, values in shown_owners(summary):
        for caveat in values.get("caveats", ()):
            sharing.setdefault(caveat, []).append(name)
    yield from (f"{', '.join(names)}: {caveat}." for caveat, names in sharing.items())
    if adapt:
        is_estimate = adapt["stopped_by"] in MET and not (bound and bound["guaranteed"])
        is_estimate &= not has_surface  # that has been said
        key = rate_key({}, summary) + "_interval"
        rates = (x[key] for part in PARTS for x in summary[part].values() if key in x)
        is_partial = adapt["accuracy"] and adapt["stopped_by"] == "tolerance" and not all(rates)
        text = "the goals are within the accuracy" if is_partial else stop_text(adapt)
        yield (
            f"Refinement stopped on mesh {len(adapt['levels'])}: {text}"
            f"{' by an estimate, which is not certified' * is_estimate}."
        )
        if adapt["width_from"] and adapt["width_from"]["places"]:
            yield _width_text(adapt["width_from"])
    if summary["estimate"] != 0:
        yield from width_lines(summary)
    yield from warning_lines(summary["warnings"])
