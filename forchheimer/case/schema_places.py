"""The sections of a case file that name a place: boundaries, wells and observations."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from forchheimer.case.schema_types import (
    Coordinate,
    Length,
    Number,
    Pair,
    Plane,
    Section,
    amount_of,
    number_of,
    value_of,
)
from forchheimer.case.values.amounts import Amount, parse_per_rate
from forchheimer.case.values.expressions import parse_condition
from forchheimer.errors import InputError


class BoundarySection(Section):
    pressure: Annotated[Any, value_of("pressure")] = None
    head: Annotated[Any, value_of("head")] = None
    flux: Annotated[Any, amount_of("flux")] = None
    flow_rate: Annotated[Any, amount_of("flow rate")] = None
    mass_rate: Annotated[Any, amount_of("mass rate")] = None
    resistance: Annotated[Any, value_of("resistance")] = None
    conductance: Annotated[Any, value_of("conductance")] = None
    loss_coefficient: Annotated[Any, value_of("fraction")] = None
    where: Annotated[Any, BeforeValidator(parse_condition)] = None
    plane: Plane = None

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        conditions = self.pressure, self.head, self.flux, self.flow_rate, self.mass_rate
        if (count := sum(x is not None for x in conditions)) > 1 or not (count or self.is_link):
            raise InputError(
                "give either `pressure`, `head`, `flux`, `flow_rate` or `mass_rate`; leave a sealed"
                " boundary out"
            )
        if self.resistance is not None and self.conductance is not None:
            raise InputError("give either `resistance` or `conductance`")
        if self.is_link and self.flux is not None:
            raise InputError("a given `flux` passes whatever resists it: give a pressure or a rate")
        return self

    @property
    def is_link(self) -> bool:
        return (self.resistance, self.conductance, self.loss_coefficient) != (None, None, None)

    @property
    def is_screen(self) -> bool:
        return self.is_link and self.level is None and self.total is None

    @property
    def level(self) -> Any:
        """The pressure or the head that is given."""
        return self.head if self.pressure is None else self.pressure

    @property
    def total(self) -> Amount | None:
        return self.flow_rate or self.mass_rate

    @property
    def has_one_pressure(self) -> bool:
        """Whether it is given as one number, or is the same all over a boundary with a total."""
        return not self.is_link and (isinstance(self.pressure, float) or bool(self.total))

    @property
    def is_wall(self) -> bool:
        return self.flux is not None and self.flux.value == 0


class WellSection(Section):
    at: Pair
    radius: Length
    open: Pair | None = None
    datum: Coordinate | None = None
    size: Length | None = None
    skin: Number = 0.0
    d_factor: Annotated[Any, BeforeValidator(parse_per_rate)] = Amount(0.0)
    pressure: Annotated[float, number_of("pressure")] | None = None
    head: Annotated[float, number_of("head")] | None = None
    flow_rate: Annotated[Any, amount_of("flow rate")] = None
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


class ObservationSection(Section):
    at: list[Coordinate] | None = None
    size: Length | None = None
    direction: list[Number] | None = None
    plane: Plane = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.at is not None and (self.direction is not None or self.plane):
            raise InputError("give either `at` for a pressure, or `direction` for a flow")
        if self.size and self.at is None:
            raise InputError("`size` goes with `at`")
        if self.plane and self.direction is None:
            raise InputError("give the `direction` in which the flow across the plane is positive")
        return self
