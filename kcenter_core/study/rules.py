"""Order lines, rate cards and inbound flows, as a study stores them."""

from typing import Any

import numpy as np

from kcenter_core.arrays import Ints, frozen
from kcenter_core.model.orders import OrderLines
from kcenter_core.model.plan import InboundFlows
from kcenter_core.model.problem import Problem
from kcenter_core.model.rate_card import RateCard
from kcenter_core.study.arrays import Unpacker, packed
from kcenter_core.study.fields import Record, are_positions, require, texts

_CARD = ("up_to_km", "up_to_weight", "prices")


def lines_record(lines: OrderLines) -> Record:
    return {
        "stores": _compact(lines.stores),
        "amounts": packed(lines.amounts),
        "products": _compact(lines.products),
        "product_names": list(lines.product_names),
    }


def _compact(positions: Ints) -> dict[str, Any]:
    return packed(positions.astype(np.min_scalar_type(positions.max(initial=0))))


def read_lines(entry: Record | None, unpack: Unpacker) -> OrderLines | None:
    if entry is None:
        return None
    stores, amounts, products = (unpack(entry[name]) for name in ("stores", "amounts", "products"))
    names = texts(entry["product_names"])
    require(
        are_positions(products, max(1, len(names))) and len(set(names)) == len(names),
        "an order line is for none of its products",
    )
    lines = OrderLines.of(stores, amounts)
    require(products.shape == stores.shape, "an order line has no product")
    return OrderLines(lines.stores, lines.amounts, frozen(products, np.int64), names)


def rate_card_record(card: RateCard) -> Record:
    arrays = {name: packed(getattr(card, name)) for name in _CARD}
    return arrays | {"source": card.source, "warnings": list(card.warnings)}


def read_rate_card(entry: Record | None, unpack: Unpacker) -> RateCard | None:
    if entry is None:
        return None
    km, weights, prices = (unpack(entry[name]) for name in _CARD)
    return RateCard.of(km, weights, prices, texts([entry["source"]])[0], texts(entry["warnings"]))


def inbound_record(flows: InboundFlows) -> Record:
    return {name: packed(np.asarray(array)) for name, array in flows._asdict().items()}


def read_inbound(
    entry: Record | None, k: int, problem: Problem, unpack: Unpacker
) -> InboundFlows | None:
    if entry is None:
        return None
    arrays = [unpack(entry[name]) for name in InboundFlows._fields]
    counts = len(problem.sources or ()), k, max(1, len(problem.products))
    require(
        len({array.shape for array in arrays}) == 1 and all(map(are_positions, arrays, counts)),
        "an inbound flow is for a source, warehouse or product that the plan does not have",
    )
    sources, slots, products = (frozen(array, np.int64) for array in arrays[:3])
    amounts, km, prices = (frozen(array) for array in arrays[3:])
    require(
        np.isfinite(amounts).all() and not any((it < 0).any() for it in (amounts, km, prices)),
        "an inbound flow has an amount, a length or a price that cannot be",
    )
    return InboundFlows(sources, slots, products, amounts, km, prices)
