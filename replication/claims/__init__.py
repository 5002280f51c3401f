"""Each statement of the paper with its test and its control, in the paper's order."""

from __future__ import annotations

from replication.claims import adaptivity, counts, damping, estimates, premises, second_case
from replication.claims.claim import VERDICTS, Claim
from replication.results import Results

_PARTS = premises, damping, estimates, counts, adaptivity, second_case


def all_claims(results: Results) -> list[Claim]:
    """What does not hold comes first."""
    found = [claim for part in _PARTS for claim in part.claims(results)]
    return sorted(found, key=lambda claim: VERDICTS.index(claim.verdict))
