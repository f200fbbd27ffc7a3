"""Dresses a tidy table as a report: titles, groups, totals, page breaks and footers."""

from itertools import groupby

from benchmarks.generated.author import Author
from benchmarks.generated.notation import Notation
from benchmarks.generated.table import Cell, Sheet, Table

GROUPING_ROLES = ("region", "postcode", "town", "country", "rep", "id", "name", "order")
CUSTOMER_ROLES = ("id", "name", "street", "town", "region", "postcode", "country", "address")


def bare(table: Table, notation: Notation, *, headed: bool = True) -> Sheet:
    """The table with nothing around it."""
    sheet = Sheet(table.name, [_header(table)] if headed else [])
    for at in range(len(table)):
        _add_row(sheet, table, at, notation)
    return sheet


def dressed(author: Author, table: Table, notation: Notation, *, workbook: bool) -> Sheet:
    sheet = Sheet(table.name)
    _add_top(author, sheet, len(table.columns), workbook=workbook)
    sheet.rows.append(_header(table))
    _add_body(author, sheet, table, notation, workbook=workbook)
    if table.index_of("demand") is not None and author.does("grand total", 0.25):
        sheet.rows += [[]] * author.random.randrange(2)
        sheet.rows.append(_total(table, list(range(len(table))), 0, author.word("total"), notation))
    if author.does("footer", 0.15):
        sheet.rows += [[]] * author.random.randrange(3)
        sheet.rows.append([author.word("footer")])
    if author.does("blank first column", 0.06):
        sheet.rows = [[None, *row] for row in sheet.rows]
        sheet.merged = [(top, left + 1, end, right + 1) for top, left, end, right in sheet.merged]
    return sheet


def _header(table: Table) -> list[Cell]:
    return [column.header for column in table.columns]


def _add_top(author: Author, sheet: Sheet, width: int, *, workbook: bool) -> None:
    if author.does("title", 0.25):
        sheet.rows.append([author.word("title")])
        if workbook and author.does("merged title", 0.5):
            sheet.merged.append((0, 0, 0, width - 1))
    if author.does("key and value block", 0.15):
        colon = author.one_of(["", ":"])
        for fact in author.random.sample(author.words("facts"), author.random.randint(2, 4)):
            key, value = fact.split("=")
            sheet.rows.append([key + colon, value])
    if sheet.rows:
        sheet.rows += [[]] * author.random.randrange(3)


def _add_body(
    author: Author, sheet: Sheet, table: Table, notation: Notation, *, workbook: bool
) -> None:
    by = author.one_of(_grouping_columns(table))
    subtotals = table.index_of("demand") is not None and author.does("subtotals", 0.2)
    groups = _groups(table, by)
    merges = workbook and len(groups) < len(table) and author.does("merged cells", 0.2)
    if not subtotals and not merges:
        groups = [[at] for at in range(len(table))]
    page_rows = author.random.randint(8, 40)
    paged = len(table) > page_rows and author.does("repeated page headers", 0.15)
    gaps = author.does("blank rows", 0.15)
    label_column = author.one_of([by, by, 0])
    page, page_top = 1, len(sheet.rows)
    for group in groups:
        if paged and len(sheet.rows) - page_top >= page_rows:
            if page_rows % 2:
                sheet.rows += [[author.word("page").format(page)], []]
            sheet.rows.append(_header(table))
            page, page_top = page + 1, len(sheet.rows)
        for at in group:
            _add_row(sheet, table, at, notation)
        if merges and len(group) > 1:
            _merge_last_rows(sheet, table, by, len(group))
        value = table.columns[by].cells[group[0]]
        if subtotals and value is not None:
            label = author.word("subtotal").format(value)
            sheet.rows.append(_total(table, group, label_column, label, notation))
        if gaps and author.random.random() < 0.15:
            sheet.rows.append([])


def _grouping_columns(table: Table) -> list[int]:
    """The columns that a report might be grouped by, preferring those whose values repeat."""
    found = [at for at, column in enumerate(table.columns) if column.role in GROUPING_ROLES]
    return [at for at in found if len(set(table.columns[at].cells)) < len(table)] or found


def _groups(table: Table, by: int) -> list[list[int]]:
    values = [str(cell) for cell in table.columns[by].cells]
    order = sorted(range(len(table)), key=values.__getitem__)
    return [list(rows) for _, rows in groupby(order, values.__getitem__)]


def _add_row(sheet: Sheet, table: Table, at: int, notation: Notation) -> None:
    row = [column.cells[at] for column in table.columns]
    demand = table.index_of("demand")
    if demand is not None:
        row[demand] = notation.amount(_demand(table, [at]))
    sheet.rows.append(row)
    if table.owners is not None:
        sheet.owners[len(sheet.rows)] = table.owners[at]


def _merge_last_rows(sheet: Sheet, table: Table, by: int, count: int) -> None:
    """Merge the cells that name a group, and a customer's address along with its name."""
    rows, top = sheet.rows[-count:], len(sheet.rows) - count
    of_customer = table.columns[by].role in ("id", "name")
    for at, column in enumerate(table.columns):
        wanted = at == by or (of_customer and column.role in CUSTOMER_ROLES)
        if wanted and rows[0][at] is not None and all(row[at] == rows[0][at] for row in rows):
            sheet.merged.append((top, at, top + count - 1, at))
            for row in rows[1:]:
                row[at] = None


def _total(table: Table, rows: list[int], at: int, label: str, notation: Notation) -> list[Cell]:
    amount = notation.amount(_demand(table, rows))
    row = [amount if column.role == "demand" else None for column in table.columns]
    row[at] = label
    return row


def _demand(table: Table, rows: list[int]) -> float:
    cells = next(column.cells for column in table.columns if column.role == "demand")
    return sum(cell for at in rows if isinstance(cell := cells[at], float))
