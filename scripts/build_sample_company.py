"""Rebuild the invented company's workbook: `python -m scripts.build_sample_company`."""

from datetime import date, datetime, timedelta

import numpy as np
import xlsxwriter

from kcenter_core.places import gazetteer
from kcenter_core.places.words import key_of, short_key
from kcenter_ui.session.samples import WORKBOOKS

CUSTOMERS, ORDERS = 60, 900
KINDS = ("Market", "Drinks Hall", "Wholesale", "Depot Store")
PRODUCTS = ("Water", "Juice", "Lemonade")
PLANTS = [("Fulda bottling plant", "DE", "36037", "Fulda")]
WAREHOUSES = [("Hannover depot", "DE", "30159", "Hannover"), ("Ulm depot", "DE", "89073", "Ulm")]


def customers(rng: np.random.Generator) -> list[tuple[str, ...]]:
    """In towns that the postcode list knows by the same name."""
    towns, codes = gazetteer.towns().query("country == 'DE'"), gazetteer.read("postcodes", "DE")
    places = gazetteer.coordinates_of(codes)
    rows = []
    for town in towns[towns["population"].between(45_000, 620_000)].itertuples():
        nearest = codes.iloc[int(np.hypot(*(places - (town.lon, town.lat)).T).argmin())]
        if list(nearest["places"]) == [short_key(key_of(str(town.name)))]:
            rows.append(
                (f"{town.name} {rng.choice(KINDS)}", "DE", nearest["key"].zfill(5), town.name)
            )
    chosen = np.sort(rng.choice(len(rows), CUSTOMERS, replace=False))
    return [(f"C{number + 101}", *rows[at]) for number, at in enumerate(chosen)]


def orders(rng: np.random.Generator, ids: list[str]) -> list[tuple[object, ...]]:
    sizes = rng.lognormal(0, 0.6, len(ids))
    who = rng.permutation([*ids, *rng.choice(ids, ORDERS - len(ids), p=sizes / sizes.sum())])
    days = np.linspace(0, 364, ORDERS).round().tolist()
    return [
        (
            f"O{5001 + at}",
            date(2025, 1, 1) + timedelta(day),
            who[at],
            rng.choice(PRODUCTS),
            int(load),
        )
        for at, (day, load) in enumerate(zip(days, rng.integers(8, 67, ORDERS), strict=True))
    ]


def main() -> None:
    rng, place = np.random.default_rng(0), ("Name", "Country", "Postcode", "Town")
    listed = customers(rng)
    sheets = {
        "Customers": [("Customer ID", *place), *listed],
        "Orders": [
            ("Order", "Date", "Customer ID", "Product", "Pallets"),
            *orders(rng, [row[0] for row in listed]),
        ],
        "Plants": [place, *PLANTS],
        "Existing warehouses": [place, *WAREHOUSES],
    }
    with xlsxwriter.Workbook(WORKBOOKS[0].path, {"default_date_format": "yyyy-mm-dd"}) as book:
        book.set_properties({"created": datetime(2026, 1, 1)})
        for name, (headers, *rows) in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, headers, book.add_format({"bold": True}))
            for at, row in enumerate(rows, 1):
                sheet.write_row(at, 0, row)
            sheet.set_column(0, len(headers), 22)


if __name__ == "__main__":
    main()
