"""Whether a table is a grid or has a row for each trip, and which of its columns to use."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from kcenter_core.errors import InputError
from kcenter_core.reading import headers, meanings
from kcenter_core.reading.choices import NeedsChoice, quote_some, quoted
from kcenter_core.reading.trips import units
from kcenter_core.reading.trips.blocks import Block
from kcenter_core.reading.trips.units import UNITS

# Header words, those that state a direction first.
_START_WORDS = (
    "from|origins?|source|start|src|input|von|origen|origine|desde",
    "sites?|warehouses?|depots?|candidates?|facility|dc|lager|hub|plant",
)
_END_WORDS = (
    "to|destinations?|dest|target|end|nach|ziel|destino",
    "stores?|shops?|customers?|clients?|branch|filiale|kunde|demand point",
)


class Layout(NamedTuple):
    """The columns of a long table. A grid has no `end`, and its figures begin at `value`."""

    start: int
    end: int | None
    value: int


def named_layout(block: Block, columns: Sequence[str]) -> Layout | None:
    folded = [header.casefold() for header in block.headers]
    wanted = [" ".join(str(column).casefold().split()) for column in columns]
    if len(wanted) == 1 and wanted[0] in folded:
        return long_layout(block, folded.index(wanted[0]))
    if len(wanted) != 3 or len(set(wanted) & set(folded)) != 3:
        return None
    start, end, value = map(folded.index, wanted)
    return Layout(start, end, value)


def grid_layout(block: Block) -> Layout | None:
    """A grid names each row once, and has only figures beside its names."""
    width, names = len(block.headers), block.headers
    figures = [at for at in range(width) if units.kind_of(names[at])]
    start, end = _ends(block, [at for at in range(width) if at not in figures or at == 0])
    # A grid's corner may say "km", beside places called "Depot 1" and "Store 1".
    apart = [at for at in figures if at not in (start, end) and (at or block.holds_figures(0))]
    if start is not None and end is not None and apart:
        return None
    label = max((at for at in range(min(3, width - 1)) if block.holds_names(at)), default=0)
    cells = block.cells(label)
    if cells[cells != ""].duplicated().any() or (width == 3 and figures == [2]):
        return None
    if label and (width - label < 4 or any(at > label for at in figures)):
        return None
    return Layout(label, None, label + 1)


def found_layout(block: Block, unit: str) -> Layout:
    return grid_layout(block) or long_layout(block, _figure_column(block, unit))


def _figure_column(block: Block, unit: str) -> int:
    names, label = block.headers, UNITS[unit].label
    kinds = [at for at, name in enumerate(names) if units.kind_of(name) and block.holds_figures(at)]
    ends = _ends(block, [at for at in range(len(names)) if at not in kinds])
    figures = [at for at in range(len(names)) if at not in ends and block.holds_figures(at)]
    fits = {at: units.fit(names[at], unit) for at in figures}
    best = [at for at, fit in fits.items() if fit == max(fits.values())]
    if best and fits[best[0]] > 0 and len(best) > 1:
        offers = [names[at] for at in best]
        raise NeedsChoice(
            f"More than one column could be meant, in {label}: {quote_some(offers)}. "
            "Choose the one to use.",
            ["columns"],
            offers,
        )
    if best and fits[best[0]] > 0:
        return best[0]
    # Beside a column that says what it holds, one that says nothing is not taken unasked.
    plain = [at for at in figures if headers.says(names[at], "value|wert|valeur|valor")]
    if plain or (len(figures) == 1 and None not in ends) or (len(names) == 3 and not kinds):
        return (plain or figures or [2])[-1]
    if len(kinds) == 1 and len(names) == 3:
        return kinds[0]
    raise _unclear(block, f"None of its headers says {label}. " if kinds else "")


def check_unit(header: str, unit: str, is_named: bool) -> tuple[str, ...]:
    """Routing programs call any figure a cost, so the planner may insist on such a column."""
    if units.fit(header, unit) >= 0:
        return ()
    doubt = f"The column {quoted(header)} does not seem to be in {UNITS[unit].label}."
    if units.kind_of(header) != "money":
        raise NeedsChoice(f"{doubt} Choose its unit, or rename the column.", ["unit"])
    if is_named:
        return (f"{doubt} It sounds like a price, and was used only because it was named.",)
    raise NeedsChoice(
        f"{doubt} If it holds prices, choose the unit cost or cost-per-unit. Otherwise name the "
        "column, and it will be used.",
        ["unit", "columns"],
    )


def long_layout(block: Block, value: int) -> Layout:
    names = block.headers
    left = [at for at in range(len(names)) if at != value]
    left = [at for at in left if not (units.kind_of(names[at]) and block.holds_figures(at))]
    start, end = _ends(block, left)
    if start is None or end is None:
        worded = [at for at in left if block.holds_names(at)]
        lettered = [at for at in left if names[at].lower() in ("i", "j")]
        pair = next((each for each in (left, lettered, worded) if len(each) == 2), None)
        if pair is None or (pair is worded and pair != [0, 1]):
            raise _unclear(block)
        first_is_store = _has_demand(block, pair[0]) and not _has_demand(block, pair[1])
        turned = start == pair[1] or end == pair[0] or (start == end and first_is_store)
        start, end = pair[::-1] if turned else pair
    return Layout(start, end, value)


def _ends(block: Block, columns: list[int]) -> tuple[int | None, int | None]:
    names = block.headers
    left = [at for at in columns if not headers.axis(names[at])]

    def pick(pattern: str) -> int | None:
        found = [at for at in left if headers.says(names[at], pattern)]
        for label in ("name", "id|code|no|nr|number"):
            if len(found) > 1:
                found = [at for at in found if headers.says(names[at], label)] or found
        if len(found) != 1:
            return None
        left.remove(found[0])
        return found[0]

    start, end = pick(_START_WORDS[0]), pick(_END_WORDS[0])
    start = pick(_START_WORDS[1]) if start is None else start
    end = pick(_END_WORDS[1]) if end is None else end
    if (start is None) != (end is None):
        start, end = (pick("name") if at is None else at for at in (start, end))
    return start, end


def _has_demand(block: Block, key: int) -> bool:
    """A column of demand repeats with the store, which shows which end that is."""
    return any(
        bool(block.cells(at).groupby(block.cells(key)).nunique().max() == 1)
        for at, name in enumerate(block.headers)
        if at != key and meanings.names_amount(name) and units.kind_of(name) is None
    )


def stores_down_the_side(corner: str, is_money: bool) -> bool:
    """Of a grid whose names do not tell. A distance is much the same either way; a price is not."""
    side = re.split(r"[\\/]", corner)[0]
    words = "|".join(_END_WORDS[: 1 + is_money])
    return headers.says(side, words) and not headers.says(side, "^from")


def _unclear(block: Block, why: str = "") -> InputError:
    return NeedsChoice(
        f"It is not clear which columns hold the site, the store and the figure. {why}Name them "
        f"from: {quote_some(block.headers, 30)}. Or, in a grid, give each row its own name.",
        ["columns"],
    )
