"""The intervals closing as the mesh is refined."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from forchheimer.output.summary import Summary
from forchheimer.output.units import Units, in_words, unit_for


def interval_plot(summary: Summary, units: Units) -> Figure | None:
    """The plot of the largest computed flow rate, or else the highest pressure. Wells go first."""
    adapt, bound = summary["adapt"], summary["bound"]
    levels = [x for x in adapt["levels"] if x["intervals"]] if adapt else []
    if len(levels) < 2 or not (bound and adapt and adapt["accuracy"]):
        return None
    if not (last := [x for x in levels[-1]["intervals"] if x["interval"]]):
        return None
    shown = max(
        last, key=lambda x: (x["kind"].endswith("rate"), x["of"] == "wells", x["interval"][1])
    )
    key, (unit, unit_scale) = (
        (shown["boundaries"], shown["kind"], shown["of"]),
        unit_for(shown["kind"], units, summary),
    )
    cells, low, high, values = np.array(
        [
            (level["cells"], *(x["interval"] or (np.nan, np.nan)), x["value"])
            for level in levels
            for x in level["intervals"]
            if (x["boundaries"], x["kind"], x["of"]) == key
        ]
    ).T
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    band, widths = figure.subplots(1, 2, sharex=True)
    label = "certified interval" if bound["guaranteed"] else "estimated interval"
    band.fill_between(cells, low / unit_scale, high / unit_scale, alpha=0.3, label=label)
    band.plot(cells, values / unit_scale, "o-", markersize=4, label="reported value")
    band.set_title(" + ".join(key[0]), parse_math=False)
    band.set(xscale="log", xlabel="cells", ylabel=f"{in_words(key[1])} ({unit})")
    band.legend()
    widths.loglog(
        [x["cells"] for x in levels], [100 * (x["half_width"] or np.nan) for x in levels], "o-"
    )
    widths.axhline(100 * adapt["accuracy"], color="0.4", linestyle="--", label="aimed at")
    widths.set(xlabel="cells", ylabel="half-width (% of its scale)", title="The widest interval")
    widths.legend()
    # Counts of cells make long labels, so fewer of them fit.
    for axis, most in ((widths.xaxis, 30), (widths.yaxis, 200)):
        least, largest = axis.get_view_interval()
        in_decades = LogLocator(subs=(1, 2, 5) if largest < most * least else (1,))
        axis.set_major_locator(MaxNLocator(4) if largest < 5 * least else in_decades)
        axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axis.set_minor_formatter(NullFormatter())
    return figure
