"""Allowed spots round free warehouses, for searches that can only choose among listed sites."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.instance import Instance


def spots_around(instance: Instance, spots: Floats, step: float, reach: int) -> Floats:
    """The spots themselves, then grids of `reach` steps each way round them, within the area."""
    east, north = np.eye(3)[:2, None, :]
    if instance.on_sphere:
        east = instance.on_surface(np.cross((1e-9, 0.0, 1.0), spots))
        north = np.cross(spots, east)
    ticks = step * np.arange(-reach, reach + 1)
    grids = [spots + x * east + y * north for x in ticks for y in ticks]
    allowed = instance.allowed(instance.on_surface(np.vstack(grids)))
    return np.vstack([spots, np.unique(allowed, axis=0)])


def usual_reach(instance: Instance, spots: Floats) -> float:
    """The longest way from a store to its warehouse, as an angle or a length."""
    longest = float(instance.nearest(spots)[1].max()) / instance.space.scale
    return min(1.0, longest) if instance.on_sphere else longest
