"""What `snakemake check` requires. Each function says whether it passes, and what to print."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from replication.claims.claim import REPRODUCED
from replication.findings.comparison import FAIL, NOT_COMPARED


def numbers_agree(comparison: Path) -> tuple[bool, str]:
    rows = pd.read_csv(comparison)
    counts = rows[rows["item"].str.endswith("iterations") & (rows.verdict != NOT_COMPARED)]
    exact = (counts.ours == counts.published).sum()
    message = (
        f"Published numbers: {_tally(rows)}. {exact} of {len(counts)} iteration counts are exact."
    )
    if len(failed := rows[rows.verdict == FAIL]):
        return False, f"{message}\nThese no longer agree with the paper:\n{failed.to_string()}"
    return True, message


def controls_flip(claims: Path) -> tuple[bool, str]:
    rows = pd.read_csv(claims)
    controlled = rows[rows.control.notna() | rows.verdict.str.startswith(REPRODUCED)]
    failed = controlled[controlled.control_flips.ne(True)]
    flipped = len(controlled) - len(failed)
    lines = [f"Claims: {_tally(rows)}. {flipped} of {len(controlled)} controls flip."]
    lines += [f"The control does not flip: {x.claim} ({x.control})" for x in failed.itertuples()]
    return failed.empty, "\n".join(lines)


def _tally(rows: pd.DataFrame) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in rows.verdict.value_counts().items())
