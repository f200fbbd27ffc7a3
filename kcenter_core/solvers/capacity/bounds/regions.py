"""Branching on how many warehouses a region gets.

Where sites lie close together, closing one only moves its fraction next door. A whole region with
2.5 warehouses in it must have at most 2 or at least 3, and neither is met by so small a move.
"""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints


class RegionParameters(NamedTuple):
    margin: float = 0.25
    """The count must stay fractional if the region grows or shrinks by this share of the sites
    that there are for each warehouse."""
    least_fraction: float = 0.15
    """It must stay this far from a whole number."""
    least_centre: float = 0.05
    """Regions are tried round the sites that are open at least this far."""


REGIONS = RegionParameters()


class Regions:
    """A region is a site with those most like it, judged by their trips to the stores."""

    def __init__(self, distances: Floats, far: float, count: int) -> None:
        longest = distances.max(initial=0.0, where=distances < far)
        self._points = np.minimum(distances.T, 1.5 * longest, order="C")
        self._margin = round(REGIONS.margin * len(self._points) / count)
        self._orders: dict[int, Ints] = {}

    def fractional(self, opened: Floats, used: Floats) -> tuple[Floats, int] | None:
        """The region that is most firmly between two counts, as 0s and 1s, and the lower count.

        None if there is none, or if it is among the rows `used`, which should have ruled it out.
        """
        best, found, margin = REGIONS.least_fraction, None, self._margin
        if not 0 < 2 * margin < len(opened):
            return None
        for centre in np.flatnonzero(opened >= REGIONS.least_centre).tolist():
            order = self._around(centre)
            counts = np.cumsum(opened[order])
            inner, outer = counts[: -2 * margin], counts[2 * margin :]
            firmness = np.minimum(inner % 1, np.floor(inner) + 1 - outer)
            at = int(firmness.argmax())
            if firmness[at] > best:
                best, found = firmness[at], (order[: at + margin + 1], math.floor(inner[at]))
        if found is None:
            return None
        within = np.isin(np.arange(len(opened)), found[0]).astype(np.float64)
        return None if (abs(used) == within).all(axis=1).any() else (within, found[1])

    def _around(self, centre: int) -> Ints:
        if centre not in self._orders:
            apart = ((self._points - self._points[centre]) ** 2).sum(axis=1)
            self._orders[centre] = np.argsort(apart, kind="stable")
        return self._orders[centre]
