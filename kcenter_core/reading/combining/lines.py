"""Demand from another table: its rows are summed for each place, if need be through a third."""

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.errors import InputError, counted, name_some
from kcenter_core.model import ledger
from kcenter_core.reading import meanings
from kcenter_core.reading.addresses import address_columns
from kcenter_core.reading.amounts import (
    amounts_or_nothing,
    read_amounts,
    read_labels,
    usual_decimal_mark,
)
from kcenter_core.reading.choices import Choices, NeedsChoice, figure, quote_some, quoted
from kcenter_core.reading.combining import pairing
from kcenter_core.reading.combining.keys import likely_keys, loosely, positions
from kcenter_core.reading.combining.merging import Lines, Merged, summed, whole_lines
from kcenter_core.reading.combining.others import title
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.headers import says
from kcenter_core.reading.table import Table
from kcenter_core.reading.unlike_rows import about_lines

_DELIVERED = r"ship\w*|deliver\w*|dest\w*|liefer\w*|livraison|entrega|consegna"


def with_orders(
    lines: Table, orders: Table, stores: Table, choices: Choices, findings: Findings
) -> Table:
    """Each line with the columns of its order, among them the store's key and the date."""
    books, account = findings.books, findings.books.looked_in["through"]
    assert books.lines is not None
    lines, orders = (
        whole_lines(lines, books.lines, findings),
        whole_lines(orders, account, findings),
    )
    tie = pairing.named_tie(orders, lines, choices) or pairing.only_tie(
        orders, lines, likely_keys(orders, lines, None), own_is_one=True
    )
    found = pairing.paired(orders, lines, tie, findings, own_is_one=True)
    keys = orders.cells[tie.own]
    used = np.isin(positions(keys, keys), found[found >= 0])
    to_store = _tie(stores, None, orders, choices)
    pairing.check_single(orders.take(used), tie.own, [to_store.their], "stores")
    account.settle(orders.rows[used], ledger.LOOKED_IN)
    account.settle(orders.rows[~used], ledger.SPARE)
    findings.warnings += [f"In {title(orders)}: {each}" for each in orders.warnings]
    findings.notes.append(
        f"{title(lines)} is tied to the list through {title(orders)}, where its "
        f"{quoted(tie.their)} is their {quoted(tie.own)}."
    )
    if not used.all():
        spare = pairing.left_over(orders, keys[~used], None, findings)
        findings.warnings.append(
            f"{title(lines)} has no line for {counted(len(spare), 'row')} of {title(orders)}, so "
            f"they add no demand: {name_some(map(quoted, spare['key']), len(spare), 5)}."
        )
    lost, column = lines.take(found < 0), _column(lines, choices)
    amounts = np.nan_to_num(amounts_or_nothing(lost, column, choices.decimal, None))
    _report_lost(lost, tie.their, column, amounts, f"row of {title(orders)}", findings)
    added = [it for it in orders.headers if it == to_store.their or lines.find(it) is None]
    return pairing.with_columns(lines, orders, found, added).take(found >= 0)


def with_sums(
    rows: Table,
    places: Merged,
    left_out: Table,
    lines: Table,
    used: dict[str, str],
    choices: Choices,
    findings: Findings,
) -> Merged:
    """The places with a column of their summed lines, whose header goes into `used`.

    The lines are joined to the `rows` as they were before any merging, which may drop the key.
    `left_out` are the rows that a filter took from them.
    """
    stores, account, flow = places.table, findings.books.lines, choices.flow
    assert account is not None
    column, tie = _column(lines, choices), _tie(rows, stores, lines, choices)
    lines = whole_lines(lines, account, findings)
    amounts = _amounts(lines, column, choices, findings)
    account.weigh(column, lines.rows, amounts, choices.decimal)
    found = pairing.paired(rows, lines, tie, findings, own_is_one=True)
    matched = found >= 0
    _check_one_owner(rows, tie.own, places.place_of, found[matched])
    owners = places.place_of[found[matched]]
    _warn_of_other_addresses(rows, lines, found, findings)
    account.sum_into(lines.rows[matched], stores.rows[owners])
    served = np.bincount(owners, minlength=len(stores.rows)) > 0
    findings.notes.append(
        f"{flow.title()} is {quoted(column)} of {title(lines)}, summed where its "
        f"{quoted(tie.their)} is the list's {quoted(tie.own)}: {matched.sum():,} of "
        f"{counted(len(found), 'row')}, with {figure(amounts[matched].sum())} of "
        f"{figure(amounts.sum())}, went to {served.sum():,} of {counted(len(served), 'place')}."
    )
    lost = ~matched
    if len(left_out.rows) and left_out.find(tie.own):
        filtered = lost & (positions(lines.cells[tie.their], left_out.cells[tie.own]) >= 0)
        lost &= ~filtered
        account.settle(lines.rows[filtered], ledger.FOLLOWED)
        findings.notes.append(f"The stores filtered out have {figure(amounts[filtered].sum())}.")
    _report_lost(lines.take(lost), tie.their, column, amounts[lost], "store", findings)
    label = tie.own if tie.own in stores.headers else stores.find(choices.merge or "") or tie.own
    fate = f"no row in {title(lines)}, so a {flow} of 0"
    pairing.warn_of_places(stores, label, ~served, fate, findings)
    used[flow], products = stores.free_header(column), None
    if "product" in used:
        products = read_labels(rows, used["product"], "product").iloc[found[matched]]
    elif choices.product is not None:
        used["product"] = lines.column(choices.product, "product")
        products = read_labels(lines, used["product"], "product")[matched]
    totals = summed(owners, amounts[matched], stores, label, findings)
    return places._replace(
        table=stores.with_numbers(used[flow], totals),
        lines=Lines(owners, amounts[matched], products),
    )


