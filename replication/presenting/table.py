"""A captioned table: CSV with its column names, and Markdown and TeX with headings."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from replication.presenting.headings import heading
from replication.presenting.notation import as_tex

# A column with longer text than this wraps in TeX.
_LONGEST_LINE = 60


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    caption: str
    rows: pd.DataFrame
    #: What a reader sees, where that is not `rows` under their headings.
    layout: pd.DataFrame | None = None
    #: Differences below this come from the round-off of the computation.
    noise: float = 1e-10

    def markdown(self) -> str:
        header, *body = ([escaped(cell) for cell in row] for row in self._cells())
        rule = ["--:" if is_number else ":--" for is_number in self._numeric()]
        lines = (f"| {' | '.join(row)} |\n" for row in (header, rule, *body))
        return f"{escaped(self.caption)}\n\n{''.join(lines)}"

    def tex(self) -> str:
        """Needs the booktabs and adjustbox packages."""
        cells = self._cells()
        header, *body = (" & ".join(map(as_tex, row)) + r" \\" for row in cells)
        alignment = "".join(
            "r" if is_number else "p{9cm}" if max(map(len, column)) > _LONGEST_LINE else "l"
            for is_number, column in zip(self._numeric(), zip(*cells, strict=True), strict=True)
        )
        lines = [
            r"\begin{table}\centering",
            rf"\caption{{{as_tex(self.caption)}}}",
            r"\begin{adjustbox}{max totalsize={\textwidth}{0.85\textheight}}",
            rf"\begin{{tabular}}{{{alignment}}}",
            *(r"\toprule", header, r"\midrule", *body, r"\bottomrule"),
            r"\end{tabular}\end{adjustbox}\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def csv(self) -> str:
        return str(self.rows.to_csv(index=False, float_format="%.8g"))

    def text(self) -> str:
        """For a terminal, with the longer side downwards."""
        cells = pd.DataFrame(self._cells())
        upright = cells.T if len(cells.columns) > len(cells) else cells
        body = upright.to_string(header=False, index=False, formatters={0: "{} ".format})
        return f"{textwrap.fill(self.caption, 88)}\n\n{body}\n"

    def _shown(self) -> pd.DataFrame:
        if self.layout is not None:
            return self.layout
        return self.rows.rename(columns=lambda name: heading(name, self.rows.columns))

    def _cells(self) -> list[list[str]]:
        shown = self._shown()
        return [list(map(_cell, row)) for row in (shown.columns, *shown.itertuples(index=False))]

    def _numeric(self) -> list[bool]:
        return [
            not any(isinstance(cell, str) and not cell.lstrip("-")[:1].isdigit() for cell in column)
            for _, column in self._shown().items()
        ]


def across(lines: dict[str, Any]) -> pd.DataFrame:
    """As the paper sets its tables: each entry is a line, and the first one is the heading."""
    header, *body = ([name, *values] for name, values in lines.items())
    return pd.DataFrame(body, columns=header, dtype=object)


def escaped(text: str) -> str:
    return re.sub(r"[\\|*<>`\[\]$]", r"\\\g<0>", text)


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    return str(int(value)) if abs(value) < 1e7 and value == int(value) else f"{value:.4g}"
