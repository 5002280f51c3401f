"""The way out: from the solver's potentials and volumes to what the case's fluid is answered in.

Each kind of fluid also has three hooks: to solve again with updated properties, to widen the
intervals, and to check a solution. No other code needs to ask which kind a case has.
"""

from __future__ import annotations

from forchheimer.pose.load import Case
from forchheimer.study.fluids.aquifer import Aquifer
from forchheimer.study.fluids.drained import Drained
from forchheimer.study.fluids.gas import Gas
from forchheimer.study.fluids.liquid import Liquid
from forchheimer.study.fluids.named_liquid import NamedLiquid
from forchheimer.study.fluids.viscosity import RealGas


def fluid_of(case: Case) -> Liquid:
    if case.settings.water_table:
        return Aquifer(case) if case.fluid.layer else Drained(case)
    if not (gas := case.fluid.gas):
        return NamedLiquid(case) if case.fluid.compressible else Liquid(case)
    return RealGas(case) if case.has_inertia and not gas.has_one_viscosity else Gas(case)
