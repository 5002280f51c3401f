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

L2, L3 = r"$\|u - u_h\|_2$", r"$\|u - u_h\|_3$"
MARKERS = "os^vDP*"
PUBLISHED: dict[str, Any] = {"color": "black", "markerfacecolor": "none", "markersize": 7}

STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    # Okabe and Ito's colours, which stay apart for colour-blind readers.
    "axes.prop_cycle": "cycler(color=['#0072B2', '#D55E00', '#009E73', '#CC79A7', '#E69F00',"
    " '#56B4E9', '#000000'])",
}


def panels(rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, list[Axes]]:
    width = 4.8 if columns == 1 else 3.6 * columns
    figure = Figure(figsize=(width, 3.5 * rows + 0.2), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def shared_legend(figure: Figure, columns: int) -> None:
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=columns
    )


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
    axes.plot(ends, heights, color="0.4", linestyle=":")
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


def draw_mesh(axes: Axes, mesh: dict[str, Any], title: str) -> None:
    width = float(np.clip(15 / np.sqrt(len(mesh["triangles"])), 0.12, 0.5))
    axes.triplot(triangulation(mesh), color="black", linewidth=width)
    plane_axes(axes, title)
