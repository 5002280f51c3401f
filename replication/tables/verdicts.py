"""The two tables that draw on several experiments."""

from __future__ import annotations

from dataclasses import asdict

import pandas as pd

from replication.claims import all_claims
from replication.findings.comparison import comparison
from replication.results import Results
from replication.tables.table import Table


def claims_table(results: Results) -> Table:
    return Table(
        "claims",
        "Every statement of the paper. A control is the same test on something that is changed on"
        " purpose, and flips if it comes out the other way.",
        pd.DataFrame(map(asdict, all_claims(results))),
    )


def comparison_table(results: Results) -> Table:
    return Table(
        "comparison",
        "Every published number. An input was used to set up the run, and is not a result. A number"
        " is not compared if the settings are no longer the paper's.",
        comparison(results),
    )
