"""Warn where a table's own columns say that its rows must not simply be summed or used."""

import re
from collections.abc import Iterator

import pandas as pd

from kcenter_core.errors import counted
from kcenter_core.reading import meanings
from kcenter_core.reading.choices import quote_some, quoted
from kcenter_core.reading.headers import names_identifier, says
from kcenter_core.reading.row_roles import NO, YES
from kcenter_core.reading.table import Table

_MOST_VALUES, _COMPARED_ROWS = 12, 50_000
_ALTERNATIVES = r"s[cz]enari(o|os|en)|version|key figure|kennzahl|measure|metric|kpi"
_VERSIONS = r"actuals?|budget|forecast|plan|target|ist|prognose"
_UNIT = r"uo ?m|unit|einheit|mengeneinheit|meins|unite|unidad|(weight |volume )?unit of \w+"
_MONEY_UNIT = r"currency|wahrung|devise|moneda|valuta|(cost|rent|billing) (period|basis|frequency)"
_UNDONE = (
    r"cancel\w*|storn\w*|annul\w*|anulad\w*|void\w*|deleted|rejected|returns?|returned|retoure?|"
    r"credit (note|memo)|gutschrift|quot(e|ation)|draft"
)
_CLOSED = r"closed|inactive|blocked|geschlossen|inaktiv|gesperrt|ferme|cerrad[oa]|chiuso|deleted"
_STATE = r"status|state|type|typ|art|stato|estado|statut|kind"


def about_lines(lines: Table, amount: str) -> list[str]:
    """For rows whose `amount` is summed, or is set against other rows'."""
    said = [*_mixed(lines), *_marked(lines, _UNDONE, "count as demand like the rest")]
    return [*said, *_repeated(lines.take(slice(_COMPARED_ROWS)), amount)]


def about_places(places: Table, *, has_money: bool) -> list[str]:
    said = list(_marked(places, _CLOSED, "are in use like the rest"))
    for column, values in _few_valued(places) if has_money else ():
        is_periodic = any(meanings.stated_period(it) not in (None, meanings.YEAR) for it in values)
        if says(column, _MONEY_UNIT) and (len(values) > 1 or is_periodic):
            said.append(
                f"Column {quoted(column)} holds {quote_some(values)}, but all costs were taken as "
                "yearly and in one currency. Convert them in the file."
            )
    return said


def _few_valued(table: Table) -> Iterator[tuple[str, list[str]]]:
    for column in table.headers[:100]:
        if 0 < table.sample(column).nunique() <= _MOST_VALUES:
            values = [str(value) for value in table.cells[column].unique() if value]
            if len(values) <= 2 * _MOST_VALUES:
                yield column, values


def _mixed(lines: Table) -> Iterator[str]:
    for column, values in _few_valued(lines):
        are_versions = sum(says(value, f"^({_VERSIONS})\\b.*") for value in values) > 1
        has_sum = any(says(value, r"^(all \w+|alle \w+|total)$") for value in values)
        is_named = says(column, f"{_ALTERNATIVES}|^({_UNIT})$")
        if len(values) > 1 and (is_named or are_versions or has_sum):
            yield (
                f"Column {quoted(column)} holds {quote_some(values, 4)}, and all their figures "
                "count alike. If those are alternatives, sums or different units, keep one with a "
                "filter, or convert them in the file."
            )


def _marked(table: Table, words: str, fate: str) -> Iterator[str]:
    """Rows that a status, or a flag of yes and no, marks with one of those words."""
    for column, values in _few_valued(table):
        if says(column, f"^(is )?({words})( flag)?$"):
            marks = [value for value in values if re.fullmatch(YES, value, re.I)]
        elif words == _CLOSED and says(column, "^(is )?(active|aktiv|actif|activo|attivo)$"):
            marks = [value for value in values if re.fullmatch(NO, value, re.I)]
        else:
            marks = [value for value in values if says(column, _STATE) and says(value, words)]
        if marks:
            count = counted(int(table.cells[column].isin(marks).sum()), "row")
            yield (
                f"Column {quoted(column)} is {quote_some(marks, 3)} in {count}. Such rows {fate}. "
                "To leave them out, use a filter."
            )


def _repeated(lines: Table, amount: str) -> Iterator[str]:
    """Lines that were pasted twice, and an order's total that stands on each of its lines."""
    orders = (it for it in lines.headers if says(it, meanings.ORDERS) and it != amount)
    order = next((it for it in orders if names_identifier(it) or it == lines.headers[0]), None)
    if order is None or not (again := lines.cells[order].duplicated(keep=False)).any():
        return
    cells = lines.cells[again & (lines.cells[order] != "")]
    # Two lines of one order may well be alike, unless something tells its lines apart.
    if len(lines.headers) > 3 and (twice := int(cells.duplicated().sum())) > 1:
        yield (
            f"{counted(twice, 'row')} repeat an earlier row in every column, {quoted(order)} "
            "included, and count again. Delete them if they were pasted twice."
        )
        return
    kinds: pd.Series[int] = cells.groupby(order)[amount].nunique()
    if len(kinds) >= 3 and (kinds == 1).all() and cells[amount].nunique() > 2:
        yield (
            f"Column {quoted(amount)} is the same on all lines of each {quoted(order)}. If it is "
            "the order's total, it counts once for each line, so choose the lines' own quantity."
        )
