"""The figures' common style and parts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from matplotlib.tri import Triangulation

#: Figures by file name.
Figures = Iterator[tuple[str, Figure]]

#: In inches: the width of a journal's column.
COLUMN = 3.4
MARKERS = "os^vDP*"
PUBLISHED: dict[str, Any] = {"color": "black", "markerfacecolor": "none", "markersize": 6}
GUIDE: dict[str, Any] = {"color": "0.4", "linestyle": ":"}

STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8.5,
    "legend.columnspacing": 1.2,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
    # Okabe and Ito's colours, which stay apart for colour-blind readers.
    "axes.prop_cycle": "cycler(color=['#0072B2', '#D55E00', '#009E73', '#CC79A7', '#E69F00',"
    " '#56B4E9', '#000000'])",
}


def panels(rows: int = 1, columns: int = 1, height: float = 2.8) -> tuple[Figure, list[Axes]]:
    """One column wide, or a whole page if the panels stand side by side."""
    figure = Figure(figsize=(COLUMN * min(columns, 2), height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def with_legend(figure: Figure, columns: int = 2) -> Figure:
    """Above the axes, where it hides no data. It lists the last panel's labels."""
    entries = figure.axes[-1].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=columns)
    return figure


def log_axes(axes: Axes, which: str = "xy", **settings: Any) -> None:
    """Logarithmic axes whose tick labels neither collide nor vanish on a short range."""
    axes.set(**{f"{name}scale": "log" for name in which}, **settings)
    for name in which:
        axis = getattr(axes, f"{name}axis")
        low, high = axis.get_view_interval()
        axis.set_minor_formatter(NullFormatter())
        if high < 100 * low:
            steps = (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 5, 7)
            axis.set_major_locator(LogLocator(subs=steps))
            axis.set_major_formatter("{x:g}")


def slope(axes: Axes, x: Any, y: Any, order: float, label: str, offset: float = 0.6) -> None:
    """A reference line of this order, clear of the finer end of a curve: below it, by default."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    ends = x[[len(x) // 3, -1]]
    levels = (y / x**order)[len(x) // 3 :]
    heights = offset * (levels.min() if offset < 1 else levels.max()) * ends**order
    axes.plot(ends, heights, **GUIDE)
    right, up = (1 if (order > 0) == (offset < 1) else -1), (-1 if offset < 1 else 1)
    axes.annotate(
        label,
        (np.sqrt(ends.prod()), np.sqrt(heights.prod())),
        xytext=(3 * right, 3 * up),
        textcoords="offset points",
        ha="left" if right > 0 else "right",
        va="bottom" if up > 0 else "top",
        color="0.3",
    )


def triangulation(mesh: dict[str, Any]) -> Triangulation:
    x, y = np.transpose(mesh["points"])
    return Triangulation(x, y, mesh["triangles"])


def plane_axes(axes: Axes, title: str) -> None:
    axes.set(aspect="equal", xlabel="$x$", ylabel="$y$", title=title)
    axes.margins(0.01)
