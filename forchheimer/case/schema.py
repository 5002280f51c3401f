"""The sections and keys of a case file."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from forchheimer.case.expressions import parse_condition
from forchheimer.case.units import STANDARD_GRAVITY
from forchheimer.case.values import parse_accuracy, parse_constant, parse_value
from forchheimer.errors import InputError
from forchheimer.readers import limits
from forchheimer.readers.text import suggest

ERGUN = "ergun"
INFINITE_PERMEABILITY = (
    "For a plate or a screen, which has only inertial drag, give `forchheimer` and a permeability"
    " so large that μ/k is nothing beside ρ β_F |u|, such as 1e-3"
)


def _value(kind: str, *, allow_ergun: bool = False, allow_list: bool = False) -> BeforeValidator:
    def parse(given: Any, info: ValidationInfo) -> Any:
        if allow_ergun and isinstance(given, str) and given.strip().lower() == ERGUN:
            return ERGUN
        if allow_list and isinstance(given, list):
            return [parse(item, info) for item in given]
        if kind == "permeability" and re.fullmatch(
            r"(?i)\s*\+?inf(inity|inite)?(\s.*)?", str(given)
        ):
            raise InputError(f"it must be finite. {INFINITE_PERMEABILITY}")
        assert info.context is not None
        return parse_value(
            given, kind, info.context["folder"], info.context.get("per_conductivity")
        )

    return BeforeValidator(parse)


_Word = BeforeValidator(lambda given: given.strip().lower() if isinstance(given, str) else given)
_NotBoolean = BeforeValidator(lambda given: str(given) if isinstance(given, bool) else given)
Count = Annotated[int, _NotBoolean, Field(ge=1)]
Length = Annotated[float, BeforeValidator(lambda x: parse_constant(x, "length")), Field(gt=0)]
Tolerance = Annotated[float, _NotBoolean, Field(gt=0, lt=1)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise InputError(f"give a table, with keys from: {', '.join(cls.model_fields)}")
        table = {str(key).strip().lower(): value for key, value in given.items()}
        if len(table) < len(given):
            raise InputError("two keys differ only in letter case: keep one")
        for key in table:
            if key not in cls.model_fields:
                raise InputError(f"unknown key {key!r}. {suggest(key, cls.model_fields)}")
        return table


class MeshSection(Section):
    file: str | None = None
    unit: str | None = None
    box: Annotated[list[Length], Field(min_length=2, max_length=3)] | None = None
    cells: list[Count] | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.file is None) == (self.box is None) or (self.box is None) != (self.cells is None):
            raise InputError("give either `file`, or `box` and `cells`")
        if self.box and self.unit:
            raise InputError('`unit` goes with `file`: for a box, write lengths as "50 ft"')
        if self.box and self.cells and len(self.box) != len(self.cells):
            raise InputError("`box` and `cells` must have the same number of entries")
        return self


class Fluid(Section):
    viscosity: Annotated[Any, _value("viscosity")]
    density: Annotated[Any, _value("density")]

    @model_validator(mode="after")
    def _lend_to_conductivities(self, info: ValidationInfo) -> Self:
        """[medium] is read after this section, and may give K = k ρ g / μ in place of k."""
        assert info.context is not None
        if all(isinstance(x, float) and x > 0 for x in (self.viscosity, self.density)):
            info.context["per_conductivity"] = self.viscosity / (self.density * STANDARD_GRAVITY)
        return self


class Material(Section):
    permeability: Annotated[Any, _value("permeability", allow_ergun=True, allow_list=True)] = None
    forchheimer: Annotated[Any, _value("Forchheimer coefficient", allow_ergun=True)] = None
    porosity: Annotated[Any, _value("fraction")] = None
    particle_diameter: Annotated[Any, _value("length")] = None
    sphericity: Annotated[Any, _value("fraction")] = None

    @field_validator("forchheimer", mode="before")
    @classmethod
    def _same_in_all_directions(cls, given: Any) -> Any:
        if isinstance(given, list):
            raise InputError(
                "it cannot depend on direction, because the error bound needs a convex law: a drag"
                " that is the gradient of a convex energy, and |u| B u is not one. Give one value,"
                " that of the main direction of flow. The permeability may be a matrix"
            )
        return given


class Medium(Material):
    regions: dict[str, Material] = {}


class BoundarySection(Section):
    pressure: Annotated[Any, _value("pressure")] = None
    flux: Annotated[Any, _value("flux")] = None
    where: Annotated[Any, BeforeValidator(parse_condition)] = None

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        if (self.pressure is None) == (self.flux is None):
            raise InputError("give either `pressure` or `flux`; leave a sealed boundary out")
        return self


class Source(Section):
    rate: Annotated[Any, _value("rate")] = 0.0
    force: list[Annotated[Any, _value("acceleration")]] | None = None


class SolverSection(Section):
    method: Annotated[Literal["newton", "damped"], _Word] = "newton"
    alpha: Annotated[float, BeforeValidator(lambda x: parse_constant(x, "rate")), Field(ge=0)] = 0.0
    tolerance: Tolerance = 1e-8
    max_iterations: Annotated[Count, Field(le=limits.ITERATIONS)] | None = None
    preset: Annotated[Literal["auto", "cholesky", "gamg"], _Word] = "auto"
    options: dict[str, bool | int | float | str] = {}
    bound: bool = True
    degree: Annotated[Count, Field(le=2)] | None = None
    accuracy: Annotated[float, BeforeValidator(parse_accuracy)] | None = None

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
    strategy: Annotated[Literal["bound", "paper", "uniform"], _Word] = "bound"


class CaseFile(Section):
    format_version: Literal[1] = 1
    mesh: MeshSection
    fluid: Fluid
    medium: Medium
    boundary: dict[str, BoundarySection] = {}
    source: Source = Source.model_construct()
    solver: SolverSection = SolverSection.model_construct()
    adapt: Adapt | None = None

    @model_validator(mode="after")
    def _adaptivity_has_its_bound(self) -> Self:
        if self.adapt and not self.solver.bound:
            raise InputError("[adapt] needs the error bound: remove solver.bound = false")
        if self.solver.accuracy and not self.solver.bound:
            raise InputError("solver.accuracy needs the error bound: remove solver.bound = false")
        return self
