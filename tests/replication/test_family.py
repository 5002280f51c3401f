"""The family's formulas are solutions, and it covers what it is said to."""

import firedrake as fd
import pytest
from helpers import table

from replication.numerics.cases import Stage
from replication.numerics.exact_solutions import draw_members
from replication.numerics.measures import norm


@pytest.mark.slow
def test_each_member_solves_its_problem():
    stage = Stage(fd.UnitSquareMesh(8, 8, diagonal="crossed"), 8)
    for member in draw_members(2, 0, 1, [0.01, 1000], [0.01, 1e4], [1, 100]):
        exact = stage.pose(member)
        drag = exact.problem.law.drag(exact.velocity)
        residual = drag + fd.grad(exact.pressure) - exact.problem.force
        assert norm(residual, 2) < 1e-3 * norm(drag, 2), member.kind
        assert norm(fd.div(exact.velocity) - exact.problem.source, 2) < 1e-10, member.kind
        (flux,) = exact.problem.fluxes.values()
        leak = fd.dot(exact.velocity, fd.FacetNormal(stage.mesh)) - flux
        assert fd.assemble(leak**2 * fd.ds) < 1e-20, member.kind


@pytest.mark.parametrize(
    ("kind", "indicator"),
    [("circuit f", "eta_l"), ("layers g", "eta_d1"), ("radial b g", "eta_d2")],
)
def test_each_indicator_is_alone_on_one_kind(kind, indicator):
    rows = table("family").set_index("kind").loc[kind, ["eta_l", "eta_d1", "eta_d2"]]
    assert (rows[indicator] > 0).all()
    assert (rows.drop(columns=indicator) == 0).all(axis=None)


def test_each_dimension_has_the_four_extremes():
    rows = table("family")
    for _, members in rows.groupby(rows.member.str[:2]):
        pairs = set(zip(members.least, members.beta, strict=True))
        assert {(0.01, 0.01), (0.01, 1e4), (1000, 0.01), (1000, 1e4)} <= pairs


def test_the_sampled_least_resistance_is_the_one_that_was_drawn():
    """A compiler that gets a kernel wrong can move it, and leave every verdict as it was."""
    rows = table("iterates").merge(table("family"), on="member")
    assert len(rows) == 42
    assert rows.least_x.tolist() == pytest.approx(rows.least_y.tolist(), rel=1e-6)
