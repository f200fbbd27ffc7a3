"""The textbook integer program for every rule, written without any of the product's code."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


class Supply(NamedTuple):
    """Sources with limits, whose flows the program chooses."""

    mix: np.ndarray
    """Products × stores: the product's share of the store's demand."""
    makes: np.ndarray
    """Sources × products."""
    legs: np.ndarray
    """Sources × sites: the charge for one unit, infinite where the leg is closed."""
    limits: np.ndarray


@dataclass(frozen=True)
class Program:
    """Tables are sites × stores, and the first `kept` sites are open.

    The variables are `y` for each site, `x` for each open lane, `u` for each store's unserved
    share, `f` for each flow of a product from a source to a site, and `z` for the longest trip.
    """

    unit_costs: np.ndarray
    demand: np.ndarray
    k: int
    opening: np.ndarray | None = None
    kept: int = 0
    tiers: tuple = ()
    """Pairs of a table that marks the trips beyond a limit, and the share that is promised."""
    capacity: np.ndarray | None = None
    minimum: np.ndarray | None = None
    groups: np.ndarray | None = None
    """A number for each site, or NaN."""
    supply: Supply | None = None
    unserved: float | None = None
    """The charge for a unit that is left out. None if every store must be served."""
    split: bool = False
    minimax: bool = False
    """Minimise the largest of the `unit_costs` in use. Not with `split`."""

    def least(self, time_limit=None):
        """The optimum, or infinity. With a `time_limit` that runs out, NaN."""
        if len(self.unit_costs) < self.k:
            return np.inf
        result = self.solve(time_limit)
        return {0: result.fun, 2: np.inf}.get(result.status, np.nan)

    def solve(self, time_limit=None, gap=1e-9):
        """SciPy's result."""
        (m, n), model = self.unit_costs.shape, _Model()
        for_all = [beyond for beyond, share in self.tiers if share == 1]
        for_some = [(beyond, share) for beyond, share in self.tiers if share < 1]
        site, store = np.nonzero(np.isfinite(self.unit_costs) & ~np.any(for_all, axis=0))
        carried, charges = self.demand[store], self.unit_costs[site, store]

        # Where no row limits a load, the lanes within every tier come out whole by themselves.
        limits_loads = any(rule is not None for rule in (self.capacity, self.minimum, self.supply))
        is_late = np.any([beyond[site, store] for beyond, _ in for_some], axis=0)
        opening = np.zeros(m) if self.opening is None else self.opening
        y = model.variables(opening, whole=True, lower=np.arange(m) < self.kept)
        x = model.variables(
            carried * charges * (not self.minimax),
            whole=(not self.split) & (is_late | limits_loads | self.minimax),
        )
        served = [(store, x, 1)]
        if self.unserved is not None and not for_all:
            u = model.variables(self.demand * self.unserved, whole=not self.split)
            served.append((np.arange(n), u, 1))

        sites, lanes = np.arange(m), np.arange(len(x))
        model.rows(1, self.k, self.k, (0, y, 1))
        model.rows(n, 1, 1, *served)
        model.rows(len(x), -np.inf, 0, (lanes, x, 1), (lanes, y[site], -1))
        for beyond, share in for_some:
            within = (0, x, carried * ~beyond[site, store])
            model.rows(1, share * self.demand.sum() - 1e-9, np.inf, within)
        if self.capacity is not None:
            model.rows(m, -np.inf, 0, (site, x, carried), (sites, y, -1.0 * self.capacity))
        if self.minimum is not None:
            model.rows(m, 0, np.inf, (site, x, carried), (sites, y, -1.0 * self.minimum))
        if self.groups is not None:
            for group in np.unique(self.groups[~np.isnan(self.groups)]):
                members = self.groups == group
                model.rows(1, 0, max(1, members[: self.kept].sum()), (0, y[members], 1))
        if self.supply is not None:
            needs = [(site, x, carried * shares[store]) for shares in self.supply.mix]
            _add_flows(model, self.supply, needs, np.zeros((len(needs), m)))
        if self.minimax:
            z = model.variables([1.0], upper=np.inf)
            model.rows(n, -np.inf, 0, (store, x, charges), (np.arange(n), z, -1))
        return model.solve(time_limit, gap)


def cheapest(unit_costs, demand, k, *, beyond=None, share=1, time_limit=None, **rules):
    """`Program.least`, for at most one promise."""
    tiers = () if beyond is None else ((beyond, share),)
    return Program(unit_costs, demand, k, tiers=tiers, **rules).least(time_limit)


def cheapest_flows(supply, loads):
    """The least that it costs to bring in the `loads`, which are products × sites."""
    model = _Model()
    nothing = (0, model.variables([0.0]), 0)
    _add_flows(model, supply, [nothing] * len(loads), loads)
    result = model.solve(None, 0)
    return result.fun if result.status == 0 else np.inf


def _add_flows(model, supply, needs, loads):
    """Each product's flows into a site equal its term in `needs` plus its figure in `loads`."""
    shipped = []
    for makers, need, load in zip(supply.makes.T, needs, loads, strict=True):
        source, site = np.nonzero(np.isfinite(supply.legs) & makers[:, None])
        f = model.variables(supply.legs[source, site], upper=np.inf)
        model.rows(len(load), -load, -load, need, (site, f, -1))
        shipped.append((source, f, 1))
    model.rows(len(supply.limits), 0, supply.limits, *shipped)


class _Model:
    """Collects the columns and rows of one program."""

    def __init__(self):
        self.columns, self.entries, self.sides = [], [], []
        self.width = self.height = 0

    def variables(self, costs, *, whole=False, lower=0, upper=1):
        """Returns their column numbers."""
        self.columns.append(np.broadcast_arrays(costs, whole, lower, upper))
        self.width += len(costs)
        return np.arange(self.width - len(costs), self.width)

    def rows(self, count, lower, upper, *terms):
        """A term is the rows (from 0), the variables and the factors of some entries."""
        for rows, variables, factors in terms:
            self.entries.append(np.broadcast_arrays(self.height + rows, variables, factors))
        self.sides.append([np.full(count, side, float) for side in (lower, upper)])
        self.height += count

    def solve(self, time_limit, gap):
        def joined(blocks):
            return [np.concatenate(arrays) for arrays in zip(*blocks, strict=True)]

        costs, whole, lower, upper = joined(self.columns)
        rows, variables, factors = joined(self.entries)
        matrix = sparse.csr_matrix((1.0 * factors, (rows, variables)), (self.height, self.width))
        matrix.eliminate_zeros()
        return milp(
            costs,
            constraints=LinearConstraint(matrix, *joined(self.sides)),
            integrality=whole.astype(int),
            bounds=Bounds(lower, upper),
            options={"mip_rel_gap": gap, "time_limit": time_limit},
        )
