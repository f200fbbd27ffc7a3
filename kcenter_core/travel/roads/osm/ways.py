"""OpenStreetMap's roads as flat arrays, whatever they were read from, and their network."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import FERRY, RoadNetwork, numbered_by_place, step_lengths
from kcenter_core.travel.roads.osm import laws, rules
from kcenter_core.travel.roads.osm.rules import CLOSED, DESTINATION_ONLY, VAN_ONLY, Passage
from kcenter_core.travel.roads.osm.signs import Tags
from kcenter_core.travel.roads.osm.speeds import junction_minutes
from kcenter_core.travel.roads.vehicle import Vehicle

_BARRIER_GAP_DEGREES = 1e-5
_FIRST_OWN_ID = 2**62
_ARRAYS = ("ids", "points", "first", "tagging", "side_roads")


class TagSets:
    """Numbers the distinct sets of tags that a van may drive on, so that each is judged once."""

    def __init__(self) -> None:
        self.listed: list[Tags] = []
        self._numbers: dict[frozenset[tuple[str, str]], int] = {}

    def number(self, tags: Tags) -> int:
        """-1 for what is no road."""
        if "highway" not in tags and "route" not in tags:
            return -1
        key = frozenset(tags.items())
        if key not in self._numbers:
            self._numbers[key] = len(self.listed) if rules.passage(tags) else -1
            if self._numbers[key] >= 0:
                self.listed.append(tags)
        return self._numbers[key]


class _Line(NamedTuple):
    """The ways' points, each with the state of the step to the next: see `rules.at_node`."""

    ids: Ints
    points: Floats
    way: Ints
    onward: NDArray[np.int8]

    def take(self, which: Bools | Ints) -> "_Line":
        return _Line(self.ids[which], self.points[which], self.way[which], self.onward[which])

    @property
    def ends(self) -> tuple[Bools, Bools]:
        """Which points start an unbroken stretch, and which finish one."""
        last = self.onward == CLOSED
        return np.roll(last, 1), last


