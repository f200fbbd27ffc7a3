"""Rows that only say something about a table: its titles, repeated headers and footers."""

import re
from dataclasses import replace

import numpy as np

from kcenter_core.errors import InputError
from kcenter_core.model.ledger import HEADING
from kcenter_core.model.provenance import name_rows
from kcenter_core.reading.coordinates.values import EPSG_MENTION
from kcenter_core.reading.structure import labels
from kcenter_core.reading.structure.header import Header
from kcenter_core.reading.structure.total_words import TOTAL
from kcenter_core.reading.table import LeftOut, Table

_MOST_FOOTERS = 30


def below_titles(sheet: Table, header: Header) -> Table:
    """The rows from the first row of data on. A title may name their coordinate system."""
    body = sheet.take(slice(header.start, None))
    if not header.start:
        return body
    body = replace(body, left_out=(*body.left_out, LeftOut(HEADING, sheet.rows[: header.start])))
    titles = [at for at in range(header.start) if at != header.at]
    text = " ".join(sheet.cells.iloc[titles[:100]].to_numpy().ravel())
    if len(codes := set(EPSG_MENTION.findall(text))) == 1:
        body = replace(body, crs=f"EPSG:{codes.pop()}")
    if plain := [at for at in titles if at not in header.like_data]:
        body = body.noted(f"Left out above the table: {name_rows(sheet.rows[plain].tolist())}.")
    if header.like_data:
        body = body.warned(
            f"Left out above the table, though it looks like data: "
            f"{name_rows(sheet.rows[list(header.like_data)].tolist())}. If it is, move it below "
            "the header, or choose another header row."
        )
    return body


def without_repeats(body: Table, names: list[str]) -> Table:
    """Pages and joined exports repeat the header. They must then keep its order of columns."""
    known = {name.lower() for name in names if name}
    repeats = np.zeros(len(body.rows), dtype=bool)
    leading = body.cells.iloc[:, [at for at, name in enumerate(names) if name][:2]]
    begins_alike = leading.apply(lambda cells: cells.str.lower().isin(known))
    for at in np.flatnonzero(begins_alike.to_numpy(bool).any(axis=1)) if len(repeats) else ():
        row = [cell.lower() for cell in body.cells.iloc[at].tolist()]
        moved = [cell for cell, name in zip(row, names, strict=True) if cell != name.lower()]
        if not moved:
            repeats[at] = True
        elif sum(cell in known for cell in set(row)) > max(1, len(known) / 2):
            raise InputError(
                f"Row {body.rows[at]} starts a second table whose columns differ from the first's. "
                "Put all the places under one header."
            )
    if not repeats.any():
        return body
    before = body.take(np.flatnonzero(repeats[1:]))
    lone = before.take((before.cells != "").to_numpy(bool).sum(axis=1) == 1)
    is_footer = [labels.is_remark("".join(row)) for row in lone.cells.to_numpy().tolist()]
    titles = lone.rows[~np.array(is_footer, dtype=bool)]
    repeats |= np.isin(body.rows, lone.rows[np.array(is_footer, dtype=bool)])
    rest = body.without(repeats, HEADING).noted(
        f"Left out as a repeated header: {name_rows(body.rows[repeats].tolist())}."
    )
    if len(titles):
        return rest.warned(
            f"Row {titles[0]} looks like the title of a second list. Its places were read with "
            "the rest."
        )
    return rest


def without_footers(table: Table) -> Table:
    """Without lines such as "Printed on 3 May" at the end. A store with only a name stays."""
    start = _first_footer(table)
    if start == len(table.rows):
        return table
    foot = table.take(slice(start, None))
    amounts = foot.cells[labels.amount_columns(table)].to_numpy().tolist()
    doubted = np.array([any(map(labels.is_amount, row)) for row in amounts], dtype=bool)
    table = table.without(np.arange(len(table.rows)) >= start, HEADING)
    if not doubted.all():
        table = table.noted(f"Left out below the table: {name_rows(foot.rows[~doubted].tolist())}.")
    if doubted.any():
        table = table.warned(
            f"Left out below the table, though it has an amount: "
            f"{name_rows(foot.rows[doubted].tolist())}. If it is data, fill in its other columns."
        )
    return table


def _first_footer(table: Table) -> int:
    """The first remark among the last rows that fill few cells, or else the end of the table."""
    count = len(table.rows)
    last = table.cells.iloc[-2 * _MOST_FOOTERS :].to_numpy().tolist()
    filled = [[cell for cell in row if cell] for row in last]
    widest = max(map(len, filled), default=0)
    names = [row[0] for row in filled if len(row) > 2 or len(row) == widest > 1]
    if sum(map(labels.is_remark, names)) > len(names) / 2:
        return count  # The stores themselves have names such as "North: Hull".
    longest = max([3, *(len(name.split()) for name in names)])
    start = count
    for at, cells in zip(range(count - 1, 0, -1), reversed(filled[-_MOST_FOOTERS:]), strict=False):
        apart = table.rows[at] > table.rows[at - 1] + 1
        if len(cells) > 2 or (len(cells) == 2 and re.fullmatch(TOTAL, cells[0])):
            break
        is_sentence = len(cells) == 1 < widest and len(cells[0].split()) > longest
        is_key = labels.is_key(cells[0])
        is_remark = labels.is_remark(cells[0]) or (is_key and labels.DATE.fullmatch(cells[-1]))
        if (apart and (is_key or is_sentence)) or (is_remark and len(cells) < widest):
            start = at
        elif len(cells) > 1 or widest == 1:
            break
    return start
