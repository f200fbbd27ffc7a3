"""The Lagrangian relaxation of the general program, as kernels.

Serving each store once, each tier and each source's limit get a price instead of a row. What is
left falls apart into a continuous knapsack for each site, and a choice of the best sites. Any
prices give a lower bound. They lie in one array: the stores', the tiers', and then the sources'.

A knapsack is valued through its own dual, the *site price* of one unit of demand. That is positive
where capacity binds, and negative where a minimum does. Any site price gives a value that is not
too high, so the last one is kept, and improved only for the sites that might be chosen.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import inner, kernel, whole
from kcenter_core.solvers.program.terms import Terms

CLOSED, UNDECIDED, OPEN = -1, 0, 1


class Scratch(NamedTuple):
    """Room to work in, as `inner` steps can make no arrays."""

    row: Floats
    ratios: Floats
    weights: Floats
    makers: Ints
    """The cheapest source of each product, for the site whose `row` was filled last."""

    @classmethod
    def of(cls, terms: Terms) -> "Scratch":
        row, ratios, weights = np.empty((3, len(terms.weight)))
        return cls(row, ratios, weights, np.empty(len(terms.mix), dtype=np.int64))


@inner
def _fill_row(terms: Terms, prices: Floats, site: int, scratch: Scratch) -> None:
    """What serving each store from the site costs at these prices, less the store's own price."""
    row, weight, costs = scratch.row, terms.weight, terms.costs[site]
    count, tiers = len(weight), len(terms.tiers)
    for store in range(count):
        row[store] = costs[store] - prices[store]
    for tier in range(tiers):
        price, limit, trips = prices[count + tier], terms.tiers[tier, 0], terms.trips[site]
        for store in range(count if price > 0 else 0):
            row[store] += price * weight[store] if trips[store] > limit else 0.0
    for product in range(len(terms.mix)):
        least, maker, shares = np.inf, -1, terms.mix[product]
        for source in range(len(terms.supply)):
            cost = terms.legs[site, source] + prices[count + tiers + source]
            if cost < least and terms.makes[source, product] > 0:
                least, maker = cost, source
        scratch.makers[product] = maker
        # With no maker in reach, the stores that take the product are closed to this site.
        for store in range(count if maker >= 0 else 0):
            row[store] += least * shares[store] * weight[store]


