"""The bundled sets of stores, each with settings that suit it."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import pandas as pd

from kcenter_core.model.locations import Locations
from kcenter_core.study import Study, open_study
from kcenter_ui.bundled import DATA


@dataclass(frozen=True)
class Sample:
    title: str
    description: str
    file: str
    credit: str
    k: int
    demand: str | None = None
    placement: str = "free"

    def stores(self) -> Locations:
        return _read(self)


@cache
def _read(sample: Sample) -> Locations:
    table = pd.read_csv(DATA / sample.file, keep_default_na=False)
    stores = Locations.of(
        table[["longitude", "latitude"]],
        names=table["name"],
        demand=None if sample.demand is None else table[sample.demand],
        columns=table,
        rows=table.index + 2,
    )
    return replace(stores, source=sample.title, credit=sample.credit)


GERMANY = Sample(
    title="German towns",
    description="Towns of 15,000 people or more, with population as demand.",
    file="german_towns.csv",
    credit="Towns: GeoNames (geonames.org), CC BY 4.0",
    k=8,
    demand="population",
)

HELSINKI = Sample(
    title="Helsinki shops",
    description="Shops in the city centre, with its streets, to try placement on roads.",
    file="helsinki_shops.csv",
    credit="Shops © OpenStreetMap contributors, ODbL",
    k=4,
    placement="road",
)

SAMPLES = (GERMANY, HELSINKI)
SOLVED = DATA / "german_towns_study.json"
"""The first screen, which thus waits for no search. scripts/build_first_screen.py makes it."""


def is_sample(stores: Locations) -> bool:
    return any(stores.source == sample.title for sample in SAMPLES)


@cache
def first_screen() -> Study:
    return open_study(SOLVED)


@dataclass(frozen=True)
class Workbook:
    """A sample that goes through the reader, as a planner's own file does."""

    title: str
    description: str
    path: Path


WORKBOOKS = (
    Workbook(
        title="A company's workbook",
        description="An invented drinks maker: customers by postcode, a year of order lines, a "
        "plant and two warehouses. Download it as a template for your own.",
        path=DATA / "sample_company.xlsx",
    ),
)
