"""Each statement of the paper with its test and its control, and the same for our own findings."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from replication.claims import adaptivity, counts, damping, estimates, second_case
from replication.claims.claim import VERDICTS, Claim
from replication.presenting.results import Results

_PARTS = damping, estimates, counts, adaptivity, second_case


def all_claims(results: Results) -> list[Claim]:
    """What does not hold comes first, and what no run bears on comes last."""
    listed = pd.read_csv(Path(__file__).with_name("untested.csv"), keep_default_na=False)
    untested = [Claim(criterion="", **row) for row in listed.to_dict("records")]
    every = [claim for part in _PARTS for claim in part.claims(results)] + untested
    return sorted(every, key=lambda claim: VERDICTS.index(claim.verdict))
