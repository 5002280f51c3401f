"""Gases and named fluids, against closed forms and against CoolProp itself."""

import math
from contextlib import nullcontext

import numpy as np
import pytest
from helpers import column_speed, holds, read_vtk, solved
from scipy import integrate, optimize

from forchheimer import InputError, load_case, solve_case
from forchheimer.output.terminal import summary_text

AIR = {"viscosity": 1.8e-5, "molar_mass": "29 g/mol", "temperature": 300}
RT = 8.31446261815324 / 0.029 * 300
K, BETA = 1e-13, 1e9


@pytest.fixture
def column(column):
    column |= {"fluid": AIR, "medium": {"permeability": K, "forchheimer": BETA}}
    return column | {"boundary": {"left": {"pressure": "10 bar"}, "right": {"pressure": "1 bar"}}}


def mass_flux(high=1e6, low=1e5):
    return column_speed((high**2 - low**2) / (2 * RT * 2), 1.8e-5 / K, BETA)


def test_an_ideal_gas_in_a_column_with_a_tenfold_fall(column, tmp_path):
    result = solve_case(load_case(column))
    found, exact = result.summary, mass_flux()
    left, right, top = (found["boundaries"][x] for x in ("left", "right", "top"))
    assert holds(found, right, "mass_rate", exact, within=1e-7)
    assert holds(found, right, "flow_rate", exact * RT / 1e5, within=1e-7)
    assert holds(found, left, "flow_rate", -exact * RT / 1e6, within=1e-7)
    assert left["mean_pressure_interval"] == [1e6, 1e6]
    assert holds(found, top, "effective_pressure", math.sqrt(101 / 2) * 1e5, within=1e-7)
    assert top["mean_pressure"] == pytest.approx(2 / 3 * 999 / 99 * 1e5, rel=1e-4)
    assert top["mean_pressure_interval"] is None and "only the effective" in top["caveats"][0]

    result.write(tmp_path, plots=False)
    fields = read_vtk(tmp_path)
    pressure = np.sqrt(100 - 99 * fields["points"][:, 0] / 2) * 1e5
    assert fields["pressure"] == pytest.approx(pressure, rel=1e-7)
    assert fields["velocity"][:, 0] == pytest.approx(exact * RT / pressure, rel=1e-7)
    assert fields["conservative mass flux"][:, 0] == pytest.approx(exact, rel=1e-7)
    assert fields["permeability"] / K == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "condition", "key", "pressure"),
    [
        ("right", {"mass_rate": mass_flux()}, "mean_pressure", 1e5),
        ("left", {"mass_rate": f"{-3600 * mass_flux()!r} kg/h/m"}, "mean_pressure", 1e6),
        ("left", {"flux": f"{-mass_flux()!r} kg/m^2/s"}, "effective_pressure", 1e6),
    ],
)
def test_a_mass_rate_gives_the_true_pressure(column, name, condition, key, pressure):
    column["boundary"][name] = condition
    found = solved(column)
    assert holds(found, found["boundaries"][name], key, pressure, within=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("well", [{"pressure": "20 bar"}, "rate"])
def test_an_ideal_gas_towards_a_well_with_a_tenfold_fall(column, well):
    viscous = 1.8e-5 * math.log(100) / (2 * math.pi * K * 5)
    inertial = BETA * (1 / 0.1 - 1 / 10) / (2 * math.pi * 5) ** 2
    rate = column_speed((200e5**2 - 20e5**2) / (2 * RT), viscous, inertial)
    column["mesh"] = {"origin": [0.1, 0], "box": [9.9, 5], "cells": [20, 2], "axisymmetric": True}
    left = {"mass_rate": rate} if well == "rate" else well
    column["boundary"] = {"left": left, "right": {"pressure": "200 bar"}}
    found = solved(column | {"solver": {"accuracy": "0.5%"}})
    assert holds(found, found["boundaries"]["left"], "mass_rate", rate, within=0.005)
    assert holds(found, found["boundaries"]["left"], "mean_pressure", 20e5, within=0.046)


def methane_flux(viscosity=None, beta=BETA):
    """From 200 to 20 bar. The column's length is ∫ ρ dP / (μ m / k + β m²)."""
    from CoolProp.CoolProp import PropsSI

    pressures, weights = np.polynomial.legendre.leggauss(60)
    state = "P", 110e5 + 90e5 * pressures, "T", 350, "Methane"
    density, own = PropsSI("D", *state), viscosity or PropsSI("V", *state)

    def length(m):
        return 90e5 * weights @ (density / (own * m / K + beta * m**2))

    return optimize.brentq(lambda m: length(m) - 2, 1e-3, 1e3, xtol=1e-14, rtol=1e-14)


@pytest.mark.slow
def test_methane_against_a_quadrature_of_coolprop(column):
    column["fluid"] = {"name": "methane", "temperature": 350}
    column["boundary"] = {"left": {"pressure": "200 bar"}, "right": {"pressure": "20 bar"}}
    found = solved(column | {"fluid": column["fluid"] | {"viscosity": 1.5e-5}})
    assert holds(found, found["boundaries"]["right"], "mass_rate", methane_flux(1.5e-5), 1e-7)
    found = solved(column | {"medium": {"permeability": K}})
    assert holds(found, found["boundaries"]["right"], "mass_rate", methane_flux(beta=0), 1e-7)
    found = solved(column | {"mesh": {"box": [2, 1], "cells": [16, 1]}, "solver": {"degree": 2}})
    assert found["boundaries"]["right"]["mass_rate"] == pytest.approx(methane_flux(), rel=1e-4)
    assert "viscosity" in found["bound"]["caveats"][0]
    assert "not certified" in summary_text(found, {})


@pytest.mark.slow
def test_a_named_liquid_has_coolprops_properties_and_must_not_boil(column):
    from CoolProp.CoolProp import PropsSI

    column["fluid"] = {"name": "Water", "temperature": "80 degC"}

    def mass_flux(inlet):
        def length(flux):
            def per_pascal(pressure):
                viscosity, density = (PropsSI(x, "P", pressure, "T", 353.15, "Water") for x in "VD")
                return density / ((viscosity / K + BETA * flux) * flux)

            return integrate.quad(per_pascal, 1e5, inlet, epsrel=1e-11)[0]

        return optimize.brentq(lambda flux: length(flux) - 2, 1e-3, 1e5, rtol=1e-13)

    for inlet, within in ((1e6, 1e-4), (5e7, 0.02)):
        found = solved(column | {"boundary": column["boundary"] | {"left": {"pressure": inlet}}})
        assert holds(found, found["boundaries"]["right"], "mass_rate", mass_flux(inlet), within)
        assert "Note: the intervals allow for the density" in summary_text(found, {})
    speed = mass_flux(1e6) / 972
    column["boundary"]["right"] = {"flow_rate": 1.1 * speed}
    with pytest.raises(InputError, match=r"fall below 474\d\d.* Pa, where Water .* changes phase"):
        solved(column)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fluid", "boundary", "message"),
    [
        ({"name": "CO2", "temperature": 280}, {"left": {"pressure": "60 bar"}}, "changes phase"),
        ({"name": "CO2", "temperature": 280}, {"left": {"mass_rate": -50}}, "rise above .* phase"),
        ({"name": "Methan", "temperature": 300}, {}, "Did you mean 'Methane'"),
        ({"name": "Water", "temperature": "20 K"}, {}, "knows Water from"),
    ],
)
def test_a_named_fluid_that_cannot_be_had(column, fluid, boundary, message):
    with pytest.raises(InputError, match=message):
        solved(column | {"fluid": fluid, "boundary": column["boundary"] | boundary})


