"""The sections and keys of a case file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from forchheimer.case.properties.kinds import faults_of
from forchheimer.case.properties.mixtures import parse_composition
from forchheimer.case.properties.substances import Substance
from forchheimer.case.properties.tabulated import PropertyTable, read_properties
from forchheimer.case.schema_places import (
    BoundarySection,
    FractureSection,
    LeakageSection,
    ObservationSection,
    PathsSection,
    WellSection,
)
from forchheimer.case.schema_shapes import ShapeSection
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
from forchheimer.case.values.parsing import locate, parse_aim, parse_damping, parse_temperature
from forchheimer.case.values.units import ATMOSPHERE, STANDARD_GRAVITY, to_si
from forchheimer.errors import InputError, about
from forchheimer.readers import limits

DEFAULT_ACCURACY = 0.01
# A width is about the square of the velocity's error, so this brings that to about 1%.
_FOR_FIELDS = 1e-4
# People round the Earth's gravity to as much as 10 m/s².
_ROUNDED_GRAVITY = 0.025


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


def _table_in(given: Any, info: ValidationInfo) -> PropertyTable:
    assert info.context is not None
    if not isinstance(given, str):
        raise InputError("give the name of a file, in quotes")
    return read_properties(locate(given, info.context["folder"]))


class MeshSection(Section):
    """The shape of the medium. Give a `file`, an `outline`, or a `box` and its `cells`.

    A 2D `box` without `cells` serves as an outline.
    """

    #: A mesh file, from Gmsh or in another format.
    file: str | None = None
    #: The name of the shape that is meshed.
    outline: str | None = None
    #: The names of the shapes that are cut out of it.
    holes: Annotated[list[str], BeforeValidator(_listed)] = Field(default=[])
    #: The size of the first cells in an outline. The default gives about 500 of them.
    size: Length | None = None
    #: The unit of the file's lengths, or of the shapes' plain numbers. The default is the metre.
    unit: str | None = None
    #: The lengths of a box along x and y, and in 3D along z.
    box: Annotated[list[Length], Field(min_length=2, max_length=3)] | None = None
    #: The number of divisions along each axis of the box.
    cells: list[Count] | None = None
    #: The lowest corner of the box, if that is not at zero.
    origin: list[Coordinate] | None = None
    #: Whether the mesh is a section that is turned about the y axis. Then x is the radius.
    axisymmetric: bool = False
    #: Set this to `false` if the file's flat facets are meant, and do not stand for a curve.
    curved: bool = True
    #: The thickness of a 2D layer. Without it, rates are for each metre of depth.
    thickness: Length | None = None
    #: The cells to solve on. By default, the blocks of a three-dimensional grid are used.
    scheme: Annotated[Literal["blocks", "simplices"], WORD] | None = None

    @model_validator(mode="after")
    def _lend_to_other_sections(self, info: ValidationInfo) -> Self:
        assert info.context is not None
        if self.thickness and self.axisymmetric:
            raise InputError("an axisymmetric section has no `thickness`: leave it out")
        info.context["thickness"] = self.thickness
        if self.outline and self.unit:
            with about("`unit`"):
                info.context["mesh_scale"] = to_si(self.unit, "length")
        return self

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        is_one = sum(x is not None for x in (self.file, self.box, self.outline)) == 1
        if not is_one or (self.cells is not None) != bool(self.box and not self.is_drawn):
            raise InputError(
                "give either `file`, or `box` and `cells`, or the `outline` of a shape"
            )
        if (self.holes or self.size) and not self.is_drawn:
            raise InputError(
                "`holes` and `size` go with an `outline`, or a 2D `box` without `cells`"
            )
        if self.box and self.unit:
            raise InputError(
                '`unit` goes with `file` or `outline`: for a box, write lengths as "50 ft"'
            )
        if self.box and self.cells and len(self.box) != len(self.cells):
            raise InputError("`box` and `cells` must have the same number of entries")
        if self.origin is not None and len(self.origin) != len(self.box or [None] * 4):
            raise InputError("`origin` goes with `box`, and must have as many entries")
        return self

    @property
    def is_drawn(self) -> bool:
        """Whether the mesh is made from shapes."""
        return self.outline is not None or (len(self.box or ()) == 2 and self.cells is None)


class WaterTableSection(Section):
    """With this section, the ground is wet only up to a water table, which the solver finds.

    Under gravity, the mesh is a section or a solid. With a `base`, it is an aquifer in plan.
    """

    #: The elevation of the aquifer's floor. `mesh.thickness`, if given, is the height of its roof
    #: above that.
    base: Annotated[Any, value_of("head")] = None

    @model_validator(mode="after")
    def _lend_to_rivers(self, info: ValidationInfo) -> Self:
        assert info.context is not None
        info.context["is_unconfined"] = self.base is not None
        return self


class FluidSection(Section):
    """The fluid. Give `viscosity` and `density` for a liquid of one density.

    For an ideal gas, give `viscosity`, `molar_mass` and `temperature`. For any other fluid, give
    its `name` or its `composition`, and its `temperature`. Or give a `table` of its properties.
    """

    #: The dynamic viscosity μ, in Pa s. It replaces that of a `name`, a `composition` or a `table`.
    viscosity: Annotated[Any, value_of("viscosity")] = None
    #: The density ρ, in kg/m³.
    density: Annotated[Any, value_of("density")] = None
    #: The molar mass of an ideal gas, or of the gas of a `table`, such as `"28.96 g/mol"`.
    molar_mass: Annotated[Any, value_of("molar mass")] = None
    #: The temperature, such as `"20 degC"`.
    temperature: Annotated[float, BeforeValidator(parse_temperature)] | None = None
    #: A fluid that CoolProp knows, such as `"methane"` or `"water"`.
    name: str | None = None
    #: The mole fractions of a gas, such as `{ methane = 0.9, ethane = 0.1 }`.
    composition: Annotated[Any, BeforeValidator(parse_composition)] = None
    #: A file with columns for the pressure, the viscosity, and the density or Z. With Z, give
    #: `molar_mass` and `temperature`.
    table: Annotated[Any, BeforeValidator(_table_in)] = None

    @property
    def is_compressible(self) -> bool:
        return self.temperature is not None or self.table is not None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = {key for key, value in self if value is not None}
        if faults := faults_of(given, {key: f"`{key}`" for key, _ in self}):
            raise InputError(
                f"{faults}. Give `viscosity` and `density`; for an ideal gas,"
                " `viscosity`, `molar_mass` and `temperature`; a `name` or a `composition`, and a"
                " `temperature`; or a `table`"
            )
        for key in given & {"viscosity", "molar_mass"} if self.is_compressible else ():
            if not (isinstance(value := getattr(self, key), float) and value > 0):
                other = "table" if self.table else "temperature"
                raise InputError(f"with a `{other}`, `{key}` must be one positive number")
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
            info.context["fluidity"] = density / viscosity
        return self


class Material(Section):
    """The medium in the group NAME. A key that is left out takes its value from `[medium]`."""

    #: K in m², as a value, a list of diagonal values, a symmetric matrix, or `"ergun"`.
    permeability: Annotated[Any, value_of("permeability", allow_ergun=True, allow_list=True)] = None
    #: β_F in 1/m, in the same forms. A list or a matrix must be positive definite.
    forchheimer: Annotated[
        Any, value_of("Forchheimer coefficient", allow_ergun=True, allow_list=True)
    ] = None
    #: The porosity ε, for `"ergun"` and for travel times.
    porosity: Annotated[Any, value_of("fraction")] = None
    #: The diameter of the particles, for `"ergun"`.
    particle_diameter: Annotated[Any, value_of("grain size")] = None
    #: Ergun's d is the diameter times this, or the diameter itself if this is left out.
    sphericity: Annotated[Any, value_of("fraction")] = None


class Medium(Material):
    """The porous medium. Without `forchheimer`, only `"ergun"` has inertia."""

    #: Set this to `true` if air cannot enter, so that a pressure below the air's is meant.
    saturated: bool = False
    regions: dict[str, Material] = Field(default={})


class SourceRegion(Section):
    """A source in the group NAME, or at a point. Give either `rate` or `total`."""

    #: The source b in 1/s, which replaces `source.rate` in the group.
    rate: Annotated[Any, amount_of("rate")] = None
    #: The total rate that is added.
    total: Annotated[Any, amount_of("total")] = None
    #: The coordinates of a point source, if the mesh does not name the point.
    at: list[Coordinate] | None = None

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.rate is None) == (self.total is None):
            raise InputError("give either `rate` or `total`")
        return self


class SourceSection(Section):
    """Sources of fluid, and body forces."""

    #: The source b in 1/s, which is the volume that is added to each unit of volume.
    rate: Annotated[Any, amount_of("rate")] = Amount(0.0)
    #: A rate for each unit of plan area, in m/s. It needs a `mesh.thickness`.
    recharge: Annotated[Any, amount_of("flux")] = Amount(0.0)
    #: The body force f in m/s², such as `[0, -9.81]` for gravity.
    force: list[Annotated[Any, value_of("acceleration")]] | None = None
    regions: dict[str, SourceRegion] = Field(default={})

    @property
    def gravity(self) -> float | None:
        """The g of heads and of conductivities. None if the force is not the Earth's gravity."""
        if not all(isinstance(x, float) for x in self.force or ()):
            return None
        gravity = math.hypot(*self.force or ()) or STANDARD_GRAVITY
        return gravity if abs(gravity / STANDARD_GRAVITY - 1) <= _ROUNDED_GRAVITY else None

    @model_validator(mode="after")
    def _lend_to_conductivities(self, info: ValidationInfo) -> Self:
        assert info.context is not None
        info.context["gravity"] = self.gravity or STANDARD_GRAVITY
        return self


