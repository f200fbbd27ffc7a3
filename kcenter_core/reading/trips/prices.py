"""What a table of lane prices may state beside them, and a plan cannot honour."""

import pandas as pd

from kcenter_core.errors import InputError
from kcenter_core.model.orders import label_key
from kcenter_core.reading import meanings
from kcenter_core.reading.choices import quoted
from kcenter_core.reading.headers import says
from kcenter_core.reading.numbers import is_blank
from kcenter_core.reading.trips.blocks import Block

_EVERY_PRODUCT = r"\W*((all|any|alle)( products?)?)?\W*"


def products_in(
    block: Block, start: int, end: int, value: int
) -> tuple[frozenset[str] | None, tuple[str, ...]]:
    """The products for which every lane has a price, or None if it names none; and any warning."""
    others = (at for at in range(len(block.headers)) if at not in (start, end, value))
    if (
        at := next((it for it in others if meanings.names_product(block.headers[it])), None)
    ) is None:
        return None, ()
    columns = {"start": start, "end": end, "price": value, "product": at}
    rows = pd.DataFrame({name: block.cells(it) for name, it in columns.items()})
    rows = rows[~is_blank(rows["price"])].assign(product=lambda it: it["product"].map(label_key))
    rows["lane"] = rows.groupby(["start", "end"]).ngroup()
    said = f"The prices go by {quoted(block.headers[at])}, but a lane has one for all products."
    for_all = rows["product"].astype("str").str.fullmatch(_EVERY_PRODUCT)
    if for_all.all():
        return None, ()
    if (rows.groupby("lane")["price"].nunique() > 1).any():
        raise InputError(f"{said} Give each lane one price, or keep only one product's rows.")
    named = rows[~rows["lane"].isin(rows["lane"][for_all])]
    if named.empty:
        return None, ()
    lanes = named.groupby("product")["lane"].nunique()
    common = frozenset(lanes.index[lanes == named["lane"].nunique()])
    return common, (f"{said} Each price counts for all goods.",) * (len(common) < len(lanes))


def surcharges_in(block: Block, value: int) -> tuple[str, ...]:
    return tuple(
        f"The prices take no account of {quoted(header)}."
        for at, header in enumerate(block.headers)
        if at != value and says(header, meanings.SURCHARGE)
    )
