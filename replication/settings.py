"""What an experiment's settings are made of.

Each experiment's folder has a `Settings` model. Its defaults are the standard settings, for which
the committed results, the check and the article's prose are written.
"""

from __future__ import annotations

import itertools
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

#: Settings by name, once they are validated.
Values = dict[str, Any]

#: Squares along a side. Past this, a mesh outgrows a workstation's memory.
LARGEST_N = 2000


def _increasing(values: list[float]) -> list[float]:
    if any(a >= b for a, b in itertools.pairwise(values)):
        raise ValueError("list the values in increasing order, each once")
    return values


# YAML reads yes and no as booleans, which pydantic would take for 1 and 0.
_NotBoolean = BeforeValidator(lambda given: str(given) if isinstance(given, bool) else given)
Increasing = AfterValidator(_increasing)
Distinct = Field(min_length=1), AfterValidator(lambda values: sorted(set(values)))

Number = Annotated[float, _NotBoolean, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Fraction = Annotated[Positive, Field(lt=1)]
N = Annotated[int, _NotBoolean, Field(ge=2, le=LARGEST_N)]
Count = Annotated[int, _NotBoolean, Field(ge=1)]
Seed = Annotated[int, _NotBoolean, Field(ge=0)]
Range = Annotated[list[Positive], Field(min_length=2, max_length=2), Increasing]
Size = Annotated[int, Field(ge=20, le=5_000_000)]
Start = Annotated[Literal["zero", "darcy"], BeforeValidator(lambda given: str(given).lower())]
Ns = Annotated[list[N], *Distinct]
#: A rate needs several meshes.
Ns2D = Annotated[list[N], Field(min_length=3), Increasing]
Ns3D = Annotated[list[Annotated[N, Field(le=100)]], Field(min_length=3), Increasing]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, validate_default=True)


class BalancedRun(Section):
    """The damped iteration with the stop η^L ≤ γ η^D, as in the paper's adaptive experiments."""

    beta: Number = 10
    alpha: Number = 10
    gamma: Fraction = 0.001


def limited(config: Values, section: Values) -> Values:
    """The section's settings, with the limit on the steps of a run."""
    return section | {"max_iterations": config["max_iterations"]}


def in_dimension(section: Values, dimension: int) -> Values:
    """The section's settings, with `n` in place of `n_2d` and `n_3d`."""
    common = {key: value for key, value in section.items() if not key.startswith("n_")}
    return common | {"dimension": dimension, "n": section[f"n_{dimension}d"]}