class UnitsSection(Section):
    """The units for the terminal and the pictures. By default they are those of the case."""

    #: The unit of pressures, such as `"bar"`.
    pressure: Annotated[Any, unit_of("pressure")] = None
    #: The unit of lengths.
    length: Annotated[Any, unit_of("length")] = None
    #: The unit of heads.
    head: Annotated[Any, unit_of("head")] = None
    #: The unit of rates, by volume, by mass or by standard volume.
    rate: Annotated[Any, BeforeValidator(lambda unit: parse_measure(str(unit), "total"))] = None


class SolverSection(Section):
    """How the case is solved. Most cases need at most `accuracy` and `goals`."""

    #: Newton's method, or the paper's damped iteration.
    method: Annotated[Literal["newton", "damped"], WORD] = "newton"
    #: The damping α of the paper's iteration, in 1/s, or `"auto"`, which sets it on each cell
    #: from the speed. It applies with `method = "damped"`.
    alpha: Annotated[float | Literal["auto"], BeforeValidator(parse_damping)] = 0.0
    #: The relative change and residual at which the iteration stops.
    tolerance: Tolerance = 1e-8
    #: The most steps. The default is 100 for Newton's method, and 5000 for the damped iteration.
    max_iterations: Annotated[Count, Field(le=limits.ITERATIONS)] | None = None
    #: The linear solver.
    preset: Annotated[Literal["auto", "cholesky", "gamg", "hypre"], WORD] = "auto"
    #: A table of PETSc options for the linear solver.
    options: dict[str, bool | int | float | str] = Field(default={})
    #: Whether to compute the intervals and the bound on the velocity.
    bound: bool = True
    #: The degree of the pressure, 1 or 2. The default is 2 on simplices that may be refined.
    degree: Annotated[Count, Field(le=2)] | None = None
    #: Refine until the intervals are this narrow, as `0.01` or `"1%"`, or keep the given mesh, with
    #: `"off"`. Without it, the run aims at 1% within a small budget of cells.
    accuracy: Annotated[float | Literal["off"], BeforeValidator(parse_aim)] | None = None
    #: The quantities that the accuracy and `intervals` apply to, such as `["right.flow_rate"]`.
    goals: Annotated[list[str], BeforeValidator(_listed)] = Field(default=[])
    #: Which quantities get an interval. With `"goals"` and no goal named, they are those of a
    #: plain run, which leaves out the sealed sides.
    intervals: Annotated[Literal["all", "goals"], WORD] = "all"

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
    """Refines the mesh for the velocity.

    With `solver.accuracy`, only `max_vertices` applies. Its default is then 400000 on triangles,
    60000 on tetrahedra, and what fits in memory on blocks.
    """

    #: Refine until the bound on the velocity's relative error is at most this. The default is 0.05,
    #: unless `max_vertices` is given.
    tolerance: Tolerance | None = None
    #: Stop before a mesh with more vertices than this.
    max_vertices: Annotated[Count, Field(le=limits.VERTICES)] = 100_000
    #: Refine by the error bound, by the paper's indicators in their reconciled form, or everywhere.
    strategy: Annotated[Literal["bound", "paper", "uniform"], WORD] = "bound"


