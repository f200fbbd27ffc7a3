"""A sheet of service tiers: on each row a limit, and the share of demand to be within it."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError
from kcenter_core.model.problem import Promise
from kcenter_core.reading import meanings
from kcenter_core.reading.amounts import read_amounts, usual_decimal_mark
from kcenter_core.reading.choices import quote_some, quoted
from kcenter_core.reading.headers import is_generic, says, words
from kcenter_core.reading.table import Table
from kcenter_core.reading.trips import units

SERVICE = r"service\w*|tiers?|promises?|slas?|within"
_SHARE = r"shares?|percent\w*|pct|fraction|coverage|anteil|service ?(level|grad)|level|target"
_LIMIT = r"limit|within|radius"
_REMARKS = r"tiers?|promises?|service|level|label|notes?|comments?|remarks?|description"
_NO_PROMISE = r"beyond|outside|actual|achieved"
_COUNTED = r"customers?|clients?|stores?|shops?|outlets?|orders?|deliveries|shipments?|kunden"
_MOST_TIERS = 30


class Tiers(NamedTuple):
    """`unit` is "km" or "min", or "" where the limits are in whatever the trips are in."""

    promises: tuple[Promise, ...] = ()
    unit: str = ""


def tier_columns(table: Table) -> tuple[str, str] | None:
    """The columns of the limit and the share, if the table has one of each."""
    limits, shares = _figure_columns(table)
    is_plain = len(table.rows) <= _MOST_TIERS and len(limits) == len(shares) == 1
    return (limits[0], shares[0]) if is_plain else None


def _figure_columns(table: Table) -> tuple[list[str], list[str]]:
    figures = [it for it in table.headers[:12] if meanings.holds_numbers(table, it)]
    limits = [it for it in figures if units.kind_of(it) in ("km", "min") or says(it, _LIMIT)]
    limits = [it for it in limits if not _is_percent(table, it) and not says(it, "shares?")]
    shares = [it for it in figures if says(it, _SHARE) or _is_percent(table, it)]
    return limits, [it for it in shares if it not in limits]


def _fault(table: Table) -> str:
    """Why the table has not one column of limits and one of shares."""
    limits, shares = _figure_columns(table)
    kinds = (("limits", limits, _LIMIT, "100"), ("shares", shares, _SHARE, "60%"))
    for what, found, pattern, example in kinds:
        if len(found) > 1:
            return f"It has several columns of {what}: {quote_some(found)}. Keep one."
        named = [
            it for it in table.headers[::-1] if says(it, pattern) and it not in limits + shares
        ]
        for column in named[: not found]:
            cells = table.cells[column]
            for at in np.flatnonzero(~cells.str.fullmatch(r"[\d.,]+ ?%?")):
                return (
                    f"Row {table.rows[at]}: {quoted(cells.iloc[at])} in {quoted(column)} is not a "
                    f"number. Write only the figure, such as {example}."
                )
    return (
        f"Service tiers need up to {_MOST_TIERS} rows, with one column of limits and one of "
        'shares, such as "Within km" and "Share".'
    )


def _is_percent(table: Table, column: str) -> bool:
    return "%" in column or bool(table.cells[column].str.endswith("%").all())


def tiers_in(table: Table) -> Tiers:
    if (columns := tier_columns(table)) is None:
        raise InputError(_fault(table))
    limit, share = columns
    for column in (it for it in table.headers if it not in columns and len(table.sample(it))):
        if not all(is_generic(word) or says(word, _REMARKS) for word in words(column)):
            raise InputError(
                f"Its service tiers go by {quoted(column)}, which cannot be honoured: a promise "
                "holds for all demand together. Give tiers with only a limit and a share."
            )
    # A unit may stand in each cell, as in "100 km".
    in_cells = table.cells[limit].str.replace(r"^[-+\d.,\s]*", "", regex=True)
    stated = {unit for it in (limit, *in_cells) for unit in units.stated_units(it)}
    if (
        len(stated) > 1
        or says(limit, "days?")
        or any(it and not units.stated_units(it) for it in in_cells)
    ):
        raise InputError(
            f"Give all limits in {quoted(limit)} in one of km, miles, minutes or hours."
        )
    bare = table.with_column(limit, table.cells[limit].str.replace(r"[^\d]+$", "", regex=True))
    limits, shares = _figures(bare if in_cells.any() else table, limit), _figures(table, share)
    if shares.max() > 1 or table.cells[share].str.endswith("%").any():
        shares = shares / 100
    if not ((shares > 0.01) & (shares <= 1)).all():
        raise InputError(f"Give all shares in {quoted(share)} in one way, such as 60% or 0.6.")
    counts_others = says(share, _COUNTED) and meanings.tier_of(share, "demand") not in (0, 1)
    if says(share, _NO_PROMISE) or (counts_others and (shares < 1).any()):
        raise InputError(
            f"{quoted(share)} cannot be honoured: a tier promises the share of demand that is "
            'within its limit. If that is what the column holds, head it "Share of demand".'
        )
    if (np.diff(shares[np.argsort(limits)]) < 0).any():
        raise InputError(
            f"{quoted(share)} falls as the limit rises. Give the share of all demand within each "
            "limit, including what is within the shorter ones."
        )
    kind = units.kind_of(limit) or ""
    if stated:
        unit = units.UNITS[stated.pop()]
        limits, kind = limits * unit.times / unit.over, unit.becomes
    elif kind == "min":
        raise InputError(f"Say in the header {quoted(limit)} whether it is in minutes or hours.")
    return Tiers(tuple(sorted({*map(Promise, limits.tolist(), shares.tolist())})), kind)


def _figures(table: Table, column: str) -> Floats:
    figures = read_amounts(table, column, "capacity", None, usual_decimal_mark(table, None))[0]
    if np.isnan(figures).any():
        raise InputError(f"Row {table.rows[np.isnan(figures)][0]}: {quoted(column)} is blank.")
    return figures
