"""The roads worth drawing behind a plan."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import STREET, RoadNetwork


def background_lines(roads: RoadNetwork, places: Floats, most_points: int) -> list[Floats]:
    """Mapped roads around the places. Of too many, the fastest, or the longest main roads."""
    near = Area.around(places).holds(roads.nodes)[roads.ends].any(axis=1)
    links = np.flatnonzero(near & (roads.kinds == STREET) if roads.main else near)
    km, minutes = roads.km[links].min(axis=1), roads.minutes[links].min(axis=1)
    links = links[np.argsort(-km if roads.main else -km / np.maximum(minutes, 1e-9), kind="stable")]
    within = np.cumsum(np.diff(roads.starts)[links]) <= most_points
    return [roads.points[roads.starts[link] : roads.starts[link + 1]] for link in links[within]]