class CaseFile(Section):
    """These keys come before the first section."""

    #: The version of the case format.
    format_version: Literal[1] = 1
    mesh: MeshSection
    shape: dict[str, ShapeSection] = Field(default={})
    water_table: WaterTableSection | None = None
    fluid: FluidSection
    source: SourceSection = SourceSection.model_construct()
    medium: Medium
    boundary: dict[str, BoundarySection] = Field(default={})
    well: dict[str, WellSection] = Field(default={})
    leakage: dict[str, LeakageSection] = Field(default={})
    fracture: dict[str, FractureSection] = Field(default={})
    observation: dict[str, ObservationSection] = Field(default={})
    paths: dict[str, PathsSection] = Field(default={})
    solver: SolverSection = SolverSection.model_construct()
    adapt: Adapt | None = None
    units: UnitsSection = UnitsSection.model_construct()

    def entries(self) -> Iterator[tuple[str, Any]]:
        """Each key of the fluid, the boundaries, the links and the sources, with its value."""
        sections: dict[str, Section] = {"fluid": self.fluid}
        sections |= {"water_table": self.water_table} if self.water_table else {}
        for kind in ("boundary", "well", "leakage", "fracture"):
            sections |= {f"{kind}.{name}": section for name, section in getattr(self, kind).items()}
        sections |= {f"source.regions.{name}": x for name, x in self.source.regions.items()}
        for name, section in (sections | {"source": self.source}).items():
            yield from ((f"{name}.{key}", given) for key, given in section)

    @property
    def required_accuracy(self) -> float | None:
        """One that the case asks for, so that it is a failure to fall short of it."""
        return None if self.solver.accuracy == "off" else self.solver.accuracy

    @property
    def accuracy(self) -> float | None:
        """What the intervals are refined to, whether it is asked for or is the default."""
        is_plain = self.solver.accuracy is None and self.solver.bound and not self.adapt
        default = (
            _FOR_FIELDS if self.reads_fields and not self.has_free_surface else DEFAULT_ACCURACY
        )
        return default if is_plain else self.required_accuracy

    @property
    def profiles(self) -> dict[str, list[list[float]]]:
        """The points of each line along which values are asked for."""
        return {name: x.line for name, x in self.observation.items() if x.line}

    @property
    def reads_fields(self) -> bool:
        """Whether some answers are read from the fields themselves, and so have no intervals."""
        return bool(self.paths or self.profiles)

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
        return dimension == 2 and not (self.mesh.axisymmetric or self.is_layer)

    @property
    def base(self) -> Any:
        """The floor of an aquifer in plan that has a water table. None in any other case."""
        return self.water_table.base if self.water_table else None

    @property
    def has_free_surface(self) -> bool:
        """Whether there is a water table within the mesh, which is then a section or a solid."""
        return self.water_table is not None and self.base is None

    @property
    def is_layer(self) -> bool:
        """Whether a 2D mesh stands for a whole layer, which has a thickness or a water table."""
        return bool(self.mesh.thickness) or self.base is not None

    @model_validator(mode="after")
    def _fits_the_mesh(self) -> Self:
        if self.source.recharge.value != 0 and not self.is_layer:
            raise InputError(
                "source.recharge needs a 2D mesh with a mesh.thickness. In 3D, or in a section,"
                " give the top a negative `flux`"
            )
        if self.shape and not self.mesh.is_drawn:
            raise InputError("shape: shapes need a mesh.outline, or a 2D mesh.box without `cells`")
        if self.leakage and (self.has_force or not self.is_layer):
            raise InputError(
                "leakage needs a layer in plan, with a mesh.thickness and no source.force. In 3D,"
                " or in a section, give the top a `head` and a `conductance`"
            )
        if self.fracture and self.mesh.axisymmetric:
            raise InputError("fracture: in an axisymmetric section, draw it as a thin polygon")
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
        if self.required_accuracy and not self.solver.bound:
            raise InputError("solver.accuracy needs the error bound: remove solver.bound = false")
        return self
