"""The numbers in the paper of T. Sayah, G. Semaan and F. Triki, with the settings they hold for.

In alpha_min.csv, N is inferred from the printed h = √2 / N.
"""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Any


def published(name: str, **settings: Any) -> list[dict[str, Any]]:
    """The rows of a file that were obtained with these settings."""
    with Path(__file__).with_name(f"{name}.csv").open(newline="") as file:
        rows = [
            {key: text if text[0].isalpha() else float(text) for key, text in row.items()}
            for row in csv.DictReader(file)
        ]
    return [row for row in rows if all(row[key] == value for key, value in settings.items())]
