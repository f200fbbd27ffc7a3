"""What a planner should know about a problem's roads before trusting the figures."""

from collections.abc import Iterator

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.errors import name_some
from kcenter_core.model.locations import Locations
from kcenter_core.travel.roads.network import FERRY
from kcenter_core.travel.roads.osm.rules import ACCESS_SPEED
from kcenter_core.travel.roads.routing.joined import ROLES, Groups, JoinedRoads
from kcenter_core.travel.roads.routing.paths import components

FAR_KM = 0.25
"""Places farther than this from their road are listed."""
MAJOR_ONLY = (
    "Only major roads were downloaded, because the area is wide. Local streets, and ferries "
    "reached by them, are missing: use a road file to include them."
)


def caveats(layout: JoinedRoads, groups: Groups, unit: str) -> Iterator[str]:
    if layout.roads.major_only:
        yield MAJOR_ONLY
    sites, existing = np.split(layout.origins.access_km, [layout.site_count])
    legs = (layout.stores.access_km, sites, existing)
    for role, places, access_km in zip(ROLES, groups, legs, strict=True):
        if places is not None and access_km.max() > FAR_KM:
            yield _far_from_roads(role, places, access_km, unit)
    yield from _islands(layout, groups[0])
    if layout.site_count < layout.allowed_sites:
        yield (
            f"To fit in memory, {layout.site_count:,} of the {layout.allowed_sites:,} possible "
            f"sites were searched, evenly spread. That adds at most {layout.slack:.2g} {unit} to "
            "a trip, and the lower bound allows for it."
        )


def _far_from_roads(role: str, places: Locations, access_km: Floats, unit: str) -> str:
    far = np.argsort(-access_km, kind="stable")[: int((access_km > FAR_KM).sum())]
    listed = name_some((f"{places.names[at]} ({access_km[at]:.1f} km)" for at in far), len(far))
    pace = f" at {ACCESS_SPEED:g} km/h" if unit == "min" else ""
    return (
        f"{len(far):,} of the {role} {'is' if len(far) == 1 else 'are'} over {FAR_KM * 1000:g} m "
        f"from a usable road: {listed}. That stretch is counted as a straight line{pace}."
    )


def _islands(layout: JoinedRoads, stores: Locations) -> Iterator[str]:
    roads, nodes = layout.roads, layout.stores.nodes
    network = layout.network[nodes]
    apart = network != np.bincount(network).argmax()
    if apart.any():
        doubt = " A road outside the loaded area may join them." if roads.clipped else ""
        yield (
            f"The stores are on {len(np.unique(network))} separate road networks, with no road or "
            "car ferry there and back between them. Away from the main one: "
            f"{name_some(stores.names[apart], int(apart.sum()))}.{doubt}"
        )
    if (roads.kinds == FERRY).any():
        tails, heads = roads.ends[roads.kinds != FERRY].T
        shore = components(tails, heads, len(roads.junctions), "weak")[nodes]
        if len(np.unique(shore)) > len(np.unique(layout.graph.pieces[nodes])):
            yield (
                "Only a car ferry joins some of the stores to the others. A crossing counts its "
                "length and sailing time, but no waiting and no fare."
            )