@pytest.mark.parametrize(
    ("section", "change", "message"),
    [
        ("boundary", {"right": {"pressure": 0}}, "absolute pressures"),
        ("boundary", {"right": {"pressure": "1 barg"}}, "gauge pressure"),
        ("boundary", {"right": {"mass_rate": 1.001 * mass_flux(low=0)}}, "cannot drive .* vacuum"),
        ("boundary", {"right": {"flow_rate": 1e-3}}, "depends on its pressure"),
        (
            "boundary",
            {"left": {"flux": 0}, "right": {"flux": 0}},
            "give one boundary or well an absolute",
        ),
        ("source", {"force": [0, -9.81]}, "gravity cannot act on a gas"),
        ("source", {"rate": "-1 kg/m^3/s"}, "cannot drive"),
        ("fluid", {"molar_mass": 29}, "g/mol"),
        ("fluid", {"density": 1.2}, "`density` does not go with the others"),
    ],
)
def test_a_gas_is_refused_with_the_cause(column, section, change, message):
    with pytest.raises(InputError, match=message):
        solved(column | {section: column.get(section, {}) | change})


def test_a_rate_just_beyond_the_open_flow_is_refused(column):
    # The discrete solution takes less pressure than the exact one, and so stays above a vacuum.
    column["mesh"] = {"origin": [1, 0], "box": [9, 1], "cells": [6, 1], "axisymmetric": True}
    column["medium"] = {"permeability": K}
    most = 1e12 / (2 * RT) * 2 * math.pi * K / (1.8e-5 * math.log(10))
    column["boundary"] = {"left": {"mass_rate": 1.00001 * most}, "right": {"pressure": 1e6}}
    with pytest.raises(InputError, match="may pass 0 Pa, where there is a vacuum"):
        solved(column)
    column["boundary"]["left"]["mass_rate"] = 1.02 * most
    with pytest.raises(InputError, match=r"near \(1.3, .* the pressure would fall below 0 Pa"):
        solved(column | {"mesh": column["mesh"] | {"cells": [10, 1]}})


