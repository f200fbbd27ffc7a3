"""Columns and sheets that look useful, and are neither the stores nor their demand."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from benchmarks.generated.author import Author
from benchmarks.generated.customers import FAMILIES, Customer
from benchmarks.generated.places import Place
from benchmarks.generated.positions import PositionForm
from benchmarks.generated.table import Cell, Column, Table

PRODUCTS = 12
GOODS = ("Tea", "Jam", "Flour", "Rice", "Olive oil", "Soap")
NOTES = (
    "Exported from the ERP system on 5 January 2026.",
    "Addresses, postcodes and coordinates were checked by the sales office.",
    "Quantities are totals for 2025.",
)


def decoy_columns(author: Author) -> list[str]:
    """The roles of the decoys that stand in a list of customers."""
    roles = ("price", "stock", "credit", "phone", "tax", "year", "discount", "rep")
    return [role for role in roles if author.does(f"decoy column: {role}", 0.15)]


def decoy_column(author: Author, role: str, count: int) -> Column:
    draw = author.random
    makers: dict[str, Callable[[], Cell]] = {
        "price": lambda: round(draw.uniform(2, 80), 2),
        "stock": lambda: draw.randrange(500),
        "credit": lambda: draw.randrange(5, 99) * 1000,
        "phone": lambda: f"0{draw.randrange(100, 999)} {draw.randrange(10**5, 10**6)}",
        "tax": lambda: draw.randrange(10**8, 10**9),
        "year": lambda: draw.randrange(1985, 2025),
        "discount": lambda: draw.choice([0, 0.05, 0.1, 0.15]),
        "rep": lambda: draw.choice(FAMILIES[:4]),
        "surname": lambda: draw.choice(FAMILIES),
        "salary": lambda: draw.randrange(28, 90) * 1000,
    }
    return Column(role, author.word(role), [makers[role]() for _ in range(count)])


def decoy_tables(
    author: Author, customers: list[Customer], form: PositionForm, homes: list[Place], demand: str
) -> list[Table]:
    """Employees live at `homes`. A summary needs the header of the `demand`, or "" for none."""
    tables = []
    if author.does("decoy sheet: employees", 0.45):
        columns = [
            Column("employee", author.word("employee"), list(range(1, len(homes) + 1))),
            decoy_column(author, "surname", len(homes)),
            # The plainest headers are used, since nobody delivers to an employee's home.
            *(replace(c, header=author.words(c.role)[0]) for c in form.columns(author, homes)),
            decoy_column(author, "salary", len(homes)),
        ]
        tables.append(Table(author.word("employees_sheet"), columns))
    if author.does("decoy sheet: products", 0.45):
        names: list[Cell] = [f"{good} {size}" for good in GOODS for size in ("S", "XL")]
        columns = [
            Column("product", author.word("product"), list(range(1, PRODUCTS + 1))),
            Column("description", "Description", names),
            *(decoy_column(author, role, PRODUCTS) for role in ("price", "stock")),
        ]
        tables.append(Table(author.word("products_sheet"), columns))
    if author.does("decoy sheet: notes", 0.35):
        name = author.word("notes_sheet")
        tables.append(Table(name, [Column("notes", name, list(NOTES))]))
    if demand and author.does("decoy sheet: summary", 0.35):
        tables.append(_summary(author, customers, demand))
    return tables


def _summary(author: Author, customers: list[Customer], demand: str) -> Table:
    """A pivot table of the same demand, by region or town."""
    sums: dict[str, float] = defaultdict(float)
    for one in customers:
        sums[(one.place.region or one.place.town) if one.place else "(blank)"] += one.demand
    sums = dict(sorted(sums.items())) | {author.word("total"): sum(sums.values())}
    labels, figures = author.word("pivot").format(demand).split("=")
    columns = [
        Column("labels", labels, list(sums)),
        Column("sums", figures, [round(value, 2) for value in sums.values()]),
    ]
    return Table(author.word("summary_sheet"), columns)
