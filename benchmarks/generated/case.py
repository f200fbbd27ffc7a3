"""One generated file, with the truth about it."""

from dataclasses import dataclass, replace

from benchmarks.generated import company as shapes
from benchmarks.generated.author import Author
from benchmarks.generated.company import Company, company_tables
from benchmarks.generated.customers import (
    Customer,
    invent_customers,
    with_streets,
    without_one_position,
)
from benchmarks.generated.decoys import decoy_tables
from benchmarks.generated.formats import as_texts, as_workbook, as_zip
from benchmarks.generated.layout import bare, dressed
from benchmarks.generated.notation import Notation, choose_notation
from benchmarks.generated.places import COUNTRIES, Place, draw_places
from benchmarks.generated.positions import choose_form
from benchmarks.generated.table import Sheet, Table

SHAPES = {
    shapes.NO_DEMAND: 1.5,
    shapes.IN_THE_LIST: 4,
    shapes.ORDER_LINES: 1.5,
    shapes.ORDERS_SHEET: 2,
    shapes.THREE_TABLES: 1,
}
SIZES = ((3, 6), (7, 30), (7, 30), (31, 150))
SPARE_PLACES = 9
"""Places drawn besides the stores, for employees' homes and billing offices."""


@dataclass(frozen=True)
class Truth:
    """What a careful person reads in the file.

    The stores are on `sheet`, which is "" if the file has only one. `owners` gives the index of
    the customer on each of its rows. `demand` is the header of the demand on `demand_sheet`, or ""
    if there is none. `exact` says that positions are coordinates. `stranger` has an order but is
    not in the list.
    """

    customers: list[Customer]
    sheet: str
    owners: dict[int, int]
    demand: str
    demand_sheet: str
    exact: bool
    stranger: Customer | None
    billing_headers: list[str]


@dataclass(frozen=True)
class Case:
    data: bytes
    filename: str
    rewrites: tuple[str, ...]
    truth: Truth


def generate(seed: int, *, public: bool = True) -> Case:
    """The file for a seed. Without `public` it is the same whether or not those files are there."""
    author = Author(seed)
    places, spare = _stores_and_spare_places(author, public=public)
    author.speak(COUNTRIES[places[0].country].language)
    shape = author.picks(SHAPES)
    headed = not (shape == shapes.NO_DEMAND and author.does("no header", 0.4))
    joined = shape in (shapes.ORDERS_SHEET, shapes.THREE_TABLES)
    kind = author.picks({"xlsx": 6, "zip": 1} if joined else {"xlsx": 4, "csv": 6})
    notation = choose_notation(author, workbook=kind == "xlsx")

    company = _company(author, places, spare, shape, notation, headed=headed)
    tables = company_tables(author, company, shape, headed=headed)
    columns = [column for table in tables for column in table.columns]
    demand = next((column.header for column in columns if column.role == "demand"), "")
    decoys: list[Table] = []
    if headed and kind != "csv" and author.random.random() < 0.7:
        decoys = decoy_tables(author, company.customers, company.form, spare, demand)

    sheets = [
        dressed(author, table, notation, workbook=kind == "xlsx")
        if headed and author.random.random() < 0.8
        else bare(table, notation, headed=headed)
        for table in tables
    ] + [bare(table, notation) for table in decoys]
    stores = sheets[0]
    if len(sheets) == 1 and author.random.random() < 0.5:
        stores.name = author.word("plain_sheet")
    author.random.shuffle(sheets)
    data = _write(author, sheets, kind, notation)
    truth = Truth(
        company.customers,
        stores.name if len(sheets) > 1 else "",
        stores.owners,
        demand,
        tables[-1].name,
        company.form.exact,
        company.stranger,
        [column.header for column in columns if column.role == "billing"],
    )
    return Case(data, f"export_{seed}.{kind}", tuple(sorted(author.rewrites)), truth)


def _stores_and_spare_places(author: Author, *, public: bool) -> tuple[list[Place], list[Place]]:
    count = author.random.randint(*author.one_of(SIZES))
    places = draw_places(author, count + SPARE_PLACES, public=public)
    return places[:-SPARE_PLACES], with_streets(author, places[-SPARE_PLACES:])


def _company(
    author: Author,
    places: list[Place],
    spare: list[Place],
    shape: str,
    notation: Notation,
    *,
    headed: bool,
) -> Company:
    form = choose_form(author, places, notation, headed=headed)
    listed = shape in (shapes.NO_DEMAND, shapes.IN_THE_LIST)
    customers = invent_customers(author, places, most_lines=1 if listed else 4)
    if headed and not form.exact and author.does("billing beside shipping", 0.15):
        customers = [
            replace(one, billing=one.place if at % 3 == 2 else author.one_of(spare))
            for at, one in enumerate(customers)
        ]
    if headed and len(customers) > 4 and author.does("a row with no position", 0.08):
        customers = without_one_position(author, customers)
    if listed or shape == shapes.ORDER_LINES:
        return Company(customers, form)
    if len(customers) > 6 and author.does("a customer with no orders", 0.15):
        customers[-1] = replace(customers[-1], amounts=())
    if len(customers) > 6 and author.does("an order for an unknown customer", 0.15):
        key = {"C": "C-7777", "0": "007777"}.get(customers[0].key[0], "7777")
        return Company(customers, form, Customer(key, "", None, customers[0].amounts[:1]))
    return Company(customers, form)


def _write(author: Author, sheets: list[Sheet], kind: str, notation: Notation) -> bytes:
    if kind == "xlsx":
        return as_workbook(sheets)
    if kind == "zip":
        return as_zip(author, sheets, notation)
    return as_texts(author, sheets, notation)[0]
