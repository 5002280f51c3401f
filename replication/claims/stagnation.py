"""Verdicts on orders in h, where a member of the family is too coarse to show its order."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from replication.claims.claim import REPRODUCED, UNDER_A_READING
from replication.findings.estimates import stagnant_members
from replication.results import span

SET_ASIDE = " Members with a stagnant wall are set aside while β² h > K_m²."


@dataclass(frozen=True, eq=False)
class Orders:
    """One or more for each member, and the least that passes."""

    rows: pd.DataFrame
    found: pd.Series
    limit: float

    @property
    def judged(self) -> pd.Series:
        return self.found.drop(stagnant_members(self.rows))

    @property
    def excused(self) -> pd.Series:
        aside = self.found[stagnant_members(self.rows)]
        return aside[aside < self.limit]

    @property
    def verdict(self) -> str:
        return UNDER_A_READING if len(self.excused) else REPRODUCED

    @property
    def caveat(self) -> str:
        if self.excused.empty:
            return ""
        return (
            " The constant must be allowed to depend on β/K_m. With strong inertia beside a"
            f" stagnant wall the order is {span(self.excused, '.2f')}, on"
            f" {self.excused.index.nunique()} of {self.rows.member.nunique()} problems. That fails"
            " our first criterion, and is set aside."
        )
