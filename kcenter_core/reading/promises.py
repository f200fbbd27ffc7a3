"""A sheet of service tiers: on each row a limit, and the share of demand to be within it."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError
from kcenter_core.model.problem import Promise
from kcenter_core.reading import meanings
from kcenter_core.reading.amounts import read_amounts, usual_decimal_mark
from kcenter_core.reading.choices import quoted
from kcenter_core.reading.headers import is_generic, says, words
from kcenter_core.reading.table import Table
from kcenter_core.reading.trips import units

SERVICE = r"service\w*|tiers?|promises?|slas?|within"
_SHARE = r"shares?|percent\w*|pct|fraction|coverage|anteil|service ?(level|grad)|level|target"
_LIMIT = r"limit|within|radius"
_REMARKS = r"tiers?|promises?|service|level|label|notes?|comments?|remarks?|description"
_MOST_TIERS = 30


class Tiers(NamedTuple):
    """`unit` is "km" or "min", or "" where the limits are in whatever the trips are in."""

    promises: tuple[Promise, ...] = ()
    unit: str = ""


def tier_columns(table: Table) -> tuple[str, str] | None:
    """The columns of the limit and the share, if the table has one of each."""
    if len(table.rows) > _MOST_TIERS:
        return None
    figures = [it for it in table.headers[:12] if meanings.holds_numbers(table, it)]
    limits = [it for it in figures if units.kind_of(it) in ("km", "min") or says(it, _LIMIT)]
    limits = [it for it in limits if not _is_percent(table, it) and not says(it, "shares?")]
    shares = [it for it in figures if says(it, _SHARE) or _is_percent(table, it)]
    shares = [it for it in shares if it not in limits]
    return (limits[0], shares[0]) if len(limits) == len(shares) == 1 else None


def _is_percent(table: Table, column: str) -> bool:
    return "%" in column or bool(table.cells[column].str.endswith("%").all())


def tiers_in(table: Table) -> Tiers:
    if (columns := tier_columns(table)) is None:
        raise InputError(
            'Service tiers need one column of limits and one of shares, such as "Within km" and '
            '"Share".'
        )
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
