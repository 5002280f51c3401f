"""A captioned table, written as CSV, Markdown and TeX."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from forchheimer import atomic_path

_SYMBOLS = {"α": "alpha", "β": "beta", "γ": "gamma", "η": "eta", "×": "times", "≤": "le"}
_TEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        **{symbol: f"$\\{name}$" for symbol, name in _SYMBOLS.items()},
        **{character: f"${character}$" for character in "<>|"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "–": "--",
    }
)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    caption: str
    rows: pd.DataFrame

    def markdown(self) -> str:
        header, *body = ([_escaped(cell) for cell in row] for row in self._cells())
        rule = ["--:" if kind == "r" else ":--" for kind in self._alignment()]
        lines = (f"| {' | '.join(row)} |" for row in (header, rule, *body))
        return "\n".join([_escaped(self.caption), "", *lines]) + "\n"

    def tex(self) -> str:
        """Needs the booktabs and adjustbox packages."""
        header, *body = (
            " & ".join(cell.translate(_TEX) for cell in row) + r" \\" for row in self._cells()
        )
        lines = [
            r"\begin{table}\centering",
            rf"\caption{{{self.caption.translate(_TEX)}}}",
            r"\begin{adjustbox}{max totalsize={\textwidth}{0.85\textheight}}",
            rf"\begin{{tabular}}{{{self._alignment()}}}",
            *(r"\toprule", header, r"\midrule", *body, r"\bottomrule"),
            r"\end{tabular}\end{adjustbox}\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def write(self, folder: Path) -> None:
        csv = self.rows.to_csv(index=False, float_format="%.8g")
        for suffix, text in (("csv", csv), ("md", self.markdown()), ("tex", self.tex())):
            with atomic_path(folder / f"{self.name}.{suffix}") as scratch:
                scratch.write_text(text, encoding="utf-8")

    def _cells(self) -> list[list[str]]:
        header = [column.replace("_", " ") for column in self.rows.columns]
        return [header, *([_cell(x) for x in row] for row in self.rows.itertuples(index=False))]

    def _alignment(self) -> str:
        return "".join("r" if pd.api.types.is_numeric_dtype(x) else "l" for x in self.rows.dtypes)


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    return str(int(value)) if value == int(value) and abs(value) < 1e7 else f"{value:.4g}"


def _escaped(text: str) -> str:
    return re.sub(r"[\\|*<>`\[\]]", r"\\\g<0>", text)
