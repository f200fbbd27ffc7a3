"""Four stores on a line, 10 km apart, with a site at each, for cases worked out on paper."""

import numpy as np

import kcenter_core as kc

NONE = np.nan


def along(km, **figures):
    return kc.Locations.of([(x, 0) for x in km], plane="km", **figures)


def line(objective="cost", *, sites=None, product=None, **rules):
    """Each store takes 10. A unit costs 1 a km to a store, and 0.5 a km from a source."""
    stores = along((0, 10, 20, 30), names=list("ABCD"), demand=[10] * 4, product=product)
    candidates = along((0, 10, 20, 30), names=[f"Site {it}" for it in "ABCD"], **(sites or {}))
    costs = kc.CostModel(transport_cost=1, inbound_cost=0.5 * ("sources" in rules))
    return kc.Problem(stores, "candidates", objective, candidates=candidates, costs=costs, **rules)


def plants(limits=(NONE, NONE)):
    return along((0, 30), names=["West", "East"], supply_limit=limits)
