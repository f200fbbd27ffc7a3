"""How long a large CSV file takes to read, and whether the time grows in step with its size."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import heading, in_fresh_process, peak_gb, row, timed

SIZES = (250_000, 500_000, 1_000_000, 2_000_000)
MILLION = 1_000_000


def write(path: Path, count: int, *, untidy: bool) -> None:
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "id": [f"{at:08}" for at in range(count)],
            "name": [f"Filiale Süd {at}" for at in range(count)],
            "postcode": np.char.zfill(random.integers(1000, 99_999, count).astype(str), 5),
            "latitude": random.uniform(47.5, 54, count).round(6),
            "longitude": random.uniform(6, 15, count).round(6),
            "demand": random.uniform(1, 5000, count).round(1),
        }
    )
    if not untidy:
        table.to_csv(path, index=False)
        return
    table.loc[::1000, "latitude"] = np.nan
    table.loc[1::5000, "longitude"] *= -8
    text = table.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
    path.write_bytes(f"Our stores\r\n\r\n{text}Total;;;;;1\r\n".encode("cp1252"))


def write_subtotals(path: Path, count: int) -> None:
    """A subtotal follows every four stores, and counts among the `count` rows."""
    random = np.random.default_rng(0)
    demands = random.integers(1, 500, (count // 5, 4)).tolist()
    spots = random.uniform((47.5, 6), (54, 15), (count // 5, 2)).round(6).tolist()
    with path.open("w") as file:
        file.write("name,area,latitude,longitude,demand\n")
        for area, (block, (lat, lon)) in enumerate(zip(demands, spots, strict=True)):
            file.writelines(
                f"S{area}-{at},A{area},{lat},{lon},{it}\n" for at, it in enumerate(block)
            )
            file.write(f",A{area} Total,,,{sum(block)}\n")


def measure(path: Path) -> tuple[int, float, float]:
    from kcenter_core.reading.read import read_locations

    places, seconds = timed(lambda: read_locations(path, demand="demand"))
    return places.reading.rows, seconds, peak_gb()


def measure_pandas(path: Path) -> tuple[float, float]:
    return timed(lambda: pd.read_csv(path, dtype={"id": str, "postcode": str}))[1], peak_gb()


def report(path: Path, count: int, work: str, totals: int = 0) -> float:
    rows, seconds, memory = in_fresh_process(measure, path)
    assert rows == count - totals
    target = ("under 5 s and 1 GB", seconds < 5 and memory < 1) if count == MILLION else ()
    row(f"{count:,} rows, {work}", f"{seconds:.2f} s, {memory:.2f} GB", *target)
    return seconds


def write_wide(path: Path, count: int, customers: int | None = None) -> None:
    """Thirteen columns. With `customers`, the rows are their order lines."""
    random = np.random.default_rng(0)
    who = np.arange(count) if customers is None else random.integers(0, customers, count)
    own = np.random.default_rng(1).uniform((47.5, 6), (54, 15), (customers or count, 2)).round(6)
    days = np.datetime64("2025-01-01") + random.integers(0, 365, count)
    table = {
        "order": [f"O{at:08}" for at in range(count)],
        "date": days.astype(str),
        "customer": [f"C{at:07}" for at in who],
        "name": [f"Filiale Süd {at}" for at in who],
        "street": [f"Lange Straße {at % 200}" for at in who],
        "postcode": np.char.zfill((who % 90_000 + 1000).astype(str), 5),
        "city": [f"Neustadt {at % 3000}" for at in who],
        "country": "DE",
        "latitude": own[who, 0],
        "longitude": own[who, 1],
        "product": random.choice(["Juice", "Water", "Lemonade", "Tea"], count),
        "price": random.uniform(1, 900, count).round(2),
        "demand": random.uniform(1, 5000, count).round(1),
    }
    frame = pd.DataFrame(table)
    frame.to_csv(path, index=False)
    if customers is not None:
        places = frame.drop_duplicates("customer")[["customer", "name", "latitude", "longitude"]]
        places.to_csv(path.with_name("customers.csv"), index=False)


def measure_with(path: Path, options: dict) -> tuple[float, float, float]:
    from kcenter_core.reading.read import read_locations

    began = time.process_time()
    places = read_locations(path, demand="demand", **options)
    return places.demand.sum(), time.process_time() - began, peak_gb()


def company_data(folder: Path) -> None:
    heading("Thirteen columns, in seconds of CPU")
    path, customers = folder / "lines.csv", folder / "customers.csv"

    def run(work: str, file: Path, count: int, target: tuple[int, float], **options) -> None:
        total, seconds, memory = in_fresh_process(measure_with, file, options)
        assert np.isclose(total, pd.read_csv(path, usecols=["demand"])["demand"].sum())
        met = seconds < target[0] and memory < target[1]
        verdict = (f"under {target[0]} s and {target[1]:g} GB", met) if count == MILLION else ()
        row(f"{count:,} {work}", f"{seconds:.2f} s, {memory:.2f} GB", *verdict)

    write_wide(path, MILLION)
    run("stores", path, MILLION, (5, 1))
    for count in (MILLION // 4, MILLION):
        write_wide(path, count, count // 20)
        run("order lines merged", path, count, (10, 1.5), merge="customer")
        run("order lines joined", customers, count, (10, 1.5), demand_from=path)


def main() -> None:
    heading("Reading a CSV file of six columns")
    with tempfile.TemporaryDirectory() as folder:
        path, per_row = Path(folder, "stores.csv"), {}
        for count in SIZES:
            write(path, count, untidy=False)
            per_row[count] = report(path, count, "clean") / count
            if count == MILLION:
                seconds, memory = in_fresh_process(measure_pandas, path)
                row("The same with pandas.read_csv, unchecked", f"{seconds:.2f} s, {memory:.2f} GB")
        growth = per_row[SIZES[-1]] / per_row[SIZES[0]]
        row(
            "Time per row, largest file over smallest",
            f"{growth:.2f}",
            "at most 1.3",
            growth <= 1.3,
        )
        write(path, MILLION, untidy=True)
        report(path, MILLION, "with a title, cp1252, decimal commas, blanks and strays")
        write_subtotals(path, MILLION)
        report(path, MILLION, "of which a fifth are subtotals", MILLION // 5)
        company_data(Path(folder))


if __name__ == "__main__":
    main()
