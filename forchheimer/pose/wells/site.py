"""A well with all that lies around it, and the error that a block of a given size would make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.schema_places import WellSection
from forchheimer.physics.well_radii import mean_semi_axis, radius_ratio, uneven_draw
from forchheimer.pose.domain.axis import Axis
from forchheimer.pose.wells.layers import Layers
from forchheimer.pose.wells.rock import Rock
from forchheimer.pose.wells.surroundings import Obstacle, reach

# The modes are those of a disc in level layers, which a block only resembles. So this share of the
# skin that they add is in doubt.
_OF_THE_SKIN = 0.03
# Where an expression is this uneven, it bends the flow as an obstacle does.
_UNEVEN = 0.1


class Error(NamedTuple):
    """An estimate of the share by which a model misses a well's drawdown."""

    viscous: float
    #: What is added to that if inertia takes the whole drop.
    inertial: float = 0.0


class Site:
    """A block is a square in the coordinates that make the rock isotropic, unless `size` is given.

    Its `side` is measured in those coordinates, which keep areas. `has_means` says whether a mean
    pressure is taken over an area that may hold the block.
    """

    def __init__(
        self,
        section: WellSection,
        axis: Axis,
        rock: Rock,
        obstacles: Sequence[Obstacle],
        layers: Layers | None,
        *,
        has_means: bool,
    ) -> None:
        self._has_means = has_means
        self.section, self.axis, self.rock, self._layers = section, axis, rock, layers
        self.axes, stretch = rock.isotropic_frame()
        self._anisotropy = stretch**4
        #: The block's two sides, for a `side` of 1.
        self.shape = np.ones(2) if section.size else np.array([stretch, 1 / stretch])
        #: The radius as which the bore acts without its skin.
        self.radius = float(mean_semi_axis(section.radius, self._anisotropy))
        frame = self.axes / self.shape
        reaches = [(*reach(x, axis, frame), x.name) for x in obstacles]
        #: Half the side of the largest block that holds no obstacle, and the name of the nearest.
        self.clearance, _, self.nearest = min(reaches, key=lambda x: x[0])
        while self.fits(self.radius) and rock.unevenness(self._sides(2 * self.clearance)) > _UNEVEN:
            self.clearance, self.nearest = self.clearance / 2, "a change in the rock"
        #: In units of Q μ / (2π k H), as with a given pressure at the nearest obstacle.
        self.least_drawdown = math.acosh(max(self.clearance / self.radius, 1.02))
        self._is_crossed = any(is_crossed for _, is_crossed, _ in reaches)
        self._oblong, self._oblique = rock.misfit(frame)
        self.has_inertia = any(zone.forchheimer != 0 for zone in rock.zones)

    def link(self, side: float) -> float:
        """ln(r₀ / r_w) + S."""
        ratio = radius_ratio((side * self.shape).tolist(), self.section.radius, self._anisotropy)
        return math.log(ratio) + self.section.skin

    def added_skin(self, side: float) -> float:
        """The skin that stands for the flow along z between the bore and the block's edge."""
        if not self._layers:
            return 0.0
        link, skin = self.link(side), self.section.skin
        # A negative skin is a wider bore.
        true = self._layers.of_bore(self.radius * math.exp(max(-skin, 0)), max(skin, 0))
        return self._layers.link_for(true, self.radius * math.exp(link - skin), link) - link

    def error(self, side: float) -> Error:
        """The error of a block. Terms that add to the skin are in its units, Q μ / (2π k H)."""
        added = self.added_skin(side)
        link, skin = self.link(side) + added, self.section.skin
        if not (self.fits(side) and link > 1e-6):
            return Error(math.inf)
        drawdown = max(self.least_drawdown + skin, link)
        if self._layers:
            drawdown = min(
                drawdown, self._layers.of_bore(self.radius, max(skin, 0), 2 * self.clearance)
            )
        width = side / self.clearance * math.exp(self._oblong / 2)
        # In a gradient, fluid takes a short cut through a bore or a link. That makes a dipole,
        # whose field falls off more slowly along a line that crosses the well.
        of_block = (width * self.clearance) ** 2 / (12 * (link + 0.15))
        of_bore = self.radius**2 * (math.exp(-2 * skin) if skin < 0 else (1 - skin) / (1 + skin))
        ellipse = abs(of_bore) * math.tanh(abs(math.log(self._anisotropy)) / 4)
        dipole = (abs(of_block - of_bore) + of_block / 5 + ellipse) / (2 * self.clearance**2)
        dipole /= min(width, 1) if self._is_crossed else 1
        of_the_index = 0.01 * self._oblong + 4e-4 / link**2 + _OF_THE_SKIN * abs(added)
        if self.section.d_factor.value:  # it evens out the draw, by as much as the rate decides
            of_the_index += abs(float(uneven_draw(link)))
        # The fourth power is the difference between a square and a disc.
        in_skin = dipole + width**4 / 240 + of_the_index
        # A mean over the area A is off by π side² / (12 A), as the block's pressure is smooth.
        in_skin += self._has_means * math.pi / 48 * width**2
        of_the_rock = self._oblique + self.rock.unevenness(self._sides(side))
        inertial = self._inertial_error(side, added) if self.has_inertia else 0.0
        return Error(in_skin / drawdown + of_the_rock, inertial)

    def fits(self, side: float) -> bool:
        return side <= 2.0001 * self.clearance

    def _inertial_error(self, side: float, added_skin: float) -> float:
        """What inertia adds to the error. The factors cover what meshed bores were seen to need."""
        anisotropy, radii = self.anisotropy_with_inertia(), side / self.radius
        at_edge = 0.06 * (1 + 2 * anisotropy) / radii
        # A fast flow that comes round the ends loses less. Where no skin is added, none does.
        at_each_end = 0.7 * math.log(max(radii / 2.5, 1)) * self.radius / self.rock.open_length
        at_ends = min(max(len(self.axis.ends_in_rock), 1) * at_each_end, 2 * abs(added_skin))
        # Those two have opposite signs.
        return max(at_edge, at_ends) + 0.018 * anisotropy + 0.003 * anisotropy**2

    def _sides(self, side: float) -> Array:
        """The block's two sides in plan, as rows."""
        return np.asarray((side * self.shape * self.axes).T)

    def anisotropy_with_inertia(self) -> float:
        """The sum of ln(k₁ / k₂) and ln(β₁ / β₂) in plan. Of β_F, only numbers are looked at."""
        least, most = np.linalg.eigvalsh(self.rock.tensors[:, :2, :2]).T
        of_inertia = [0.0]
        for rows in (x.forchheimer for x in self.rock.zones if isinstance(x.forchheimer, list)):
            plan = [[rows[i][j] for j in self.axis.order[:2]] for i in self.axis.order[:2]]
            if all(isinstance(x, float) for row in plan for x in row) and np.any(plan):
                of_inertia.append(math.log(min(np.linalg.cond(plan), 1e6)))
        return float(self.rock.shares @ np.log(most / least)) + max(of_inertia)
