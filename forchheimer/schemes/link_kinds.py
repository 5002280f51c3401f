"""Sorts a problem's links into conductors."""

from __future__ import annotations

from typing import Any

from ufl.checks import is_cellwise_constant

from forchheimer.mesh.coordinates import cells_of
from forchheimer.physics.fractures import Fracture
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.sampler import Sampler
from forchheimer.schemes.fractures import Fractures
from forchheimer.schemes.links import Links


def link_conductors(problem: Problem, space: Any, *, fixed_rule: bool) -> list[Links]:
    """One for each kind of link and each path. Data that are not affine need one of their own.

    With a `fixed_rule`, the points are those of the weak form, whatever the data do between them.
    """
    if not problem.links:  # then the mesh may be one whose cells the array kernels do not know
        return []
    kinds: dict[tuple[Any, ...], dict[str, Sampler]] = {}
    cells = cells_of(problem.mesh)
    for name, link in problem.links.items():
        entities, conductor = (
            link.elements(cells),
            Fractures if isinstance(link, Fracture) else Links,
        )
        for path, (resistance, inertia) in enumerate(link.paths):
            fields = [resistance, inertia, conductor.force_of(link, problem)]
            divisors = [] if is_cellwise_constant(resistance) else [resistance]
            sampler = Sampler(entities, fields, divisors)
            may_join = sampler.formula.is_affine and not sampler.formula.opaque
            kind = conductor, link.region is None, link.has_outside, path, may_join or name
            kinds.setdefault(kind, {})[name] = sampler
    return [kind[0](problem, space, samplers, fixed_rule) for kind, samplers in kinds.items()]
