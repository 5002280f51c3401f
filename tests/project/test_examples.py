import math

import pytest
import vtk
from helpers import ROOT, column_speed
from vtk.util.numpy_support import vtk_to_numpy

from forchheimer import load_case, solve_case


def solved(name, folder):
    result = solve_case(load_case(ROOT / "examples" / name / "case.toml"))
    result.write(folder)
    flows = [side["flow_rate"] for side in result.summary["boundaries"].values()]
    assert abs(sum(flows)) < 1e-8 * max(flows)
    assert len(list(folder.glob("*.png"))) == 4
    assert result.bound.guaranteed
    return result.summary


def test_the_gas_well_matches_the_closed_form(tmp_path):
    resistance = 2e-5 / (2 * math.pi * 50 * 9.869233e-16) * math.log(100 / 0.1)
    inertia = 150e9 / (4 * math.pi**2) * (1 / 0.1 - 1 / 100)
    rate = solved("gas_well", tmp_path)["boundaries"]["well"]["flow_rate"]
    assert rate == pytest.approx(column_speed(20e5, resistance, inertia), rel=0.01)

    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "solution/solution_0.vtu"))
    reader.Update()
    pressure = vtk_to_numpy(reader.GetOutput().GetPointData().GetArray("pressure"))
    assert (pressure.min(), pressure.max()) == pytest.approx((180e5, 200e5))


def test_the_packed_bed_loses_a_little_more_than_plug_flow_through_its_fine_part(tmp_path):
    sides = solved("packed_bed", tmp_path)["boundaries"]
    assert sides["outlet"]["flow_rate"] == pytest.approx(3 * math.pi * 0.02**2, rel=0.02)
    speed = sides["outlet"]["flow_rate"] / (math.pi * 0.05**2)
    ergun = 150 * 1.8e-5 * 0.36 * speed / (0.064 * 4e-6) + 1.75 * 1.2 * 0.6 * speed**2 / (
        0.064 * 2e-3
    )
    assert 0.19 * ergun < sides["inlet"]["mean_pressure"] < 1.3 * 0.19 * ergun


def test_the_heterogeneous_field_reaches_its_tolerance(tmp_path):
    summary = solved("heterogeneous", tmp_path)
    assert summary["adapt"]["stopped_by"] == "tolerance"
    assert summary["estimate"] <= 0.05 < summary["adapt"]["levels"][0]["estimate"]