def _tie(rows: Table, merged: Table | None, lines: Table, choices: Choices) -> pairing.Tie:
    if (named := pairing.named_tie(rows, lines, choices)) is not None:
        return named
    keys = likely_keys(rows, lines, "sources", merged) if choices.flow == "supply" else []
    keys = keys or likely_keys(rows, lines, "stores", merged)
    return pairing.only_tie(rows, lines, keys, own_is_one=True)


def _column(lines: Table, choices: Choices) -> str:
    if (wanted := getattr(choices, choices.flow)) is not None:
        return lines.column(wanted, choices.flow)
    flow = "supply" if choices.role == "sources" else "demand"
    likely = meanings.likely_amounts(lines, flow) or lines.headers
    raise NeedsChoice(
        f"Choose the column of {title(lines)} that holds the {flow}: {quote_some(likely)}.", [flow]
    )


def _amounts(lines: Table, column: str, choices: Choices, findings: Findings) -> Floats:
    usual = usual_decimal_mark(lines, None)
    try:
        amounts, doubts = read_amounts(lines, column, "demand", choices.decimal, usual, lines=True)
    except NeedsChoice:
        raise
    except InputError as error:
        raise InputError(f"In {title(lines)}: {error}") from error
    findings.warnings += [
        f"In {title(lines)}: {each}"
        for each in (*lines.warnings, *doubts, *about_lines(lines, column))
    ]
    findings.notes += [f"In {title(lines)}: {each}" for each in lines.notes]
    return amounts


def _warn_of_other_addresses(rows: Table, lines: Table, found: Ints, findings: Findings) -> None:
    """A list of customers often has their offices, while each order says where its goods went."""
    delivered = [it for it in lines.headers if says(it, _DELIVERED)]
    try:
        ours = address_columns(rows, Choices()) if delivered else {}
        theirs = address_columns(lines.only(delivered), Choices()) if ours else {}
    except NeedsChoice:
        return
    for part in [it for it in ("town", "postcode") if it in ours and it in theirs][:1]:
        went_to = loosely(lines.cells[theirs[part]][found >= 0]).to_numpy()
        listed = loosely(rows.cells[ours[part]]).to_numpy()[found[found >= 0]]
        if count := int(((went_to != listed) & (went_to != "")).sum()):
            findings.warnings.append(
                f"In {counted(count, 'row')} of {title(lines)}, {quoted(theirs[part])} is not the "
                f"store's {quoted(ours[part])}. Their demand was put at the store. If the goods go "
                "to those other addresses, read the orders as the stores."
            )


def _check_one_owner(rows: Table, key: str, place_of: Ints, named: Ints) -> None:
    """Rows may share a key that lines name only if they are merged into one place."""
    keys = rows.cells[key]
    first = positions(keys, keys)
    is_named = np.bincount(named, minlength=len(first)) > 0
    if (shared := (first >= 0) & is_named[first] & (place_of != place_of[first])).any():
        some = quote_some(keys[shared].unique().tolist(), 3)
        raise NeedsChoice(
            f"Several stores share the {quoted(key)} {some}, so it is not clear whose demand that "
            "is. Merge them, or join by other columns.",
            ["merge", "join"],
        )


def _report_lost(
    lost: Table, key: str, column: str, amounts: Floats, owner: str, findings: Findings
) -> None:
    if not len(lost.rows):
        return
    assert findings.books.lines is not None
    findings.books.lines.settle(lost.rows, ledger.UNMATCHED)
    listed = pairing.left_over(lost, lost.cells[key], amounts, findings)
    each = (
        f"{quoted(name) if name else f'a blank {quoted(key)}'} ({figure(total)})"
        for name, total in zip(listed["key"], listed["total"], strict=True)
    )
    findings.warnings.append(
        f"No {owner} matches {counted(len(lost.rows), 'row')} of {title(lost)}, so "
        f"{figure(amounts.sum())} of {quoted(column)} is not in the plan: "
        f"{name_some(each, len(listed))}."
    )
