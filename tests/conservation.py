"""Tests the premise of every interval: that σ and each z conserve mass, links included."""

from contextlib import contextmanager

import firedrake as fd
import numpy as np
import pytest

from forchheimer.arrays.matrices import dot
from forchheimer.certify.adjoint import AdjointSolver, Goal
from forchheimer.quadrature.polynomials import nodes_of


@contextmanager
def adjoints_kept():
    """Gives a list, which gets the goal and the solution of each adjoint problem."""
    kept, solve = [], AdjointSolver.__call__

    def keeping(self, goal):
        kept.append((goal, solve(self, goal)))
        return kept[-1][1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(AdjointSolver, "__call__", keeping)
        yield kept


def imbalances(bound, adjoints):
    """∫ σ·∇φ - ∫ τ Dφ - ℓ(φ) over the size of its terms, for a random φ. Then that of each z."""
    reconstruction, random = bound._goals.reconstruction, np.random.default_rng(0)
    discrete, conductors = reconstruction.discrete, reconstruction.flows
    space, pieces = discrete.pressure_space, discrete.pieces
    test, terminals = fd.Function(space), random.normal(size=len(discrete.rates))
    test.dat.data[:] = random.normal(size=space.dim())
    if discrete.problem.degree == 2:  # σ·n is only linear
        linear = fd.FunctionSpace(discrete.mesh, "CG", 1)
        at_vertices = random.normal(size=linear.dim())
        for marker in discrete.problem.pressure_markers:
            at_vertices[linear.boundary_nodes(marker)] = 0
        values = at_vertices[linear.cell_node_map().values] @ nodes_of(space)
        test.dat.data[space.cell_node_map().values] = values
    test.dat.data[pieces.fixed] = 0
    test.dat.data[pieces.tied_to >= 0] = terminals[: len(discrete.problem.rates)] = 1
    test.dat.data[:], terminals = pieces.centred(test.dat.data_ro, discrete.node_volumes, terminals)
    gradients = bound._goals._adjoints._gradients(Goal(), test, terminals)

    def imbalance(flows, load, rates):
        terms = [-load * test.dat.data_ro, -rates * terminals]
        for conductor, flow, gradient in zip(conductors, flows, gradients, strict=True):
            terms.append(
                conductor.sampler.integrate(lambda x, a=flow, b=gradient: dot(a.at(x), b.at(x)), 4)
            )
        terms = np.concatenate(terms)
        return abs(terms.sum()) / (np.abs(terms).sum() or 1)

    yield imbalance([x.flux for x in conductors], reconstruction.given.load, discrete.rates)
    for goal, adjoint in adjoints:
        load = discrete.tested([x for x in (goal.flux, goal.sink) if x], 3)
        yield imbalance([flow for _, flow in adjoint.fields], load, goal.rates)
