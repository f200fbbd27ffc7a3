"""Cuts lines where they cross longitude 180°, as RFC 7946 section 3.1.9 asks."""

import math
from itertools import pairwise

from kcenter_core.arrays import Floats

Line = list[list[float]]


def cut_at_antimeridian(path: Floats) -> list[Line]:
    """One line for each side visited. Each step takes the shorter way round the globe."""
    points: Line = path.tolist()
    parts = [[points[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(points):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180.0, lon)
            before, after = abs(edge - lon), abs(edge + next_lon)
            crossing = lat + (next_lat - lat) * (before / (before + after) if before else 0.0)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    # A line that only starts or ends on the antimeridian leaves a part of no length.
    return [part for part in parts if any(at != part[0] for at in part)] or parts[:1]
