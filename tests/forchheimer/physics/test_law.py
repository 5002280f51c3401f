"""The drag law, evaluated at single points."""

from functools import partial

import numpy as np
import pytest
import ufl
from hypothesis import given
from hypothesis import strategies as st

from forchheimer.physics.convexity import MONOTONICITY
from forchheimer.physics.drag import DragLaw, SampledLaw

vectors = st.tuples(*[st.integers(-5000, 5000).map(lambda x: x / 1000)] * 2).map(np.array)
RESISTANCES = np.array(2.0), np.array([[2.0, 0.5], [0.5, 9.0]])


def sampled(resistance, name, *vectors):
    law = SampledLaw(resistance[..., None, None], np.full((1, 1), 7.0))
    return getattr(law, name)(*(vector[:, None, None] for vector in vectors))[..., 0, 0]


def differences(function, u, step=1e-6):
    return np.array([function(u + e) - function(u - e) for e in step * np.eye(2)]) / 2 / step


@pytest.mark.parametrize("resistance", RESISTANCES)
@given(u=vectors)
def test_the_law_on_arrays_is_the_law_in_ufl(resistance, u):
    law = DragLaw(ufl.as_tensor(resistance.tolist()) if resistance.ndim else ufl.as_ufl(2.0), 7.0)
    drag = law.drag(ufl.as_vector(u.tolist()))
    in_ufl = [drag((0, 0), component=(axis,)) for axis in range(2)]
    assert sampled(resistance, "drag", u) == pytest.approx(in_ufl)


@pytest.mark.parametrize("resistance", RESISTANCES)
@given(u=vectors, v=vectors)
def test_energy_drag_and_derivative_are_each_others_derivatives(resistance, u, v):
    def energy(u):
        return np.dot(resistance, u) @ u / 2 + 7 * np.linalg.norm(u) ** 3 / 3

    drag, derivative = partial(sampled, resistance, "drag"), sampled(resistance, "derivative", u)
    assert drag(u) == pytest.approx(differences(energy, u), abs=1e-4)
    assert derivative == pytest.approx(differences(drag, u).T, abs=1e-4)
    assert sampled(resistance, "change", u, v) == pytest.approx(derivative @ v, abs=1e-9)


@pytest.mark.parametrize(("resistance", "passes"), list(zip(RESISTANCES, (1, 3), strict=True)))
def test_inverse_undoes_the_drag(resistance, passes):
    for u in np.array([[1e-6, 2e-6], [0.3, -0.2], [400, 100]]):
        guess = np.ones(2)
        for _ in range(passes):
            guess = sampled(resistance, "inverse", sampled(resistance, "drag", u), guess)
        assert guess == pytest.approx(u, rel=1e-9)


@given(a=vectors, b=vectors)
def test_the_drag_is_cubically_monotone_and_its_remainder_quadratic(a, b):
    size, step = np.linalg.norm, a - b
    change = size(a) * a - size(b) * b
    tangent = size(b) * step + b * (b @ step) / (size(b) or 1)
    assert change @ step >= size(step) ** 3 / 2 - 1e-9
    assert size(change - tangent) <= size(step) ** 2 + 1e-9


@given(a=vectors, b=vectors)
def test_the_monotonicity_constant_holds(a, b):
    size = np.linalg.norm
    assert (size(a) * a - size(b) * b) @ (a - b) >= MONOTONICITY * size(a) * size(a - b) ** 2 - 1e-9


def test_the_monotonicity_constant_is_the_best():
    b = -np.linspace(0, 2, 2001)
    assert ((1 - abs(b) * b) / (1 - b)).min() == pytest.approx(MONOTONICITY, abs=1e-6)
