"""The VTK files, as ParaView's own filters see them."""

import pytest
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from forchheimer import load_case, solve_case


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("box", [[2, 1], [2, 1, 3]])
def test_the_volume_and_the_pressure_integrate_to_their_true_values(tmp_path, column, box, degree):
    column |= {"mesh": {"box": box, "cells": [2] * len(box)}, "solver": {"degree": degree}}
    solve_case(load_case(column)).write(tmp_path, plots=False)
    reader, integrals = vtkXMLUnstructuredGridReader(), vtkIntegrateAttributes()
    reader.SetFileName(str(tmp_path / "solution/solution_0.vtu"))
    integrals.SetInputConnection(reader.GetOutputPort())
    integrals.Update()
    name, volume = ("Area", 2) if len(box) == 2 else ("Volume", 6)
    result = integrals.GetOutput()
    assert result.GetCellData().GetArray(name).GetValue(0) == pytest.approx(volume)
    assert result.GetPointData().GetArray("pressure").GetValue(0) == pytest.approx(1e5 * volume)