@dataclass(frozen=True, eq=False, kw_only=True)
class Ways:
    """The ways end to end, with an entry for each node of each. No vehicle is implied."""

    ids: Ints
    points: Floats
    """NaN for a node beyond the extract's edge: the way is cut there, not bridged."""
    first: Bools
    tagging: Ints
    """The way's tags, as a position in `tag_sets`."""
    tag_sets: list[Tags]
    node_tags: dict[int, Tags]
    """Of the nodes that may stop a vehicle."""
    side_roads: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """Nodes that are junctions with streets that were left out."""
    date: str = ""

    def take(self, kept: Bools) -> "Ways":
        """A way that loses some of its nodes falls into pieces."""
        arrays = {name: getattr(self, name)[kept] for name in ("ids", "points", "tagging")}
        return replace(self, first=(self.first | ~np.roll(kept, 1))[kept], **arrays)

    def touching(self, area: Area) -> "Ways":
        way = np.cumsum(self.first) - 1
        with np.errstate(invalid="ignore"):
            return self.take(np.bincount(way, area.holds(self.points))[way] > 0)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _ARRAYS}

    def about(self) -> dict[str, Any]:
        return {"tag_sets": self.tag_sets, "nodes": [*self.node_tags.items()], "date": self.date}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], about: Mapping[str, Any]) -> "Ways":
        return cls(
            **{name: arrays[name] for name in _ARRAYS},
            tag_sets=about["tag_sets"],
            node_tags=dict(about["nodes"]),
            date=about["date"],
        )

    def network(self, source: str, vehicle: Vehicle, **about: Any) -> RoadNetwork:
        """Links between the nodes where ways meet or end."""
        countries, country = laws.countries_at(self._first_known_points, vehicle)
        cases, case = np.unique(
            self.tagging[self.first] * len(countries) + country, return_inverse=True
        )
        passages = [
            rules.passage(self.tag_sets[tagging], vehicle, countries[at]) or Passage(FERRY, 0, 0)
            for tagging, at in zip(*np.divmod(cases, len(countries)), strict=True)
        ]
        kinds, forward, backward, stated, doubtful, van_only, destination_only = (
            np.array([passage[column] or 0 for passage in passages])[case]
            for column in range(len(Passage._fields))
        )
        line = self._line(vehicle, countries, country)
        if (kinds[line.way] == FERRY).all():
            raise no_roads(source)
        line = _plausible(line, kinds != FERRY, doubtful.astype(np.bool_))

        first, last = line.ends
        _, node, uses = np.unique(line.ids, return_inverse=True, return_counts=True)
        meeting = ((uses[node] > 1) | (line.onward != np.roll(line.onward, 1))) & ~first & ~last
        begins, finishes = np.flatnonzero(first | meeting), np.flatnonzero(last | meeting)
        km = np.add.reduceat(np.where(last, 0.0, np.append(step_lengths(line.points), 0.0)), begins)
        way = line.way[begins]
        ends = np.column_stack([node[begins], node[finishes]])

        # A stated duration is for the whole crossing, so it is no guide to a part.
        stated = np.where(
            np.logical_or.reduceat(self._unknown, np.flatnonzero(self.first)), 0, stated
        )
        speeds = _speeds(
            np.column_stack([forward, backward]), stated, np.bincount(way, km, len(kinds))
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            minutes = np.where(speeds[way] > 0, 60.0 * km[:, None] / speeds[way], np.inf)
        if vehicle.is_truck:
            crossed = np.bincount(ends.ravel(), minlength=len(uses))[node] > 2
            passed = np.cumsum(crossed := crossed | np.isin(line.ids, self.side_roads))
            count = passed[finishes] - passed[begins] + crossed[begins] / 2 - crossed[finishes] / 2
            minutes += junction_minutes(kinds[way], count, vehicle)
            about["van_only"] = van_only[way] | (line.onward[begins] == VAN_ONLY)[:, None]
            cautions = about.get("caution"), laws.caution(countries, vehicle)
            about["caution"] = " ".join(filter(None, cautions))
        gated = line.onward[begins] == DESTINATION_ONLY
        ends = numbered_by_place(ends, line.points[begins])
        return RoadNetwork(
            points=np.repeat(line.points, 1 + meeting, axis=0),
            starts=np.concatenate([[0], np.cumsum(finishes - begins + 1)]),
            ends=ends,
            km=np.where(np.isfinite(minutes), km[:, None], np.inf),
            minutes=minutes,
            kinds=kinds[way],
            junctions=np.bincount(ends.ravel()) != 2,
            destination_only=destination_only[way] | gated[:, None],
            source=source,
            date=self.date,
            vehicle=vehicle,
            **about,
        )

    @property
    def _unknown(self) -> Bools:
        return np.asarray(np.isnan(self.points[:, 0]))

    @property
    def _first_known_points(self) -> Floats:
        """One for each way. It is NaN for a way that lies wholly beyond the extract's edge."""
        at = np.flatnonzero(self.first)
        if self._unknown[at].any():
            known = np.where(self._unknown, len(self.ids) - 1, np.arange(len(self.ids)))
            at = np.minimum(np.minimum.reduceat(known, at), np.append(at[1:], len(self.ids)) - 1)
        return self.points[at]

    def _line(self, vehicle: Vehicle, countries: list[str], country: Ints) -> _Line:
        """`country` is each way's position in `countries`."""
        fresh = self.first | (self.ids != np.roll(self.ids, 1))
        unknown, first = self._unknown[fresh], self.first[fresh]
        onward = (~unknown & ~np.roll(unknown | first, -1)).astype(np.int8)
        line = _Line(self.ids[fresh], self.points[fresh], np.cumsum(first) - 1, onward)
        tagged = line.take(np.isin(line.ids, list(self.node_tags)))
        states = {
            node: rules.at_node(self.node_tags[node], vehicle, countries[at])
            for node, at in zip(tagged.ids.tolist(), country[tagged.way].tolist(), strict=True)
        }
        for state in (CLOSED, VAN_ONLY, DESTINATION_ONLY):
            if nodes := [node for node in states if states[node] == state]:
                line = _with_barriers(line, np.isin(line.ids, nodes), state)
        first, last = line.ends
        return line.take(~(first & last))


def _with_barriers(line: _Line, barred: Bools, state: int) -> _Line:
    """A new point on each side of every barrier, a metre off, and that `state` between them."""
    at = np.flatnonzero(barred)
    wider = line.take(np.repeat(np.arange(len(barred)), 1 + 2 * barred))
    middle = at + 2 * np.arange(len(at)) + 1
    for side, step in ((-1, at - 1), (1, at)):
        neighbours = line.points[(at + side) % len(barred)]
        wider.points[middle + side] = _short_of(line.points[at], neighbours)
        wider.ids[middle + side] = _FIRST_OWN_ID + (state << 40) + middle + side
        wider.onward[middle + min(side, 0)] = np.where(line.onward[step] == CLOSED, CLOSED, state)
    return wider


def _short_of(barriers: Floats, neighbours: Floats) -> Floats:
    towards = neighbours - barriers
    with np.errstate(invalid="ignore"):
        towards[:, 0] = (towards[:, 0] + 180.0) % 360.0 - 180.0
    shares = _BARRIER_GAP_DEGREES / np.maximum(np.hypot(*towards.T), 3 * _BARRIER_GAP_DEGREES)
    return np.asarray(np.clip(barriers + shares[:, None] * towards, -180.0, 180.0))


def _plausible(line: _Line, on_land: Bools, doubtful: Bools) -> _Line:
    """A ferry silent about cars is taken to carry them only if a road runs onto both ends."""
    first, last = line.ends
    asked = doubtful[line.way[first]]
    if not asked.any():
        return line
    landings = np.column_stack([line.ids[first][asked], line.ids[last][asked]])
    reached = line.ids[on_land[line.way] & np.isin(line.ids, landings)]
    kept = ~asked
    kept[asked] = np.isin(landings, reached).all(axis=1)
    return line.take(kept[np.cumsum(first) - 1])


def _speeds(usual: Floats, stated_minutes: Floats, way_km: NDArray[Any]) -> Floats:
    timed = (stated_minutes > 0) & (way_km > 0)
    speeds = usual.astype(np.float64)
    speeds[timed] = (usual[timed] > 0) * (60.0 * way_km[timed] / stated_minutes[timed])[:, None]
    return speeds


def no_roads(source: str) -> InputError:
    return InputError(
        f"There are no roads that a delivery van may use in {source}. "
        "Use an OpenStreetMap extract that includes the streets around the stores."
    )