@inner
def _site_value(terms: Terms, site: int, row: Floats, price: float) -> float:
    weight, even, odd = terms.weight, 0.0, 0.0
    # Two sums, so that the processor need not wait for each addition to finish.
    for half in range(len(row) // 2):
        even += min(0.0, row[2 * half] + price * weight[2 * half])
        odd += min(0.0, row[2 * half + 1] + price * weight[2 * half + 1])
    if len(row) % 2:
        even += min(0.0, row[-1] + price * weight[-1])
    load = terms.room[site] if price > 0 else terms.least[site]
    return float(terms.opening[site] + even + odd - price * load)


@inner
def _ratio_at(ratios: Floats, weights: Floats, count: int, target: float) -> float:
    """The ratio at which the weights, taken by rising ratio, reach the target. A quickselect."""
    low, high, pivot = 0, count, 0.0
    while low < high:
        pivot, below, at, above = ratios[(low + high) // 2], low, low, high
        smaller = equal = 0.0
        while at < above:
            ratio, weight = ratios[at], weights[at]
            if ratio == pivot:
                equal, at = equal + weight, at + 1
                continue
            other = below if ratio < pivot else above - 1
            ratios[at], weights[at] = ratios[other], weights[other]
            ratios[other], weights[other] = ratio, weight
            if ratio < pivot:
                smaller, below, at = smaller + weight, below + 1, at + 1
            else:
                above -= 1
        if smaller >= target and below > low:
            high = below
        elif smaller + equal >= target:
            break
        else:
            target, low = target - smaller - equal, above
    return float(pivot)


@inner
def _best_site_price(terms: Terms, site: int, scratch: Scratch) -> float:
    row, ratios, weights, weight = scratch.row, scratch.ratios, scratch.weights, terms.weight
    count, wanted = 0, 0.0
    for store in range(len(row)):
        if row[store] < 0 and weight[store] > 0:
            ratios[count], weights[count] = row[store] / weight[store], weight[store]
            count, wanted = count + 1, wanted + weight[store]
    if wanted > terms.room[site]:
        return max(0.0, min(terms.room_fine, -_ratio_at(ratios, weights, count, terms.room[site])))
    if wanted >= terms.least[site]:
        return 0.0
    count, more = 0, 0.0
    for store in range(len(row)):
        if 0 <= row[store] < np.inf and weight[store] > 0:
            ratios[count], weights[count] = row[store] / weight[store], weight[store]
            count, more = count + 1, more + weight[store]
    if wanted + more < terms.least[site] * (1 - 1e-12):
        return -terms.least_fine
    return -min(terms.least_fine, _ratio_at(ratios, weights, count, terms.least[site] - wanted))


@inner
def _rule_charges(terms: Terms, prices: Floats) -> tuple[float, float]:
    """What the tiers charge a unit that goes unserved; and the worth of all that rules allow."""
    count, tiers, late, allowed = len(terms.weight), len(terms.tiers), 0.0, 0.0
    for tier in range(tiers):
        late += prices[count + tier]
        allowed += prices[count + tier] * terms.tiers[tier, 1]
    for source in range(len(terms.supply)):
        allowed += prices[count + tiers + source] * terms.supply[source]
    return late, allowed


@kernel
def value_without_sites(terms: Terms, prices: Floats) -> float:
    """The bound is this, plus the values of the sites that open."""
    late, allowed = _rule_charges(terms, prices)
    total = 0.0
    for store in range(len(terms.weight)):
        total += min(prices[store], terms.leaving[store] + late * terms.weight[store])
    return total - allowed


@kernel
def fill_site_values(
    terms: Terms, prices: Floats, scratch: Scratch, values: Floats, site_prices: Floats
) -> None:
    """Each site's value at its best site price."""
    for site in range(len(values)):
        _fill_row(terms, prices, site, scratch)
        site_prices[site] = _best_site_price(terms, site, scratch)
        values[site] = _site_value(terms, site, scratch.row, site_prices[site])


@kernel
def fill_reduced_costs(terms: Terms, prices: Floats, scratch: Scratch, table: Floats) -> None:
    """For each site and store, before any site price."""
    for site in range(len(table)):
        _fill_row(terms, prices, site, scratch)
        for store in range(len(scratch.row)):
            table[site, store] = scratch.row[store]


@kernel
def fit_site_prices(
    terms: Terms, scratch: Scratch, table: Floats, leaving: Floats, site_prices: Floats, rounds: int
) -> None:
    """With every site open, give each in turn its best price against the others'.

    `table` and `leaving` are the costs at the prices of the tiers and the sources.
    """
    row, weight = scratch.row, terms.weight
    for turn in range(rounds * len(table)):
        site = turn % len(table)
        for store in range(len(row)):
            row[store] = leaving[store]
        for other in range(len(table)):
            price, costs = site_prices[other], table[other]
            for store in range(len(row) if other != site else 0):
                row[store] = min(row[store], costs[store] + price * weight[store])
        for store in range(len(row)):
            row[store] = table[site, store] - row[store]
        site_prices[site] = _best_site_price(terms, site, scratch)


@inner
def _add_use(
    terms: Terms, site: int, price: float, times: float, scratch: Scratch, slope: Floats
) -> None:
    """Add to `slope` what the site's knapsack takes of each store, tier and source."""
    row, weight = scratch.row, terms.weight
    count, tiers, inside, level = len(row), len(terms.tiers), 0.0, 0.0
    for store in range(count):
        margin = row[store] + price * weight[store]
        if price != 0 and abs(margin) <= 1e-12 * abs(price) * weight[store]:
            level += weight[store]
            scratch.ratios[store] = -1.0
        else:
            inside += weight[store] * (margin < 0)
            scratch.ratios[store] = margin < 0
    # The stores right on the margin share what is left of the knapsack.
    load = terms.room[site] if price > 0 else terms.least[site]
    part = min(1.0, max(0.0, (load - inside) / level)) if level > 0 else 0.0
    for store in range(count):
        if scratch.ratios[store] == 0:
            continue
        share = times * (part if scratch.ratios[store] < 0 else 1.0)
        slope[store] -= share
        for tier in range(tiers):
            if terms.trips[site, store] > terms.tiers[tier, 0]:
                slope[count + tier] += share * weight[store]
        for product in range(len(terms.mix)):
            maker = scratch.makers[product]
            if maker >= 0:
                slope[count + tiers + maker] += share * weight[store] * terms.mix[product, store]


@inner
def _spread(
    terms: Terms,
    prices: Floats,
    site_prices: Floats,
    sharing: tuple[Floats, Floats, int, float],
    scratch: Scratch,
    slope: Floats,
) -> float:
    """The value of `waiting` warehouses that may all stand on the best site.

    It is a soft minimum, which is a little lower than the true one. That shares the warehouses out
    over all the sites that come close, so that one step improves the prices round each of them.
    """
    values, opened, waiting, softness = sharing
    least = np.inf
    for site in range(len(values)):
        if values[site] < least + 5 * softness:
            _fill_row(terms, prices, site, scratch)
            site_prices[site] = _best_site_price(terms, site, scratch)
            values[site] = _site_value(terms, site, scratch.row, site_prices[site])
            least = min(least, values[site])
    total = 0.0
    for site in range(len(values)):
        total += np.exp((least - values[site]) / softness)
    for site in range(len(values)):
        if values[site] < least + 5 * softness:
            opened[site] = waiting * np.exp((least - values[site]) / softness) / total
            _fill_row(terms, prices, site, scratch)
            _add_use(terms, site, site_prices[site], opened[site], scratch, slope)
    return float(waiting * (least - softness * np.log(total)))


@kernel
def evaluate(
    terms: Terms,
    prices: Floats,
    site_prices: Floats,
    states: Ints,
    softness: float,
    scratch: Scratch,
    slope: Floats,
    opened: Floats,
) -> float:
    """The bound at these prices. Fills in a subgradient, and how often each site is `opened`.

    `states` holds some sites open or closed. With a `softness` above 0, one site may take every
    warehouse: see `_spread`.
    """
    sites, count, tiers = len(states), len(terms.weight), len(terms.tiers)
    late = _rule_charges(terms, prices)[0]
    left_out = 0.0
    for store in range(count):
        stays_out = terms.leaving[store] + late * terms.weight[store] < prices[store]
        slope[store] = 0.0 if stays_out else 1.0
        left_out += terms.weight[store] * stays_out
    for tier in range(tiers):
        slope[count + tier] = left_out - terms.tiers[tier, 1]
    for source in range(len(terms.supply)):
        slope[count + tiers + source] = -terms.supply[source]

    values, is_exact = np.full(sites, np.inf), np.zeros(sites, dtype=np.bool_)
    for site in range(sites):
        opened[site] = 0.0
        if states[site] == OPEN:
            values[site] = -np.inf
        elif states[site] == UNDECIDED:
            _fill_row(terms, prices, site, scratch)
            values[site] = _site_value(terms, site, scratch.row, site_prices[site])
    bound, waiting = value_without_sites(terms, prices), terms.warehouses
    while waiting > 0:
        site = whole(np.argmin(values))
        if values[site] == np.inf:
            return np.inf
        if softness > 0 and states[site] != OPEN:
            sharing = values, opened, waiting, softness
            return bound + _spread(terms, prices, site_prices, sharing, scratch, slope)
        _fill_row(terms, prices, site, scratch)
        if not is_exact[site]:
            site_prices[site], is_exact[site] = _best_site_price(terms, site, scratch), True
        value = _site_value(terms, site, scratch.row, site_prices[site])
        if states[site] != OPEN and value > values[site]:
            values[site] = value
            if values.min() < value:
                continue
        _add_use(terms, site, site_prices[site], 1.0, scratch, slope)
        bound, waiting, opened[site], values[site] = bound + value, waiting - 1, 1.0, np.inf
        for other in range(sites if terms.groups[site] >= 0 else 0):
            if terms.groups[other] == terms.groups[site]:
                values[other] = np.inf
    return bound


class Climb(NamedTuple):
    """The state of the volume algorithm (Barahona and Anbil), which `climb` carries on."""

    prices: Floats
    """The best so far."""
    site_prices: Floats
    direction: Floats
    opened: Floats
    """An average of the recent choices, which tends to the linear program's fractional sites."""
    pace: Floats
    """The step's factor, and the weight of a new subgradient in the direction."""


@kernel
def climb(
    terms: Terms,
    state: Climb,
    scales: Floats,
    ceilings: Floats,
    states: Ints,
    softness: float,
    scratch: Scratch,
    steps: int,
    target: float,
    enough: float,
) -> float:
    """Raise the bound for so many steps, or until it is `enough`. Steps aim at `target`.

    `scales` are the prices' usual sizes. Those after the stores' stay from 0 to their `ceilings`.
    """
    best, direction, pace, count = state.prices, state.direction, state.pace, len(terms.weight)
    trial, slope, opened = np.empty(len(best)), np.empty(len(best)), np.empty(len(states))
    bound = evaluate(terms, best, state.site_prices, states, softness, scratch, slope, opened)
    weight, failures = 0.0 if state.opened.sum() > 0 else 1.0, 0
    for _ in range(steps):
        length = 0.0
        for at in range(len(best)):
            direction[at] += weight * (slope[at] - direction[at])
            is_held = at >= count and best[at] <= 0 and direction[at] < 0
            length += 0.0 if is_held else scales[at] * direction[at] ** 2
        for site in range(len(opened)):
            state.opened[site] += weight * (opened[site] - state.opened[site])
        if bound >= enough:
            break
        step = pace[0] * max(target - bound, 1e-3 * abs(target)) / max(length, 1e-9)
        for at in range(len(best)):
            trial[at] = best[at] + step * scales[at] * direction[at]
            if at >= count:
                trial[at] = min(max(trial[at], 0.0), ceilings[at - count])
        value = evaluate(terms, trial, state.site_prices, states, softness, scratch, slope, opened)
        along = apart = towards = 0.0
        for at in range(len(best)):
            if at < count or trial[at] > 0 or direction[at] > 0:
                along += scales[at] * slope[at] * direction[at]
                apart += scales[at] * (slope[at] - direction[at]) ** 2
                towards += scales[at] * direction[at] * (direction[at] - slope[at])
        # The weight that makes the new direction shortest, within limits.
        weight = min(pace[1], max(pace[1] / 10, towards / max(apart, 1e-30)))
        if value > bound:
            bound, failures = value, 0
            pace[0] = min(2.0, pace[0] * 1.1) if along >= 0 else pace[0]
            for at in range(len(best)):
                best[at] = trial[at]
        else:
            failures += 1
            pace[0] = max(1e-4, pace[0] * 0.66) if failures % 10 == 0 else pace[0]
    return bound
