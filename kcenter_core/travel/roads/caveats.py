"""What a planner should know about a problem's roads before trusting the figures."""

from collections.abc import Iterator

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import counted, name_some
from kcenter_core.model.locations import Locations
from kcenter_core.travel.roads.network import CROSSING, FERRY, RoadNetwork
from kcenter_core.travel.roads.routing.joined import ROLES, Groups, JoinedRoads
from kcenter_core.travel.roads.routing.legs import Joined
from kcenter_core.travel.roads.routing.paths import pieces_of
from kcenter_core.travel.roads.vehicle import VAN

FAR_KM, FAR_FROM_MAIN_KM = 0.25, 10.0
"""Places farther than this from their road are listed."""
SHORT_KM = 50.0
"""The main roads' error was measured on trips longer than this."""
MEDIAN_ERROR, P95_ERROR = 3.7, 17
"""Of the main roads, in per cent. The tests hold these to the table that they come from."""
MAIN_ROADS = (
    "Trips are main-road estimates, from a simplified map of highways. Against Turkey's official "
    f"distance table, half of the trips over {SHORT_KM:g} km were within {MEDIAN_ERROR}% and 95% "
    f"were within {P95_ERROR}%; most were too short. Other countries may "
    "differ."
)
MAJOR_ONLY = (
    "Only major roads were downloaded, because the area is wide. Local streets, and ferries "
    "reached by them, are missing: use a road file to include them."
)

_MOST_NAMED = 100


def caveats(joined: JoinedRoads, groups: Groups, unit: str, speed: float | None) -> Iterator[str]:
    yield from _about_the_roads(joined.roads, speed)
    # The main roads' only caution is about their junctions, which listed sites do not use.
    if joined.roads.caution and not (joined.roads.main and groups[1] is not None):
        yield joined.roads.caution
    origins, count = joined.origins, joined.site_count
    legs = (joined.stores, origins.take(slice(count)), origins.take(slice(count, None)))
    for role, places, own in zip(ROLES, groups, legs, strict=True):
        if places is not None:
            yield from _far_from_roads(joined, role, places, own.access_km, unit)
            yield from _beyond_the_truck(role, places, own)
    yield from _islands(joined, groups[0])
    if count < joined.allowed_sites:
        yield (
            f"To fit in memory, {count:,} of the {joined.allowed_sites:,} possible "
            f"sites were searched, evenly spread. That adds at most {joined.slack:.2g} {unit} to "
            "a trip, and the lower bound allows for it."
        )


def main_road_remarks(stores: Locations, km: Floats, crosses: Bools) -> Iterator[str]:
    """About one plan's trips."""
    if crosses.any():
        yield (
            f"An estimated crossing takes goods over water to {_stores(stores, crosses)}. The map "
            "has no bridge or ferry there, so check that one exists. No waiting or fare is "
            "counted. You can forbid crossings."
        )
    if np.median(km) < SHORT_KM:
        yield (
            f"Most trips are under {SHORT_KM:g} km, where local streets matter and main-road "
            "estimates are rough. Use a street file or a download for better figures."
        )


def _about_the_roads(roads: RoadNetwork, speed: float | None) -> Iterator[str]:
    if roads.main:
        yield MAIN_ROADS + (f" Times assume {speed:g} km/h all the way." if speed else "")
    if roads.major_only:
        yield MAJOR_ONLY
    if roads.street_km:
        yield (
            f"The road file is large, so local streets were kept only within "
            f"{roads.street_km:g} km of your places. Elsewhere, trips and warehouses are on "
            "larger roads only."
        )
    if roads.vehicle != VAN or roads.slowdown != 1:
        slower = f" Driving times are multiplied by {roads.slowdown:g}." * (roads.slowdown != 1)
        yield f"Trips are for a {roads.vehicle.description}.{slower}"


def _far_from_roads(
    joined: JoinedRoads, role: str, places: Locations, access_km: Floats, unit: str
) -> Iterator[str]:
    main = joined.roads.main
    count = int((access_km > (FAR_FROM_MAIN_KM if main else FAR_KM)).sum())
    if count:
        far = np.argsort(-access_km, kind="stable")[:count]
        listed = name_some((f"{places.names[at]} ({access_km[at]:.1f} km)" for at in far), count)
        gap = (
            f"{FAR_FROM_MAIN_KM:g} km from a main" if main else f"{FAR_KM * 1000:g} m from a usable"
        )
        pace = f" at {joined.leg_speed:.3g} km/h" if unit == "min" else ""
        yield (
            f"{count:,} of the {role} {'is' if count == 1 else 'are'} over {gap} road: {listed}. "
            f"That stretch is counted as a straight line{pace}."
        )


def _beyond_the_truck(role: str, places: Locations, own: Joined) -> Iterator[str]:
    if (lost := own.needs_van).any():
        yield (
            f"Only a van can reach {lost.sum():,} of the {role}: {_named(places, lost)}. Their "
            "trips include the stretch that the truck may not drive, of up to "
            f"{own.km[lost].max():.1f} km, but no time for reloading."
        )


def _islands(joined: JoinedRoads, stores: Locations) -> Iterator[str]:
    roads, nodes = joined.roads, joined.stores.nodes
    network = joined.network[nodes] + 1
    apart = network != np.bincount(network).argmax()
    if apart.any():
        doubt = " A road outside the loaded area may join them." if roads.clipped else ""
        doubt += " Only a van may be able to get across." if roads.for_truck else ""
        link = "or car ferry there and back between them"
        if roads.main:
            link = "between them, and crossings are forbidden"
        yield (
            f"The stores are on {len(np.unique(network))} separate road networks, with no road "
            f"{link}. Away from the main one: {_named(stores, apart, 20)}.{doubt}"
        )
    if (carried := roads.kinds >= FERRY).any():
        shore = pieces_of(roads.ends[~carried], len(roads.junctions))[nodes]
        whole = pieces_of(roads.ends, len(roads.junctions))[nodes]
        if len(np.unique(shore)) == len(np.unique(whole)):
            return
        if (roads.kinds == CROSSING).any():
            overseas = shore != np.bincount(shore).argmax()
            yield f"Only an estimated crossing joins the rest to {_stores(stores, overseas, 20)}."
        else:
            yield (
                "Only a car ferry or a car train joins some of the stores to the others. A "
                "crossing counts its length and its time, but no waiting and no fare."
            )


def _named(places: Locations, which: Bools, most: int = _MOST_NAMED) -> str:
    return name_some(places.names[which], int(which.sum()), most)


def _stores(stores: Locations, which: Bools, most: int = _MOST_NAMED) -> str:
    return f"{counted(int(which.sum()), 'store')}: {_named(stores, which, most)}"
