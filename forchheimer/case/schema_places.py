"""The sections of a case file that name a place: boundaries, wells, fractures and the like."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, model_validator

from forchheimer.case.schema_types import (
    WORD,
    Coordinate,
    Count,
    Length,
    Number,
    Pair,
    Plane,
    Section,
    amount_of,
    number_of,
    parse_number_of,
    value_of,
)
from forchheimer.case.values.amounts import Amount, parse_per_rate
from forchheimer.case.values.expressions import parse_condition
from forchheimer.case.values.grids import Grid
from forchheimer.errors import InputError
from forchheimer.readers import limits

_ON_A_LINE = Field(min_length=2, max_length=limits.PROFILE_POINTS)


class BoundarySection(Section):
    """A condition on a group of the mesh or on a side. A boundary with no section is sealed.

    The sides are `left` and `right` along x, `bottom` and `top` along y, and `front` and `back`
    along z. `all` is every outer facet that no other section names. A group of interior facets may
    be a wall, a screen, a river or a drain. Give at most one of the first five keys.
    """

    #: The pressure, in Pa.
    pressure: Annotated[Any, value_of("pressure")] = None
    #: The head, in m.
    head: Annotated[Any, value_of("head")] = None
    #: The outward superficial velocity, in m/s. An inflow is negative.
    flux: Annotated[Any, amount_of("flux")] = None
    #: The total outward flow, at one pressure or head that the solver finds.
    flow_rate: Annotated[Any, amount_of("flow rate")] = None
    #: The same for the flow of mass.
    mass_rate: Annotated[Any, amount_of("mass rate")] = None
    #: With a water table, whether it is open to the air, so that water may seep out. Beside it, a
    #: negative `flux` is rain.
    seepage: bool = False
    #: The resistance of a leaky boundary or a screen, in Pa s/m.
    resistance: Annotated[Any, value_of("resistance")] = None
    #: In place of `resistance`, the flux for each unit of head, in 1/s. For a river inside a
    #: mesh with a `thickness`, it is the flow for each unit of length and of head, in m/s.
    conductance: Annotated[Any, value_of("conductance")] = None
    #: The K of an added pressure drop ρ K q² / 2, where q is the flux.
    loss_coefficient: Annotated[Any, value_of("fraction")] = None
    #: A condition that picks the facets, such as `"x < 1e-6 and y > 50 cm"`.
    where: Annotated[Any, BeforeValidator(parse_condition)] = None
    #: A plane of interior facets, such as `{ x = "50 cm" }`.
    plane: Plane = None
    _is_per_length: bool = PrivateAttr(default=False)

    @model_validator(mode="after")
    def _note_the_unit(self, info: ValidationInfo) -> Self:
        assert info.context is not None
        self._is_per_length = info.context.pop("is_per_length", False)
        return self

    @property
    def is_per_length(self) -> bool:
        """Whether the conductance was written in m/s. It has been divided by the thickness."""
        return self._is_per_length

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        conditions = self.pressure, self.head, self.flux, self.flow_rate, self.mass_rate
        count = sum(x is not None for x in conditions)
        if count > 1 or not (count or self.is_link or self.seepage):
            raise InputError(
                "give either `pressure`, `head`, `flux`, `flow_rate` or `mass_rate`; leave a sealed"
                " boundary out"
            )
        if self.resistance is not None and self.conductance is not None:
            raise InputError("give either `resistance` or `conductance`")
        if self.is_link and self.flux is not None:
            raise InputError(
                "a resistance has no effect on a given `flux`: give a pressure or a rate instead"
            )
        return self

    @property
    def is_link(self) -> bool:
        return (self.resistance, self.conductance, self.loss_coefficient) != (None, None, None)

    @property
    def is_leaky(self) -> bool:
        """Whether it is a link that has a pressure outside it."""
        return self.is_link and not self.is_screen

    @property
    def is_screen(self) -> bool:
        return self.is_link and self.level is None and self.total is None

    @property
    def level(self) -> Any:
        """The pressure or the head that is given."""
        return self.head if self.pressure is None else self.pressure

    @property
    def sets_pressure(self) -> bool:
        """Whether water or air outside sets the pressure, so that the flow is what is found."""
        return self.level is not None or self.seepage

    @property
    def total(self) -> Amount | None:
        return self.flow_rate or self.mass_rate

    @property
    def has_one_pressure(self) -> bool:
        """Whether it is given as one number, or is the same all over a boundary with a total."""
        return not self.is_link and (isinstance(self.pressure, float) or bool(self.total))

    @property
    def condition(self) -> str:
        """What the summary calls its kind."""
        if self.is_wall or self.is_screen:
            return "wall" if self.is_wall else "screen"
        keys = "pressure", "head", "flux", "flow_rate", "mass_rate"
        return next((x for x in keys if getattr(self, x) is not None), "seepage")

    @property
    def has_outside_pressure(self) -> bool:
        """Whether it is leaky, and what lies outside it has one pressure or head."""
        return self.is_link and bool(self.total or isinstance(self.level, float))

    @property
    def is_wall(self) -> bool:
        return self.flux is not None and self.flux.value == 0 and not self.seepage


def _as_rows(given: Any) -> Any:
    is_one = isinstance(given, list | tuple) and given and not isinstance(given[0], list | tuple)
    return [given] if is_one else given


class WellSection(Section):
    """A straight well. Give one of `pressure`, `head`, `flow_rate` and `mass_rate`."""

    #: The position [x, y]. For a well along x or y, it has the other two coordinates, in order.
    at: Pair
    #: In 3D, the axis that the well lies along.
    along: Annotated[Literal["x", "y", "z"], WORD] = "z"
    #: The radius of the wellbore.
    radius: Length
    #: In 3D, the range along the well that is open to flow, or a list of such screens. The default
    #: is all of it.
    open: Annotated[list[Pair], BeforeValidator(_as_rows), Field(min_length=1)] | None = None
    #: In 3D, the z at which the well's pressure holds. The default is the top of the open rock.
    datum: Coordinate | None = None
    #: The side of a square block to spread the well over. By default the model is chosen.
    size: Length | None = None
    #: The skin at low rates.
    skin: Number = 0.0
    #: The growth of the skin with the rate, such as `"2e-5 d/Mscf"`.
    d_factor: Annotated[Any, BeforeValidator(parse_per_rate)] = Amount(0.0)
    #: The pressure in the well, in Pa.
    pressure: Annotated[float, number_of("pressure")] | None = None
    #: The head in the well, in m.
    head: Annotated[float, number_of("head")] | None = None
    #: The flow out of the rock. An injection is negative.
    flow_rate: Annotated[Any, amount_of("flow rate")] = None
    #: The flow of mass out of the rock.
    mass_rate: Annotated[Any, amount_of("mass rate")] = None

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        keys = "pressure", "head", "flow_rate", "mass_rate"
        if len(given := [f"`{key}`" for key in keys if getattr(self, key) is not None]) != 1:
            raise InputError(
                "give one of `pressure`, `head`, `flow_rate` and `mass_rate`"
                + f", and not {' and '.join(given)}: each follows from the other" * bool(given)
            )
        return self

    @property
    def level(self) -> float | None:
        return self.head if self.pressure is None else self.pressure

    @property
    def total(self) -> Amount | None:
        return self.flow_rate or self.mass_rate


class LeakageSection(Section):
    """Flow through an aquitard, between a layer in plan and the one beyond it.

    It needs a `mesh.thickness`. Give either `head` or `pressure`.
    """

    #: The head beyond the aquitard, in m.
    head: Annotated[Any, value_of("head")] = None
    #: The pressure there, in Pa.
    pressure: Annotated[Any, value_of("pressure")] = None
    #: The aquitard's thickness over its conductivity. It is a time, such as `"331 d"`.
    resistance: Annotated[Any, value_of("time of an aquitard")]
    #: The group of cells that leak. The default is all of them.
    region: str | None = None

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        if (self.head is None) == (self.pressure is None):
            raise InputError("give either the `head` or the `pressure` beyond the aquitard")
        if getattr(self.resistance, "is_bare", False):
            raise InputError('give `resistance` with its unit of time, as in "331 d"')
        return self


class FractureSection(Section):
    """The group of facets NAME conducts along itself. The pressure is continuous across it."""

    #: Its width.
    aperture: Annotated[Any, value_of("aperture")]
    #: That of its filling. The default is aperture² / 12, as between smooth plates.
    permeability: Annotated[Any, value_of("permeability")] = None
    #: The β_F of its filling, in 1/m.
    forchheimer: Annotated[Any, value_of("Forchheimer coefficient")] = 0.0

    @model_validator(mode="after")
    def _no_grids(self) -> Self:
        for key in (key for key, value in self if isinstance(value, Grid)):
            raise InputError(f"give `{key}` as a number or an expression, and not as a grid")
        return self


class ObservationSection(Section):
    """A pressure or a flow to report. With no keys, it is the mean pressure in the group NAME."""

    #: The point whose pressure is reported.
    at: list[Coordinate] | None = None
    #: Reports the mean over a square or a cube of this side about that point.
    size: Length | None = None
    #: Reports the flow across the group of facets NAME, which is positive along this vector.
    direction: list[Number] | None = None
    #: With `direction`, a plane to use in place of that group, such as `{ x = "50 cm" }`.
    plane: Plane = None
    #: With `direction`, a condition that picks a part of the facets.
    where: Annotated[Any, BeforeValidator(parse_condition)] = None

    #: Two names, such as `["inlet", "outlet"]`. Reports the first's pressure less the second's.
    #: Each is a boundary, a well or another observation.
    between: Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    #: The points of a line. The values along it are written to `profiles/NAME.csv`, and drawn.
    line: Annotated[list[list[Coordinate]], _ON_A_LINE] | None = None

    @property
    def is_of_a_region(self) -> bool:
        return all(x is None for x in (self.at, self.direction, self.between, self.line))

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = self.at, self.direction or self.plane, self.between, self.line
        if sum(x is not None for x in kinds) > 1:
            raise InputError(
                "give either `at` for a pressure, or `direction` for a flow, or `between`, or a"
                " `line`"
            )
        if self.size and self.at is None:
            raise InputError("`size` goes with `at`")
        if (self.plane or self.where) and self.direction is None:
            raise InputError("give the `direction` in which the flow across the facets is positive")
        return self


def _name_or_points(given: Any, info: ValidationInfo) -> str | list[list[float]]:
    if isinstance(given, str):
        return given
    points = _as_rows(given)
    if not (isinstance(points, list) and points and all(isinstance(x, list) for x in points)):
        raise InputError("give the name of a boundary or a well, or points, as [[0, 1], [0, 2]]")
    if len(points) > limits.PATHS:
        raise InputError(f"it has {len(points):,} points, and the limit is {limits.PATHS:,}")
    return [[parse_number_of(x, "length", info) for x in point] for point in points]


class PathsSection(Section):
    """Path lines with their travel times. They need the medium's `porosity`."""

    #: The name of a boundary, a well or a fracture, or a list of points.
    start: Annotated[Any, BeforeValidator(_name_or_points), Field(alias="from")]
    #: How many paths start from such a place. Each carries an equal share of its flow.
    count: Annotated[Count, Field(le=limits.PATHS)] = 40
    #: Whether to go against the flow. By default, paths do so from a place where more fluid leaves
    #: the medium than enters it, such as a pumped well.
    backward: bool | None = None

    @model_validator(mode="after")
    def _counts_only_a_place(self) -> Self:
        if "count" in self.model_fields_set and not isinstance(self.start, str):
            raise InputError("one path starts from each point: leave `count` out")
        return self
