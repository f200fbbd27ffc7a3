"""The tables that hold a company's customers and their demand."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

from benchmarks.generated.author import Author
from benchmarks.generated.customers import Customer
from benchmarks.generated.decoys import PRODUCTS, decoy_column, decoy_columns
from benchmarks.generated.positions import PositionForm
from benchmarks.generated.table import Cell, Column, Table

NO_DEMAND = "no demand"
IN_THE_LIST = "demand in the list"
ORDER_LINES = "order lines in one list"
ORDERS_SHEET = "orders sheet"
THREE_TABLES = "customers, orders and order lines"


@dataclass(frozen=True)
class Company:
    """`stranger` is a customer who has an order but is missing from the list of customers."""

    customers: list[Customer]
    form: PositionForm
    stranger: Customer | None = None


def company_tables(author: Author, company: Company, shape: str, *, headed: bool) -> list[Table]:
    """The tables for one of the shapes above. The first holds the stores."""
    if shape == ORDER_LINES:
        return [_order_lines(author, company)]
    customers = company.customers
    columns = _customer_columns(author, company, customers, keyed=shape != NO_DEMAND or headed)
    figures = decoy_columns(author) if headed else []
    others = [decoy_column(author, role, len(customers)) for role in figures]
    if shape == IN_THE_LIST:
        others.append(Column("demand", author.word("demand"), [one.demand for one in customers]))
    author.random.shuffle(others)
    at = 2 if others and author.does("figures before positions", 0.2) else len(columns)
    columns[at:at] = others
    stores = Table(author.word("customers_sheet"), columns, list(range(len(customers))))
    if shape in (NO_DEMAND, IN_THE_LIST):
        return [stores]
    return [stores, *_orders(author, company, with_lines=shape == THREE_TABLES)]


def _customer_columns(
    author: Author, company: Company, rows: list[Customer], *, keyed: bool
) -> list[Column]:
    columns = [Column("name", author.word("name"), [row.name for row in rows])]
    if keyed:
        columns.insert(0, Column("id", author.word("id"), [row.key for row in rows]))
    places, billing = [row.place for row in rows], [row.billing for row in rows]
    if not any(billing):
        return columns + company.form.columns(author, places)
    shipped = company.form.labelled(author, places, "shipping")
    billed = company.form.labelled(author, billing, "billing")
    return columns + (billed + shipped if author.random.random() < 0.7 else shipped + billed)


def _order_lines(author: Author, company: Company) -> Table:
    lines = [(at, amount) for at, one in enumerate(company.customers) for amount in one.amounts]
    author.random.shuffle(lines)
    owners = [at for at, _ in lines]
    columns = [
        *_order_columns(author, len(lines), first=10248),
        *_customer_columns(author, company, [company.customers[at] for at in owners], keyed=True),
        *_line_columns(author, [amount for _, amount in lines]),
    ]
    return Table(author.word("orders_sheet"), columns, owners)


def _orders(author: Author, company: Company, *, with_lines: bool) -> list[Table]:
    orders: list[tuple[str, tuple[float, ...]]] = []
    for customer in [*company.customers, *filter(None, [company.stranger])]:
        size = author.random.randint(2, 3) if with_lines else 1
        starts = range(0, len(customer.amounts), size)
        orders += [(customer.key, customer.amounts[at : at + size]) for at in starts]
    author.random.shuffle(orders)
    buyers = Column("id", author.word("id"), [key for key, _ in orders])
    if orders[0][0].startswith("0") and author.does("IDs without zeros in the orders", 0.4):
        buyers = replace(buyers, cells=[int(key) for key, _ in orders])
    if len(author.words("id")) > 1 and author.does("another header for the key", 0.25):
        others = [word for word in author.words("id") if word != buyers.header]
        buyers = replace(buyers, header=author.one_of(others))
    numbers, dates = _order_columns(author, len(orders), first=author.one_of([1, 10248, 4500001]))
    figures = _line_columns(author, [amount for _, amounts in orders for amount in amounts])
    if not with_lines:
        return [Table(author.word("orders_sheet"), [numbers, dates, buyers, *figures])]
    sizes = [len(amounts) for _, amounts in orders]
    repeated = [cell for cell, size in zip(numbers.cells, sizes, strict=True) for _ in range(size)]
    return [
        Table(author.word("orders_sheet"), [numbers, buyers, dates]),
        Table(author.word("lines_sheet"), [replace(numbers, cells=repeated), *figures]),
    ]


def _order_columns(author: Author, count: int, *, first: int) -> list[Column]:
    """Order numbers, and dates that span one whole year."""
    days = [364 * at // max(count - 1, 1) for at in range(count)]
    dates: list[Cell] = [date(2025, 1, 1) + timedelta(day) for day in days]
    return [
        Column("order", author.word("order"), list(range(first, first + count))),
        Column("date", author.word("date"), dates),
    ]


def _line_columns(author: Author, amounts: list[float]) -> list[Column]:
    products: list[Cell] = [author.random.randint(1, PRODUCTS) for _ in amounts]
    columns = [Column("demand", author.word("quantity"), list(amounts))]
    if author.does("prices on order lines", 0.6):
        columns += [decoy_column(author, role, len(amounts)) for role in ("price", "discount")]
        author.random.shuffle(columns)
    return [Column("product", author.word("product"), products), *columns]
