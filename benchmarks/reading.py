"""How long a large CSV file takes to read, and whether the time grows in step with its size."""

import tempfile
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


def measure(path: Path) -> tuple[int, float, float]:
    from kcenter_core.reading.read import read_locations

    places, seconds = timed(lambda: read_locations(path, demand="demand"))
    return places.reading.rows, seconds, peak_gb()


def measure_pandas(path: Path) -> tuple[float, float]:
    return timed(lambda: pd.read_csv(path, dtype={"id": str, "postcode": str}))[1], peak_gb()


def report(path: Path, count: int, work: str) -> float:
    rows, seconds, memory = in_fresh_process(measure, path)
    assert rows == count
    target = ("under 5 s and 1 GB", seconds < 5 and memory < 1) if count == MILLION else ()
    row(f"{count:,} rows, {work}", f"{seconds:.2f} s, {memory:.2f} GB", *target)
    return seconds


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


if __name__ == "__main__":
    main()
