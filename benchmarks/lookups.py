"""How well and how quickly stores are placed by postcode or town, without their coordinates."""

import time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness import data_file, heading, row
from kcenter_core.errors import KCenterError
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.places import gazetteer
from kcenter_core.reading.read import read_locations

FILES = {
    "Walmart": "us_walmart_openings.csv",
    "French fuel stations": "fr_fuel_stations_latlng.csv",
    "UK pharmacies": "uk_pharmacies_noheader.csv",
    "Starbucks": "world_starbucks.csv",
}
LINES = {
    "Walmart": [["STREETADDR"], ["STRCITY"], ["STRSTATE", "ZIPCODE"]],
    "French fuel stations": [["adresse"], ["codepostal", "commune"]],
    "UK pharmacies": [[f"Column {at}"] for at in range(3, 8)],
    "Starbucks": [["Street Address"], ["City"], ["State/Province", "Postcode"], ["Country"]],
}
ROWS = 100_000
SAMPLES, SAMPLE_ROWS = 30, 100


def stripped(file: str) -> tuple[pd.DataFrame, np.ndarray]:
    """The file's other columns, and the coordinates that it gives."""
    truth = read_locations(data_file(f"stores/{file}"), look_up=False)
    used = truth.reading.used
    return truth.columns.drop(columns=list({used["lat"], used["lon"]})), truth.coordinates


def accuracy(
    title: str, table: pd.DataFrame, truth: np.ndarray, *, header: bool = True, judged: bool = True
) -> None:
    places = read_locations(table.to_csv(index=False, header=header).encode())
    km = great_circle_km(places.coordinates, truth[places.rows - 1 - header])
    silent = (km > 50) & ~np.isin(places.rows, places.reading.flagged["row"])
    placed, median, wrong = len(places) / len(table), np.median(km), silent.sum() / len(table)
    row(
        f"{title}, {len(table):,} rows",
        f"{placed:.1%} placed, median {median:.1f} km off, {wrong:.2%} over 50 km off unflagged, "
        f"{len(places.reading.flagged) / len(table):.1%} flagged",
        *(("97%, 3 km, 1%", placed >= 0.97 and median <= 3 and wrong <= 0.01) if judged else ()),
    )


def on_one_line(title: str, table: pd.DataFrame) -> pd.DataFrame:
    """Each address in one cell, in the order that is usual for the file."""
    cells = [table[[*names]].agg(" ".join, axis="columns").str.strip() for names in LINES[title]]
    lines = [", ".join(filter(None, each)) for each in zip(*cells, strict=True)]
    return pd.DataFrame({"name": [f"Store {at}" for at in range(len(table))], "address": lines})


class Tally(NamedTuple):
    """The samples that were refused, and shares of the rows of all the others."""

    refused: int
    placed: float
    silent: float
    flagged: float

    @property
    def is_met(self) -> bool:
        is_read = not self.refused and self.placed >= 0.97
        return is_read and self.silent <= 0.003 and self.flagged <= 0.05


def sampled(
    table: pd.DataFrame, truth: np.ndarray, count: int, *, header: bool = True, **options: Any
) -> Tally:
    """Seeded samples of 100 rows, each read as a file of its own."""
    random, refused, totals = np.random.default_rng(0), 0, np.zeros(3)
    for _ in range(count):
        rows = random.choice(len(table), SAMPLE_ROWS, replace=False)
        data = table.iloc[rows].to_csv(index=False, header=header).encode()
        try:
            places = read_locations(data, **options)
        except KCenterError:
            refused += 1
            continue
        km = great_circle_km(places.coordinates, truth[rows][places.rows - 1 - header])
        flagged = np.isin(places.rows, places.reading.flagged["row"])
        totals += np.isfinite(km).sum(), ((km > 50) & ~flagged).sum(), flagged.sum()
    return Tally(refused, *(totals / max((count - refused) * SAMPLE_ROWS, 1)))


def samples() -> None:
    for title, file in FILES.items():
        table, truth = stripped(file)
        for form, tally in (
            ("in columns", sampled(table, truth, SAMPLES, header="noheader" not in file)),
            ("in one cell", sampled(on_one_line(title, table), truth, SAMPLES)),
        ):
            row(
                f"{title}, {SAMPLES} samples of {SAMPLE_ROWS} rows {form}",
                f"{SAMPLES - tally.refused} read, {tally.placed:.1%} placed, {tally.silent:.2%} "
                f"over 50 km off unflagged, {tally.flagged:.1%} flagged",
                "all read, 97% placed, 0.3% off, 5% flagged",
                tally.is_met,
            )


def speed() -> None:
    codes = gazetteer.read("postcodes", "US").sample(ROWS, replace=True, random_state=0)
    towns = gazetteer.towns().iloc[gazetteer.nearest_towns(gazetteer.coordinates_of(codes))[0]]
    table = pd.DataFrame(
        {
            "street": [f"{number} Main St" for number in range(ROWS)],
            "city": towns["name"].to_numpy(),
            "state": towns["region"].to_numpy(),
            "zip": [f"{code:0>5}-{at % 9973:04}" for at, code in enumerate(codes["key"])],
        }
    )
    line = table["street"] + ", " + table["city"] + ", " + table["state"] + " " + table["zip"]
    for form, given in (("in columns", table), ("on one line", pd.DataFrame({"address": line}))):
        data, began = given.to_csv(index=False).encode(), time.process_time()
        places = read_locations(data)
        seconds = time.process_time() - began
        measured = f"{seconds:.1f} s of CPU, {len(places) / ROWS:.1%} placed"
        row(f"{ROWS:,} distinct US addresses {form}", measured, "under 10 s", seconds < 10)


def main() -> None:
    heading("Placing stores by postcode or town")
    for title, file in FILES.items():
        accuracy(title, *stripped(file), header="noheader" not in file)
    table, truth = stripped(FILES["Walmart"])
    line = table["STREETADDR"] + ", " + table["STRCITY"] + ", " + table["STRSTATE"]
    accuracy("Walmart on one line", pd.DataFrame({"address": line + " " + table["ZIPCODE"]}), truth)
    accuracy("Walmart by town and state", table[["STRCITY", "STRSTATE"]], truth, judged=False)
    india = read_locations(data_file("planners/in_postcodes.xlsx"), look_up=False).columns
    truth = read_locations(data_file("planners/in_coordinates.xlsx")).coordinates
    accuracy("Indian customers", india, truth, judged=False)
    samples()
    speed()


if __name__ == "__main__":
    main()
