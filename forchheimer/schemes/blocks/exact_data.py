"""On blocks, σ and p_h must meet the data exactly, because nothing allows for a difference."""

from __future__ import annotations

from collections.abc import Iterator

import firedrake as fd
import numpy as np

from forchheimer.arrays import EVERY
from forchheimer.fem.cells import largest
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.schemes.discretisation import Discretisation
from forchheimer.schemes.given import TWO_PRESSURES

_ROUND_OFF = 1e-12


def inexact_data(discrete: Discretisation, pressure: fd.Function) -> Iterator[str]:
    """A caveat for each way in which σ and p_h do not meet the data."""
    data, mesh = discrete.data, discrete.mesh
    stepwise = all(x.formula.is_cellwise_constant for x in (data.medium, data.source, *data.fluxes))
    pressures = *data.pressures, *(link.sampler for link in discrete.links)
    if not (stepwise and all(x.formula.is_affine for x in pressures)):
        yield "on blocks, the bound does not cover data that vary inside a cell"
    noise, corners = (
        _ROUND_OFF * largest(mesh, np.abs(pressure.dat.data_ro)),
        Points(EVERY, np.eye(4)),
    )
    for given in data.pressures:
        computed = Polynomial.of(pressure, given.entities)
        jumps = np.abs(given.at(corners)[0] - computed.at(corners)).max(axis=0)
        if largest(mesh, jumps) > noise:
            yield TWO_PRESSURES.format(given.entities.place_of_largest(jumps))
