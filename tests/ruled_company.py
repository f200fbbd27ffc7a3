"""Plans under a company's rules, placed by hand on a grid so that every figure can be worked out.

Plant (0, 30)                                  Port (40, 30)
West (0, 0)    Ash (3, 4)   Beech (6, 8)       East (40, 0)   Cork (40, 5)   Dale (40, 12)
"""

import numpy as np

from kcenter_core import CostModel, Locations, Problem
from kcenter_core.model.orders import OrderLines
from kcenter_core.model.rate_card import RateCard
from kcenter_core.network.resolved import network_of
from kcenter_core.solving.measure import measure

TEA, RICE = "Tea", "<b>Rice</b>"
PRICES = CostModel(operating_cost=100, transport_cost=2, inbound_cost=0.5, handling_cost=1)
CARD = RateCard.of([6, 50], [5, 20], [[10, 30], [25, 70]], "tariff.csv", ("A price falls.",))
_ORDERS = [(0, 4, TEA), (0, 6, RICE), (1, 20, TEA), (2, 5, TEA), (2, 25, RICE), (3, 40, RICE)]


def problem(*, on_globe=False, **settings):
    """The stores take 10, 20, 30 and 40. The plant's 20 of tea cannot feed the West alone."""

    def places(points, names, **amounts):
        where = np.array(points) / 100 + (10, 50) if on_globe else points
        return Locations.of(where, names=names, plane=None if on_globe else "km", **amounts)

    lines = OrderLines.of(*zip(*_ORDERS, strict=True))
    given = {
        "candidates": places(
            [(0, 0), (40, 0)], ["West", "East"], site_minimum=[8, np.nan], site_group=["A", ""]
        ),
        "sources": places(
            [(0, 30), (0, 30), (40, 30)],
            ["Plant", "Plant", "Port"],
            product=[TEA, RICE, ""],
            supply_limit=[20, 50, np.nan],
        ),
        "costs": PRICES,
        "unserved_cost": 90,
        "promises": [(5, 0.4), (10, 0.7)],
    }
    points, names = [(3, 4), (6, 8), (40, 5), (40, 12)], ["Ash", "Beech", "Cork", "Dale"]
    stores = places(points, names, demand=[10, 20, 30, 40], lines=lines)
    return Problem(stores, "candidates", "cost", **given | settings)


def plan(assignment=(0, 0, 1, -1), **settings):
    asked = problem(**settings)
    sites = network_of(asked).on_sites([0, 1])
    return measure(asked, sites, np.array(assignment), algorithm="edited")


def split_plan(**settings):
    """Beech is not served, and Dale gets a quarter from each warehouse."""
    shares = [[1, 0, 0, 0.25], [0, 0, 1, 0.25]]
    return plan(shares, **{"split": True, "capacity": 99} | settings)


def nobody_served(**settings):
    asked = problem(**settings)
    east = network_of(asked).on_sites([1])
    return measure(asked, east, np.full(4, -1), algorithm="edited")
