"""What each step of the p-center, p-median and capacitated searches costs, in about nanoseconds.

Searches stop on these counts and never on the clock, so a plan is the same on every machine. An
estimate that is off wastes or starves a step, but cannot make a plan or a bound wrong.
`python -m benchmarks.work` times each kind of step and prints a new `SCALE`. Changing anything here
changes plans, and the kernels that count their own work must then be compiled afresh.
"""

from typing import Any, NamedTuple

from kcenter_core.compiled import inner
from kcenter_core.solvers.instance import Instance


class Scale(NamedTuple):
    """A factor on the estimates for each kind of step."""

    polish: float = 1.0
    set_cover: float = 1.0
    relaxation: float = 1.0
    site_swaps: float = 1.0
    free_swaps: float = 1.0
    pairs: float = 1.0
    ascent: float = 1.0
    interchange: float = 1.0
    continuous_pricing: float = 1.0
    allocation: float = 1.0
    knapsacks: float = 1.0
    cover_search: float = 1.0


SCALE = Scale()


def default_budget(stores: int) -> float:
    """The count at which the default search stops."""
    return float(min(4.6e9, 1e9 * max(1.0, stores / 1200) ** 1.8) + 3e4 * stores)


def dragoon_round(instance: Instance, k: int) -> float:
    """In trips evaluated."""
    if instance.free:
        return instance.store_count * (100.0 + k)
    share = 1.0 if instance.tabulated else min(1.0, 6 / k)
    return instance.store_count * (instance.site_count * share + k)


def dragoon_run(instance: Instance, k: int) -> float:
    return dragoon_round(instance, k) * (400 if instance.free else 8)


def reassignment(instance: Instance, k: int) -> float:
    return SCALE.polish * (instance.store_count * (0.3 * k + 70.0) + 1e5 + 4e3 * k)


def recentring(instance: Instance, k: int) -> float:
    """Beyond `reassignment`: the scan of listed sites, or of an area's edge."""
    if instance.area is not None:
        return SCALE.polish * (1e5 * k + 300.0 * instance.store_count)
    per_site = 0.0 if instance.free else 12.0 if instance.tabulated else 1.5
    return SCALE.polish * instance.site_count * k * per_site


def disc_cells(stores: int, entries: int) -> float:
    return SCALE.set_cover * (1.0 * stores**2 + 24.0 * entries)


def area_cells(stores: int, cells: int, entries: int) -> float:
    """Beyond `disc_cells`: testing the cells, and crossing the area's edge."""
    return SCALE.set_cover * (3e5 + 2e4 * stores + 300.0 * cells + 12.0 * entries)


def reach_sets(sites: int, stores: int, entries: int, *, tabulated: bool) -> float:
    scanned = sites * stores * (2.0 if tabulated else 0.05)
    return SCALE.set_cover * (scanned + 6.0 * entries + 80.0 * sites)


def set_cover(reach: float, entries: int) -> float:
    """Finding the sets, and reducing them to `entries`."""
    return reach + SCALE.set_cover * 2e5 + SCALE.set_cover * 14.0 * entries


def branching_node(entries: int) -> float:
    return SCALE.set_cover * (1.5e5 + 25.0 * entries)


def primal_dual_steps(steps: int, entries: int, columns: int) -> float:
    return SCALE.relaxation * steps * (1.2 * entries + 6 * columns)


def column_loads(entries: int) -> float:
    return SCALE.relaxation * (2.0 * entries + 6e4)


def dual_repair(entries: int) -> float:
    return SCALE.relaxation * 4.0 * entries


def row_generation(stores: int, spots: int, missed: int) -> float:
    return stores * (0.5 * spots + 100.0) + 600.0 * missed


@inner
def site_swap(k: int) -> float:
    return 2.0 * k + 300


@inner
def column_trial(entries: int) -> float:
    return 45 + 2.2 * entries


@inner
def free_swap(k: int, rows: int, nearby: int, at_stake: int) -> float:
    return 400.0 + 3 * k + rows + 8 * nearby + 45 * at_stake


def pairs(instance: Instance, places: int, entries: int) -> float:
    scanned = places * instance.store_count * (1.0 if instance.tabulated else 0.4)
    return SCALE.pairs * (8.0 * entries + scanned + 2e5)


def pair_filter(entries: int) -> float:
    return SCALE.ascent * 1.5 * entries


def ascent_step(entries: int, places: int, stores: int) -> float:
    return SCALE.ascent * (0.8 * entries + 15.0 * places + 15.0 * stores + 5e4)


@inner
def interchange_scan(entries: int, passes: int) -> int:
    return 40 + passes * entries


@inner
def square(stores: int, flat: bool) -> int:
    return 150 + (2 if flat else 12) * stores


def constrained_squares(squares: int, stores: Any, *, in_area: bool) -> Any:
    """`stores` is how many the squares look at in all: a number, or an array of them."""
    return SCALE.continuous_pricing * (squares * (800.0 if in_area else 200.0) + 8.0 * stores)


def locate_allocate_round(stores: int, k: int, steps: int) -> float:
    return stores * (k + 30.0 * steps) + 3e4


def relocation_round(stores: int, k: int, cuts: int) -> float:
    return stores * (3.0 * k + 15.0 * cuts) + 1e5 * k


def swap_neighbourhood(places: int, stores: int) -> float:
    return 2.0 * places * stores + 1e3


def placement(stores: int) -> float:
    """With capacities, as are all below. Their kernels count their own `operations`."""
    return SCALE.allocation * (5e3 + 5.0 * stores)


def surrogate_table(entries: int) -> float:
    return SCALE.allocation * (3e4 + 2.0 * entries)


def allocation(operations: int) -> float:
    return SCALE.allocation * operations


def split_flows(stores: int) -> float:
    return SCALE.allocation * (4.5e4 + 40.0 * stores)


def location_step(operations: int, members: int) -> float:
    return SCALE.allocation * (operations + 3e4 + 30.0 * members)


def perturbation(stores: int, warehouses: int) -> float:
    """With the alternation that follows it."""
    return 3e5 + 100.0 * stores * warehouses


def knapsacks(operations: int, solved: int, sites: int, stores: int) -> float:
    return SCALE.knapsacks * (operations + 8e4 + 300.0 * solved + 30.0 * (sites + stores))


def cover_search(operations: int) -> float:
    return SCALE.cover_search * operations
