"""Passes over a PBF file's blocks. Memory follows the roads that are kept, not the file."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control
from kcenter_core.travel.roads.osm.nearness import Nearness
from kcenter_core.travel.roads.osm.pbf import Block, PbfFile, RepeatedObjects
from kcenter_core.travel.roads.osm.signs import Tags
from kcenter_core.travel.roads.osm.ways import TagSets, Ways


class Batch(NamedTuple):
    """Some ways, laid out as in `Ways`. Points are NaN until they have been looked up."""

    ids: Ints
    points: Floats
    first: Bools
    tagging: Ints


class _Order:
    """Whether the ids so far only rise, as in a sorted file. Then none of them is repeated."""

    def __init__(self) -> None:
        self.is_rising, self._last = True, np.empty(0, dtype=np.int64)

    def follow(self, ids: Ints) -> None:
        self.is_rising &= bool((np.diff(np.append(self._last, ids)) > 0).all())
        self._last = ids[-1:]


class Passes:
    """`survey` comes first. It finds which blocks the other passes need."""

    def __init__(self, file: PbfFile) -> None:
        self._file, self.tag_sets = file, TagSets()
        self._node_ranges: dict[int, tuple[int, int]] = {}
        self._way_blocks: list[int] = []

    def survey(self, control: Control, nearness: Nearness | None = None) -> None:
        self._way_blocks = []
        node_order, way_order = _Order(), _Order()
        for at, block in self._blocks(range(len(self._file)), control, "Reading the road file"):
            if len(block.ways.starts):
                self._way_blocks.append(at)
                way_order.follow(block.way_ids())
            if len(ids := block.node_ids()):
                self._node_ranges[at] = int(ids.min()), int(ids.max())
                node_order.follow(ids)
                if nearness is not None:
                    nearness.add(ids, block.node_points())
        if not node_order.is_rising:
            self._refuse_repeats(self._node_ranges, Block.node_ids, control)
        if not way_order.is_rising:
            self._refuse_repeats(self._way_blocks, Block.way_ids, control)

    def roads(self, control: Control) -> Iterator[Batch]:
        """The ways that a van may use, block by block."""
        for _, block in self._blocks(self._way_blocks, control, "Picking out the roads"):
            tagging = block.way_tagging(self.tag_sets.number)
            if (tagging < 0).all():
                continue
            (ids, way), points = block.way_nodes(), block.way_points()
            kept = tagging[way] >= 0
            if len(points) != len(ids):
                points = np.full((len(ids), 2), np.nan)
            first = np.diff(way, prepend=-1) != 0
            yield Batch(ids[kept], points[kept], first[kept], tagging[way[kept]])

    def located(self, batches: list[Batch], control: Control) -> Ways:
        """The batches as one, with their nodes' positions and barriers. Empties the list."""
        none = np.empty(0, dtype=np.int64)
        batches.append(Batch(none, np.empty((0, 2)), none.astype(np.bool_), none))
        ids, points, first, tagging = map(np.concatenate, zip(*batches, strict=True))
        batches.clear()
        wanted, node = np.unique(ids, return_inverse=True)
        found = np.full((len(wanted), 2), np.nan)
        node_tags: dict[int, Tags] = {}
        needed = [
            at
            for at, (low, high) in self._node_ranges.items()
            if np.searchsorted(wanted, low) < np.searchsorted(wanted, high, side="right")
        ]
        for _, block in self._blocks(needed, control, "Finding where the roads run"):
            own = block.node_ids()
            slots = np.minimum(np.searchsorted(wanted, own), len(wanted) - 1)
            used = wanted[slots] == own
            found[slots[used]] = block.node_points()[used]
            node_tags.update(block.node_tags(own, used))
        np.copyto(points, found[node], where=np.isnan(points))
        return Ways(
            ids=ids,
            points=points,
            first=first,
            tagging=tagging,
            tag_sets=self.tag_sets.listed,
            node_tags=node_tags,
            date=self._file.date,
        )

    def _refuse_repeats(
        self, which: Iterable[int], ids_of: Callable[[Block], Ints], control: Control
    ) -> None:
        blocks = self._blocks(which, control.part(1.0, 1.0), "Reading the road file")
        ids = np.concatenate([ids_of(block) for _, block in blocks])
        ids.sort()
        if (ids[1:] == ids[:-1]).any():
            raise RepeatedObjects

    def _blocks(
        self, which: Iterable[int], control: Control, message: str
    ) -> Iterator[tuple[int, Block]]:
        chosen = list(which)
        for done, at in enumerate(chosen):
            control.check()
            if done % 16 == 0:
                control.report(done / len(chosen), message)
            yield at, self._file.block(at)


def all_roads(file: PbfFile, control: Control) -> Ways:
    passes = Passes(file)
    passes.survey(control.part(0.0, 0.3))
    return passes.located(list(passes.roads(control.part(0.3, 0.6))), control.part(0.6, 1.0))
