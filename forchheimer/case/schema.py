"""The sections and keys of a case file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from forchheimer.case.fluids.kinds import faults_of
from forchheimer.case.fluids.substances import Substance
from forchheimer.case.schema_places import BoundarySection, ObservationSection, WellSection
from forchheimer.case.schema_types import (
    WORD,
    Coordinate,
    Count,
    Length,
    Section,
    Tolerance,
    amount_of,
    unit_of,
    value_of,
)
from forchheimer.case.values.amounts import Amount, parse_measure
from forchheimer.case.values.parsing import parse_accuracy, parse_constant, parse_temperature
from forchheimer.case.values.units import ATMOSPHERE, STANDARD_GRAVITY
from forchheimer.errors import InputError
from forchheimer.readers import limits


class MeshSection(Section):
    file: str | None = None
    unit: str | None = None
    box: Annotated[list[Length], Field(min_length=2, max_length=3)] | None = None
    cells: list[Count] | None = None
    origin: list[Coordinate] | None = None
    axisymmetric: bool = False
    curved: bool = True
    thickness: Length | None = None
    scheme: Annotated[Literal["blocks", "simplices"], WORD] | None = None

    @model_validator(mode="after")
    def _lend_to_transmissivities(self, info: ValidationInfo) -> Self:
        assert info.context is not None
        if self.thickness and self.axisymmetric:
            raise InputError("an axisymmetric section has no `thickness`: leave it out")
        info.context["thickness"] = self.thickness
        return self

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.file is None) == (self.box is None) or (self.box is None) != (self.cells is None):
            raise InputError("give either `file`, or `box` and `cells`")
        if self.box and self.unit:
            raise InputError('`unit` goes with `file`: for a box, write lengths as "50 ft"')
        if self.box and self.cells and len(self.box) != len(self.cells):
            raise InputError("`box` and `cells` must have the same number of entries")
        if self.origin is not None and len(self.origin) != len(self.box or [None] * 4):
            raise InputError("`origin` goes with `box`, and must have as many entries")
        return self


class FluidSection(Section):
    viscosity: Annotated[Any, value_of("viscosity")] = None
    density: Annotated[Any, value_of("density")] = None
    molar_mass: Annotated[Any, value_of("molar mass")] = None
    temperature: Annotated[float, BeforeValidator(parse_temperature)] | None = None
    name: str | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = {key for key, value in self if value is not None}
        if faults := faults_of(given, {key: f"`{key}`" for key, _ in self}):
            raise InputError(
                f"{faults}. Give `viscosity` and `density`; for an ideal gas,"
                " `viscosity`, `molar_mass` and `temperature`; or a `name` and a `temperature`"
            )
        for key in given & {"viscosity", "molar_mass"} if self.temperature else ():
            if not (isinstance(value := getattr(self, key), float) and value > 0):
                raise InputError(f"with a `temperature`, `{key}` must be one positive number")
        if (self.molar_mass or 0) > 1:
            raise InputError(
                f'`molar_mass` is {self.molar_mass:g} kg/mol: write "{self.molar_mass:g} g/mol"'
            )
        return self

    @model_validator(mode="after")
    def _lend_to_conductivities(self, info: ValidationInfo) -> Self:
        """[medium] is read after this section, and may give K = k ρ g / μ in place of k."""
        assert info.context is not None
        viscosity, density = self.viscosity, self.density
        if self.name is not None and self.temperature:
            substance = Substance(self.name, self.temperature)
            if substance.bubble_pressure < ATMOSPHERE and not substance.must_be_gas:
                viscosity = viscosity or substance.viscosity(ATMOSPHERE)
                density = substance.density(ATMOSPHERE)
        if all(isinstance(x, float) and x > 0 for x in (viscosity, density)):
            info.context["per_conductivity"] = viscosity / (density * STANDARD_GRAVITY)
        return self


class Material(Section):
    permeability: Annotated[Any, value_of("permeability", allow_ergun=True, allow_list=True)] = None
    forchheimer: Annotated[
        Any, value_of("Forchheimer coefficient", allow_ergun=True, allow_list=True)
    ] = None
    porosity: Annotated[Any, value_of("fraction")] = None
    particle_diameter: Annotated[Any, value_of("grain size")] = None
    sphericity: Annotated[Any, value_of("fraction")] = None


class Medium(Material):
    regions: dict[str, Material] = Field(default={})


class SourceRegion(Section):
    rate: Annotated[Any, amount_of("rate")] = None
    total: Annotated[Any, amount_of("total")] = None
    at: list[Coordinate] | None = None

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.rate is None) == (self.total is None):
            raise InputError("give either `rate` or `total`")
        return self


class SourceSection(Section):
    rate: Annotated[Any, amount_of("rate")] = Amount(0.0)
    recharge: Annotated[Any, amount_of("flux")] = Amount(0.0)
    force: list[Annotated[Any, value_of("acceleration")]] | None = None
    regions: dict[str, SourceRegion] = Field(default={})


class UnitsSection(Section):
    pressure: Annotated[Any, unit_of("pressure")] = None
    length: Annotated[Any, unit_of("length")] = None
    head: Annotated[Any, unit_of("head")] = None
    rate: Annotated[Any, BeforeValidator(lambda unit: parse_measure(str(unit), "total"))] = None


class SolverSection(Section):
    method: Annotated[Literal["newton", "damped"], WORD] = "newton"
    alpha: Annotated[float, BeforeValidator(lambda x: parse_constant(x, "rate")), Field(ge=0)] = 0.0
    tolerance: Tolerance = 1e-8
    max_iterations: Annotated[Count, Field(le=limits.ITERATIONS)] | None = None
    preset: Annotated[Literal["auto", "cholesky", "gamg", "hypre"], WORD] = "auto"
    options: dict[str, bool | int | float | str] = Field(default={})
    bound: bool = True
    degree: Annotated[Count, Field(le=2)] | None = None
    accuracy: Annotated[float, BeforeValidator(parse_accuracy)] | None = None
    goals: Annotated[list[str], BeforeValidator(lambda x: [x] if isinstance(x, str) else x)] = (
        Field(default=[])
    )

    @field_validator("options")
    @classmethod
    def _only_solver_options(cls, options: dict[str, Any]) -> dict[str, Any]:
        # PETSc's viewers and monitors write files, which a case file should not be able to do.
        for key, value in options.items():
            if not re.fullmatch(r"(ksp|pc|mg|mat)_\w+", key) or re.search(
                "view|monitor|python|converged_", f"{key} {value}"
            ):
                raise InputError(f"{key!r} is not allowed: give ksp_, pc_, mg_ or mat_ settings")
        return options


class Adapt(Section):
    tolerance: Tolerance | None = None
    max_vertices: Annotated[Count, Field(le=limits.VERTICES)] = 100_000
    strategy: Annotated[Literal["bound", "paper", "uniform"], WORD] = "bound"


class CaseFile(Section):
    format_version: Literal[1] = 1
    mesh: MeshSection
    fluid: FluidSection
    medium: Medium
    boundary: dict[str, BoundarySection] = Field(default={})
    well: dict[str, WellSection] = Field(default={})
    observation: dict[str, ObservationSection] = Field(default={})
    source: SourceSection = SourceSection.model_construct()
    solver: SolverSection = SolverSection.model_construct()
    adapt: Adapt | None = None
    units: UnitsSection = UnitsSection.model_construct()

    def entries(self) -> Iterator[tuple[str, Any]]:
        """Each key of the fluid, the boundaries, the wells and the sources, with its value."""
        sections: dict[str, Section] = {"fluid": self.fluid}
        sections |= {f"boundary.{name}": section for name, section in self.boundary.items()}
        sections |= {f"well.{name}": section for name, section in self.well.items()}
        sections |= {f"source.regions.{name}": x for name, x in self.source.regions.items()}
        for name, section in (sections | {"source": self.source}).items():
            yield from ((f"{name}.{key}", given) for key, given in section)

    @property
    def has_force(self) -> bool:
        return any(component != 0 for component in self.source.force or ())

    @property
    def has_uniform_weight(self) -> bool:
        """Whether the force is the same everywhere, and the density is no field."""
        return all(
            isinstance(x, float | None) for x in (self.fluid.density, *(self.source.force or ()))
        )

    def is_per_depth(self, dimension: int) -> bool:
        """Whether rates are for each metre of depth."""
        return dimension == 2 and not (self.mesh.axisymmetric or self.mesh.thickness)

    @model_validator(mode="after")
    def _fits_the_mesh(self) -> Self:
        if self.source.recharge.value != 0 and not self.mesh.thickness:
            raise InputError(
                "source.recharge needs a 2D mesh with a mesh.thickness. In 3D, or in a section,"
                " give the top a negative `flux`"
            )
        if self.well and self.mesh.axisymmetric:
            raise InputError(
                "well: in an axisymmetric section, start the mesh at the well's radius, and make"
                " its wall a boundary"
            )
        return self

    @model_validator(mode="after")
    def _adaptivity_has_its_bound(self) -> Self:
        if self.adapt and not self.solver.bound:
            raise InputError("[adapt] needs the error bound: remove solver.bound = false")
        if self.solver.accuracy and not self.solver.bound:
            raise InputError("solver.accuracy needs the error bound: remove solver.bound = false")
        return self
