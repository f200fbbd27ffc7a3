"""Local search over the sites of the general program.

Rules bend at a gentle fine, so that the search can pass through plans that break them. Where it
comes to rest on such a plan, the fines that it pays there go up, and it goes on.
"""

import math
from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.solvers.program.model import Choice, Model
from kcenter_core.solvers.program.open_sites import OpenSites
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solvers.program.relaxation import Relaxation, bent
from kcenter_core.solvers.program.standing import Standing


def improve(standing: Standing, sites: Ints, prices: Floats) -> None:
    """Offers each better set of sites that it comes by to the `standing`."""
    usual = max(standing.bound, min(standing.target, standing.dearest / 10)) or standing.dearest
    # Below the prices of the best plan so far, the fines would only lead away from it.
    known = [each.prices[len(each.shares.T) :].max(initial=0.0) for each in standing.leaders[:1]]
    model = bent(standing.model, PROGRAM.gentle_fine * min(max(usual, sum(known)), 5 * usual))
    # A store that was hard to reach from one set of sites will be hard to reach from the next.
    model = replace(model, leaving=model.leaving * standing.leaving_factors)
    for _ in range(PROGRAM.fine_rises):
        found = standing.priced(model, sites, prices)
        if not standing.solve(found, math.inf):
            return
        found = _descended(standing, model, found)
        if standing.offer(found):
            return
        sites, prices = found.sites, found.prices
        standing.tried(sites, prices, standing.target)
        if found.value >= min(standing.target, standing.cutoff) or not standing.goes_on(1.0):
            return
        model = _stiffened(standing, model, Choice(sites, found.shares), usual)


def _stiffened(standing: Standing, model: Model, choice: Choice, usual: float) -> Model:
    """With higher fines for the firm rules that the plan bends, and the stores that it leaves."""
    heavy, rules = standing.relaxation.model, []
    for rule, heaviest in zip(model.rules, heavy.rules, strict=True):
        fine = rule.fine
        if (breach := rule.breach(choice, model.weight)) > 0:
            # Even a slight breach must cost enough to be worth a move.
            fine = min(heaviest.fine, max(PROGRAM.fine_rise * fine, 0.005 * usual / breach))
        rules.append(replace(rule, fine=fine))
    factors = PROGRAM.fine_rise ** (np.isinf(standing.model.leaving) & (choice.unserved > 0))
    standing.leaving_factors = np.minimum(standing.leaving_factors * factors, PROGRAM.heavy_fine)
    leaving = np.minimum(heavy.leaving, model.leaving * factors)
    return replace(model, rules=tuple(rules), leaving=leaving)


def _descended(standing: Standing, model: Model, found: OpenSites) -> OpenSites:
    """Take better neighbours until those that look best are all worse."""
    relaxation, seen = Relaxation(model), {found.sites.tobytes()}
    while model.to_open and standing.goes_on(1.0):
        cutoff = found.value * (1 - max(standing.tolerance / 10, 1e-9))
        likely = _neighbours(standing, relaxation, found, cutoff)
        standing.work, relaxation.work = standing.work + relaxation.work, 0.0
        fresh = {sites.tobytes(): sites for sites in likely if sites.tobytes() not in seen}
        priced = [standing.priced(model, sites, found.prices) for sites in fresh.values()]
        for other in sorted(priced, key=lambda each: each.bound)[: PROGRAM.solved_swaps]:
            seen.add(other.sites.tobytes())
            if standing.solve(other, cutoff):
                found = other
                break
        else:
            break
    return found


def _neighbours(
    standing: Standing, relaxation: Relaxation, found: OpenSites, cutoff: float
) -> list[Ints]:
    """Short moves that suit a warehouse's own stores, singly and all at once, and far swaps."""
    sites, kept = found.sites, standing.model.kept
    keeping, bounds = _keeping_stores(relaxation, found), _swap_bounds(relaxation, found, kept)
    moved, likely = sites.copy(), []
    for slot in range(kept, len(sites)):
        moved[slot] = np.where(
            standing.barred(np.delete(moved, slot)), np.inf, keeping[slot]
        ).argmin()
        is_barred = standing.barred(np.delete(sites, slot))
        is_barred[sites[slot]] = True
        hopeless = is_barred | (bounds[slot] >= cutoff)
        keeping[slot] -= keeping[slot, sites[slot]]
        keeping[slot, hopeless] = bounds[slot, hopeless] = np.inf
    # Each warehouse gets its share of the trials, as the bounds of one may all be far too low.
    each = max(2, PROGRAM.priced_swaps // standing.model.to_open)
    for estimates in (keeping[kept:], bounds[kept:]):
        best = np.argsort(estimates, axis=1)[:, :each]
        values = np.take_along_axis(estimates, best, axis=1)
        for at in np.argsort(values, axis=None)[
            : min(PROGRAM.priced_swaps, np.isfinite(values).sum())
        ]:
            likely.append(
                np.sort(np.append(np.delete(sites, kept + at // best.shape[1]), best.flat[at]))
            )
    return [np.sort(moved), *likely]


def _keeping_stores(relaxation: Relaxation, found: OpenSites) -> Floats:
    """About what each warehouse (rows) would cost on each site, if it kept its stores."""
    terms, count = relaxation.terms, len(relaxation.terms.weight)
    table = relaxation.reduced_costs(np.append(np.zeros(count), found.prices[count:]))
    costs = found.shares @ np.minimum(table, terms.leaving + found.prices[:count]).T
    loads = (found.shares @ terms.weight)[:, None]
    misfit = np.maximum(0.0, loads - terms.room) + np.maximum(0.0, terms.least - loads)
    # What does not fit is handed on, at about half of what a unit costs now.
    price = np.abs(found.site_prices)[:, None] + found.value / 2
    relaxation.work += 4.0 * table.size
    estimates: Floats = costs + terms.opening + price * misfit
    return estimates


def _swap_bounds(relaxation: Relaxation, found: OpenSites, kept: int) -> Floats:
    """A lower bound on the plan with each warehouse (rows) on each site."""
    terms, sites = relaxation.terms, found.sites
    (table, leaving), prices = found.costs(), found.prices.copy()
    table += np.outer(found.site_prices, terms.weight)
    loads = np.where(found.site_prices > 0, terms.room[sites], terms.least[sites])
    own = terms.opening[sites] - found.site_prices * loads
    bounds = np.full((len(sites), len(terms.opening)), np.inf)
    for slot in range(kept, len(sites)):
        # Without this warehouse, each store is worth what its next best one costs.
        others = np.delete(table, slot, axis=0).min(axis=0, initial=np.inf)
        prices[: len(leaving)] = np.minimum(others, leaving)
        rest = relaxation.value_without_sites(prices) + own.sum() - own[slot]
        bounds[slot] = rest + relaxation.site_values(prices)
    return bounds
