"""The `Function`s and `Constant`s that a problem's data are made of, and copies with others."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from ufl.algorithms.analysis import extract_type
from ufl.core.expr import Expr

from forchheimer.fem.cells import broken_space, holds_everywhere
from forchheimer.fem.taping import recorded_copy
from forchheimer.physics.drag import CustomLaw
from forchheimer.physics.links import LINK_FIELDS
from forchheimer.physics.problem import Problem

_LINK_DATA = *LINK_FIELDS, "rate"


def parameters_of(problem: Problem) -> list[fd.Function | fd.Constant]:
    """The functions and the constants in a problem's data, and in any law of the user's."""
    drag = problem.law(fd.SpatialCoordinate(problem.mesh))  # any vector will do for a velocity
    given = [*problem.pressures.values(), *problem.fluxes.values(), *problem.rates.values()]
    in_links = (getattr(link, key) for link in problem.links.values() for key in _LINK_DATA)
    given += [field for field in in_links if field is not None]
    parameters = {
        parameter
        for field in (drag, problem.force, problem.source, *map(ufl.as_ufl, given))
        for parameter in extract_type(field, (fd.Function, fd.Constant))
    }
    # The order must be the same on every rank.
    return sorted(parameters, key=lambda x: (isinstance(x, fd.Constant), x.count()))


def substituted(problem: Problem, values: Mapping[Expr, Expr]) -> Problem:
    """The same problem, with these values in place of some of its parameters."""

    def new(field: Any) -> Any:
        return ufl.replace(field, values) if isinstance(field, Expr) else field

    changes: dict[str, Any] = {"force": new(problem.force), "source": new(problem.source)}
    for kind in ("pressures", "fluxes", "rates"):
        changes[kind] = {at: new(value) for at, value in getattr(problem, kind).items()}
    changes["links"] = {
        name: replace(link, **{key: new(getattr(link, key)) for key in _LINK_DATA})
        for name, link in problem.links.items()
    }
    if isinstance(problem.law, CustomLaw):
        # The function is called once, here, because what it refers to may change later.
        velocity = ufl.Coefficient(broken_space(problem.mesh, (problem.dimension,)))
        drag = new(problem.law.function(velocity))
        return problem.with_law(lambda u: ufl.replace(drag, {velocity: u}), **changes)
    law = problem.law.with_coefficients(map(new, problem.law.coefficients.values()))
    return problem.with_law(law, **changes)


def frozen(problem: Problem) -> Problem:
    """A copy that keeps the present values of the data. The tape records the copying."""
    if isinstance(problem.law, CustomLaw):  # each call of it might make constants of its own
        problem = substituted(problem, {})
    return substituted(problem, {x: recorded_copy(x, problem.mesh) for x in parameters_of(problem)})


def have_same_data(problem: Problem, copy: Problem) -> bool:
    """Whether a `frozen` copy still has the values of its problem."""
    pairs = zip(parameters_of(problem), parameters_of(copy), strict=True)
    is_same = [np.array_equal(a.dat.data_ro, b.dat.data_ro, equal_nan=True) for a, b in pairs]
    return holds_everywhere(problem.mesh, np.array(is_same))
