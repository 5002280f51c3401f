"""The tables that draw on several experiments."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

import pandas as pd

from replication.claims import all_claims
from replication.claims.comparison import comparison
from replication.claims.ours import findings
from replication.presenting.results import Results
from replication.presenting.table import Table


def verdict_tables(results: Results) -> Iterator[Table]:
    yield Table(
        "comparison",
        "Every published number. An input was used to set up the run, and is not a result. A number"
        " is not compared if its run is missing, or does not have the paper's settings.",
        comparison(results),
    )
    yield Table(
        "claims",
        "Every statement of the paper. A control is the same test on a run with a planted fault,"
        " and flips if it comes out the other way. What does not hold is a result if it affects a"
        " theorem or a conclusion, and otherwise an erratum.",
        pd.DataFrame(map(asdict, all_claims(results))),
    )
    ours = pd.DataFrame(map(asdict, findings(results))).drop(columns=["label", "severity"])
    yield Table("findings", "Our own findings, each with its test and its control.", ours)
