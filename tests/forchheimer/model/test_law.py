"""The drag law, evaluated at single points."""

import numpy as np
import pytest
import ufl
from hypothesis import given
from hypothesis import strategies as st

from forchheimer.bound.local import MONOTONICITY
from forchheimer.model.law import DragLaw

vectors = st.tuples(*[st.integers(-5000, 5000).map(lambda x: x / 1000)] * 2).map(np.array)
SCALAR = DragLaw(ufl.as_ufl(2.0), ufl.as_ufl(7.0))
TENSOR = DragLaw(ufl.as_matrix([[2.0, 0.5], [0.5, 9.0]]), ufl.as_ufl(7.0))


def at(function, *arguments):
    value = ufl.as_ufl(function(*(ufl.as_vector(vector.tolist()) for vector in arguments)))
    entries = [value((0, 0), component=index) for index in np.ndindex(value.ufl_shape)]
    return np.reshape(entries, value.ufl_shape).astype(float)


def differences(function, u, step=1e-6):
    return (
        np.array([at(function, u + e) - at(function, u - e) for e in step * np.eye(2)]) / 2 / step
    )


@pytest.mark.parametrize("law", [SCALAR, TENSOR])
@given(u=vectors)
def test_energy_drag_and_derivative_are_each_others_derivatives(law, u):
    assert at(law.drag, u) == pytest.approx(differences(law.energy, u), abs=1e-4)
    assert at(law.derivative, u) == pytest.approx(differences(law.drag, u).T, abs=1e-4)


@pytest.mark.parametrize(("law", "passes"), [(SCALAR, 1), (TENSOR, 12)])
def test_inverse_undoes_the_drag(law, passes):
    for u in np.array([[1e-6, 2e-6], [0.3, -0.2], [400, 100]]):
        guess = np.ones(2)
        for _ in range(passes):
            guess = at(law.inverse, at(law.drag, u), guess)
        assert guess == pytest.approx(u, rel=1e-9)


@given(a=vectors, b=vectors)
def test_the_monotonicity_constant_holds(a, b):
    size = np.linalg.norm
    assert (size(a) * a - size(b) * b) @ (a - b) >= MONOTONICITY * size(a) * size(a - b) ** 2 - 1e-9


def test_the_monotonicity_constant_is_the_best():
    b = -np.linspace(0, 2, 2001)
    assert ((1 - abs(b) * b) / (1 - b)).min() == pytest.approx(MONOTONICITY, abs=1e-6)
