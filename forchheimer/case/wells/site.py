"""A well with all that lies around it, and the error that a block of a given size would make."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.schema_places import WellSection
from forchheimer.case.wells.axis import Axis
from forchheimer.case.wells.layers import Layers
from forchheimer.case.wells.rock import Rock
from forchheimer.case.wells.surroundings import Obstacle, reach
from forchheimer.physics.well_radii import mean_semi_axis, radius_ratio

# The modes are those of a disc in level layers, which the block only resembles. So this
# share of the added skin is in doubt, without inertia and with it.
_OF_THE_SKIN = {False: 0.05, True: 0.5}


class Site:
    """A block is a square in the coordinates that make the rock isotropic, unless `size` is given.

    Its `side` is measured in those coordinates, which keep areas.
    """

    def __init__(
        self,
        section: WellSection,
        axis: Axis,
        rock: Rock,
        obstacles: Sequence[Obstacle],
        layers: Layers | None,
    ) -> None:
        self.section, self.axis, self.rock, self._layers = section, axis, rock, layers
        self.axes, stretch = rock.isotropic_frame()
        self._anisotropy = stretch**4
        #: The block's two sides, for a `side` of 1.
        self.shape = np.ones(2) if section.size else np.array([stretch, 1 / stretch])
        #: The radius as which the bore acts without its skin.
        self.radius = float(mean_semi_axis(section.radius, self._anisotropy))
        frame = self.axes / self.shape
        reaches = [(*reach(x, axis, frame, section.radius), x.name) for x in obstacles]
        #: Half the side of the largest block that holds no obstacle, and the name of the nearest.
        self.clearance, _, self.nearest = min(reaches, key=lambda x: x[0])
        self._is_crossed = any(is_crossed for _, is_crossed, _ in reaches)
        self._oblong, self._oblique = rock.misfit(frame)
        self.has_inertia = any(zone.forchheimer != 0 for zone in rock.zones)

    def link(self, side: float) -> float:
        """ln(r₀ / r_w) + S."""
        ratio = radius_ratio((side * self.shape).tolist(), self.section.radius, self._anisotropy)
        return math.log(ratio) + self.section.skin

    def added_skin(self, side: float) -> float:
        """It stands for the flow along z between the bore and the block's edge."""
        if not self._layers:
            return 0.0
        link, skin = self.link(side), self.section.skin
        # A negative skin is a wider bore.
        true = self._layers.of_bore(self.radius * math.exp(max(-skin, 0)), max(skin, 0))
        return self._layers.link_for(true, self.radius * math.exp(link - skin), link) - link

    def error(self, side: float) -> float:
        """An estimate of the share by which a block misses the well's drawdown.

        The terms that are added to the skin are in units of Q μ / (2π k H), as the skin is.
        """
        added = self.added_skin(side)
        link, skin = self.link(side) + added, self.section.skin
        if side > 2.0001 * self.clearance or link <= 1e-6:
            return math.inf
        # The least drawdown is that with a given pressure at the nearest obstacle.
        drawdown = max(math.log(2 * self.clearance / self.radius) + skin, link)
        width = side / self.clearance * math.exp(self._oblong / 2)
        # In a gradient, fluid takes a short cut through the link. That makes a dipole, whose field
        # falls off more slowly along a crossing line. Beyond it, a square is not quite a disc.
        dipole = max(width**2, width * self._is_crossed) / (12 * (link + 0.15))
        in_skin = dipole + width**4 / 240 + 0.01 * self._oblong + 4e-4 / link**2
        error = in_skin / drawdown + self._oblique + self.rock.unevenness(self.sides(side))
        if self._layers:
            doubt = _OF_THE_SKIN[self.has_inertia] * abs(added)
            error += doubt / min(drawdown, self._layers.of_bore(self.radius, max(skin, 0)))
        return error + self.has_inertia * self._of_inertia(side)

    def sides(self, side: float) -> Array:
        """The block's, as rows."""
        return np.asarray((side * self.shape * self.axes).T)

    def _of_inertia(self, side: float) -> float:
        """These two terms were fitted to meshed bores, with the inertia dominant or not."""
        plan = self.rock.tensors[:, :2, :2]
        least, most = np.linalg.eigvalsh(plan).T
        anisotropy = self.rock.shares @ np.log(most / least) + _anisotropy_of_inertia(self.rock)
        return float(0.1 * self.section.radius / side + 0.006 * anisotropy**2)


def _anisotropy_of_inertia(rock: Rock) -> float:
    """The logarithm of the ratio of its entries in plan. Only numbers are looked at."""
    ratios = [0.0]
    for rows in (x.forchheimer for x in rock.zones if isinstance(x.forchheimer, list)):
        (xx, xy, *_), (_, yy, *_) = rows[:2]
        if all(isinstance(x, float) for x in (xx, xy, yy)) and xx + yy:
            least, most = np.linalg.eigvalsh([[xx, xy], [xy, yy]])
            ratios.append(math.log(most / max(least, 1e-6 * most)))
    return max(ratios)
