"""Where a place is drawn: on the globe cut open at a quiet longitude, or on a flat grid."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_ui.maps.thinning import eastwards_of, western_edge

_GRID_DEGREES = 0.5
"""A grid is drawn this small on the equator, where the map's projection does not distort it."""
_GRID_LINES = 8


@dataclass(frozen=True)
class Sheet:
    edge: float = -180.0
    plane: str | None = None
    middle: tuple[float, float] = (0.0, 0.0)
    extent: float = 1.0

    @classmethod
    def of(cls, coordinates: Floats, plane: str | None) -> "Sheet":
        if plane is None:
            return cls(western_edge(coordinates[:, 0]))
        low, high = coordinates.min(axis=0), coordinates.max(axis=0)
        return cls(plane=plane, middle=tuple((low + high) / 2), extent=(high - low).max() or 1.0)

    def drawn(self, coordinates: Floats) -> Floats:
        if self.plane is None:
            return eastwards_of(self.edge, coordinates)
        return np.asarray((coordinates - self.middle) * (_GRID_DEGREES / self.extent))

    def place(self, lon: float, lat: float) -> tuple[float, float]:
        """The inverse of `drawn`."""
        if self.plane is None:
            return (lon + 180) % 360 - 180, lat
        scale = self.extent / _GRID_DEGREES
        return self.middle[0] + lon * scale, self.middle[1] + lat * scale

    def grid(self) -> dict[str, Any]:
        """For each axis, where its lines are drawn and what they say."""
        power = 10.0 ** math.floor(math.log10(self.extent / _GRID_LINES))
        step = next(power * n for n in (1, 2, 5, 10) if power * n * _GRID_LINES >= self.extent)
        counts = np.arange(-3 * _GRID_LINES, 3 * _GRID_LINES + 1)[:, None]
        lines = (np.round(np.array(self.middle) / step) + counts) * step + 0.0
        return {
            name: [[at, f"{line:,.10g}"] for at, line in zip(drawn, own, strict=True)]
            for name, drawn, own in zip("xy", self.drawn(lines).T.tolist(), lines.T, strict=True)
        }


def flat(coordinates: Floats, decimals: int = 5) -> list[float]:
    """Longitude, latitude, longitude and so on, by default to about a metre."""
    numbers: list[float] = np.round(coordinates, decimals).ravel().tolist()
    return numbers