@pytest.mark.parametrize("mach", [0.095, 0.105])
def test_a_gas_is_refused_once_its_expansion_takes_a_hundredth_of_the_drop(column, mach):
    # Over Ψ, the mean of M² = G² R T / P² is 2 G² R T ln(P₁/P₂) / (P₁² - P₂²).
    flux = mach * math.sqrt(3e10 / (2 * RT * math.log(2)))
    column["medium"] = {"permeability": 1.8e-5 * flux * 4 * RT / 3e10}
    column["boundary"] = {"left": {"pressure": 2e5}, "right": {"pressure": 1e5}}
    with pytest.raises(InputError, match="would choke") if mach > 0.1 else nullcontext():
        assert solved(column)["boundaries"]["right"]["mass_rate"] == pytest.approx(flux)


@pytest.mark.parametrize(
    ("rate", "volume", "kelvins"),
    [
        ("0.001 MMscf/d", 1e3 * 0.3048**3 / 86400, 519.67 / 1.8),
        ("1 Mscfd", 1e3 * 0.3048**3 / 86400, 519.67 / 1.8),
        ("2 Sm3/h", 2 / 3600, 288.15),
        ("3 NL/min", 3e-3 / 60, 273.15),
    ],
)
def test_standard_volumes_are_read_and_answered(column, rate, volume, kelvins):
    column["boundary"]["right"] = {"flow_rate": f"{rate}/m"}
    case = load_case(column)
    found = solve_case(case).summary
    mass = volume * 101325 / (RT / 300 * kelvins)
    assert found["boundaries"]["left"]["mass_rate"] == pytest.approx(-mass, rel=1e-9)
    assert f"{rate}/m" in summary_text(found, case.units)
    assert any("standard volume" in warning for warning in found["warnings"])


def test_a_mass_source_in_a_gas(column):
    # m = b x, so P(0)² - P(L)² = 2 R T ∫ (μ m / k + β m²) dx.
    drop = integrate.quad(lambda x: 1.8e-5 * 0.01 * x / K + BETA * (0.01 * x) ** 2, 0, 2)[0]
    column |= {"boundary": {"right": {"pressure": 1e5}}, "source": {"rate": "0.01 kg/m^3/s"}}
    found = solved(column | {"solver": {"degree": 2}})
    assert (found["total_source"], found["total_mass_source"]) == (None, pytest.approx(0.02))
    exact = math.sqrt(1e10 + 2 * RT * drop)
    assert holds(found, found["boundaries"]["left"], "effective_pressure", exact, within=1e-3)
