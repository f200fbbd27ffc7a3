"""Reads a generated file as an upload would, and compares the stores with the truth.

The reader's own accounts are never taken as proof that nothing was lost. A fault is excused only
by a warning that is about that fault.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

import numpy as np

import kcenter_core as kc
from benchmarks.generated.case import Case, Truth
from benchmarks.generated.customers import Customer
from benchmarks.generated.excuses import LEAVING_OUT, SKIPPING, Warnings
from benchmarks.generated.places import Place
from kcenter_core.arrays import Floats
from kcenter_core.model.geometry import great_circle_km

FAR_KM = 50
EXACT_KM = 0.1
FAIR_DOUBTS = {
    "old code page": "encoding|code page",
    "no header": "header",
    "no country": "country",
    "order lines in one list": "repeat|merge",
    "a customer with no orders": "demand of 0|no demand",
    "a row with no position": SKIPPING,
}
"""For a rewrite that leaves the reader something to judge, what a fair warning speaks of."""


class Verdict(Enum):
    RIGHT = "Right"
    NEEDLESS_WARNING = "Right, with a needless warning"
    WARNED = "Wrong, with a warning about it"
    REFUSED = "Refused"
    CRASHED = "Crashed"
    SILENT = "Silently wrong"


@dataclass(frozen=True)
class Judgement:
    """`far_rows` counts the stores that were looked up over 50 km off, with no flag."""

    verdict: Verdict
    reason: str = ""
    rows: int = 0
    far_rows: int = 0


@dataclass(frozen=True)
class Fault:
    """A difference from the truth. A `planted` one is in the file, and needs only its warning."""

    what: str
    warnings: list[str]
    planted: bool = False


def judge(case: Case) -> Judgement:
    try:
        stores = kc.read_workbook(case.data, filename=case.filename).stores
    except kc.KCenterError as question:
        return Judgement(Verdict.REFUSED, str(question))
    except Exception as error:
        return Judgement(Verdict.CRASHED, repr(error))
    return compare(case, stores)


def compare(case: Case, stores: kc.Locations) -> Judgement:
    """The verdict on stores that were read from the case's file."""
    truth, said = case.truth, Warnings.of(stores)
    far: list[int] = []
    faults = list(_wrong_sheet(truth, stores, said))
    if not faults:
        misplaced, far = _position_faults(truth, stores, said)
        faults = [*_row_faults(truth, stores, said), *misplaced]
        faults += _demand_faults(truth, stores, said)
    fair = [FAIR_DOUBTS[rewrite] for rewrite in case.rewrites if rewrite in FAIR_DOUBTS]
    wanted = {text for fault in faults for text in fault.warnings}
    wanted.update(text for pattern in fair for text in said.matching(pattern))
    reasons = {
        Verdict.SILENT: [fault.what for fault in faults if not fault.warnings],
        Verdict.WARNED: [fault.what for fault in faults if not fault.planted],
        Verdict.NEEDLESS_WARNING: [text for text in said.texts if text not in wanted],
        Verdict.RIGHT: [""],
    }
    verdict = next(verdict for verdict, found in reasons.items() if found)
    return Judgement(verdict, reasons[verdict][0], len(stores), len(far))


def _wrong_sheet(truth: Truth, stores: kc.Locations, said: Warnings) -> Iterator[Fault]:
    taken = stores.reading.sheet if stores.reading else ""
    if truth.sheet and taken.removesuffix(".csv") != truth.sheet:
        about = said.on_sheet(truth.sheet)
        yield Fault(f'The stores came from "{taken}", not "{truth.sheet}".', about)


def _row_faults(truth: Truth, stores: kc.Locations, said: Warnings) -> Iterator[Fault]:
    """Stores that are no customer's row or are there twice, and customers that are missing."""
    rows = stores.rows.tolist()
    if len(set(rows)) < len(rows):
        yield Fault("A row became more than one store.", [])
    for row, name in zip(rows, stores.names, strict=True):
        if row not in truth.owners:
            yield Fault(f'Row {row}, "{name}", is no store.', said.doubting(row))
    present = {truth.owners.get(row) for row in rows}
    for row, owner in truth.owners.items():
        if owner not in present:
            lost = truth.customers[owner]
            yield Fault(f'Row {row}, "{lost.name}", is lost.', said.dropping(row), not lost.place)


def _position_faults(
    truth: Truth, stores: kc.Locations, said: Warnings
) -> tuple[list[Fault], list[int]]:
    """The faults, and the rows that a look-up put far off with no flag.

    One such row is a miss of the look-up. When most rows are off, the file was misread.
    """
    faults, far = [], []
    for row, position in zip(stores.rows.tolist(), stores.coordinates, strict=True):
        if row not in truth.owners:
            continue
        customer = truth.customers[truth.owners[row]]
        km = _km(position, customer.place)
        if km <= (EXACT_KM if truth.exact else FAR_KM):
            continue
        if not customer.place:
            faults.append(Fault(f"Row {row} was given a position.", said.doubting(row)))
        elif np.isnan(position).any():
            about = said.doubting(row) + said.matching("no coordinates are known")
            faults.append(Fault(f"Row {row} has no position.", about))
        elif _km(position, customer.billing) < FAR_KM / 5:
            about = said.quoting(*truth.billing_headers)
            faults.append(Fault(f"Row {row} is at its billing address.", about))
        elif truth.exact or said.doubting(row):
            faults.append(Fault(f"Row {row} is {km:,.1f} km off.", said.doubting(row)))
        else:
            far.append(row)
    if len(far) > len(stores) / 2:
        about = said.matching("no country|inferred")
        faults.append(Fault(f"{len(far)} of {len(stores)} stores are far off.", about))
    return faults, far


def _km(position: Floats, place: Place | None) -> float:
    if place is None:
        return float("inf")
    return float(great_circle_km(position[None], np.array([[place.lon, place.lat]]))[0])


def _demand_faults(truth: Truth, stores: kc.Locations, said: Warnings) -> Iterator[Fault]:
    """Demand is summed at each customer's position, so order lines may be merged or not."""
    taken = stores.reading.used.get("demand", "") if stores.reading else ""
    if not truth.demand:
        if stores.has_demand:
            yield Fault(f'"{taken}" was taken for demand.', said.quoting(taken))
        return
    found: dict[int, float] = defaultdict(float)
    for row, demand in zip(stores.rows.tolist(), stores.demand.tolist(), strict=True):
        if row in truth.owners:
            found[truth.owners[row]] += demand
    wrong = {
        at: sum_ for at, sum_ in found.items() if abs(sum_ - truth.customers[at].demand) > 1e-3
    }
    if wrong and taken != truth.demand:
        # A warning of what a join left over names the column, but does not doubt it.
        left_over = said.matching(LEAVING_OUT)
        about = [text for text in said.quoting(truth.demand, taken) if text not in left_over]
        if taken:
            yield Fault(f'Demand came from "{taken}", not "{truth.demand}".', about)
        else:
            about += [text for text in said.on_sheet(truth.demand_sheet) if "demand" in text]
            yield Fault(f'The demand under "{truth.demand}" was not used.', about)
        return
    missing = sum(truth.customers[at].demand - demand for at, demand in wrong.items())
    absent = sum(one.demand for at, one in enumerate(truth.customers) if at not in found)
    general = _owning_up(truth, said, missing, absent)
    general += [text for text in said.quoting(taken) if re.search("decimal|thousand", text)]
    for at, demand in wrong.items():
        customer = truth.customers[at]
        about = _naming(customer, said) + general
        for row in truth.owners.keys() - set(stores.rows.tolist()):
            about += said.dropping(row) if truth.owners[row] == at else []
        yield Fault(f'"{customer.name}" has {demand:,.2f}, not {customer.demand:,.2f}.', about)
    if truth.stranger:
        about = _naming(truth.stranger, said) + said.stating(truth.stranger.demand) + general
        yield Fault(f"The order of {truth.stranger.key} is lost.", about, planted=True)


def _owning_up(truth: Truth, said: Warnings, missing: float, absent: float) -> list[str]:
    """The warnings whose figure of demand left out includes what is `missing` from the stores.

    The same figure may count the unknown customer, the demand of `absent` stores, and the whole
    demand again for the subtotals and for the grand total.
    """
    if missing <= 0.5:
        return []
    stranger = truth.stranger.demand if truth.stranger else 0
    whole = stranger + sum(one.demand for one in truth.customers)
    figures = [missing + stranger + times * whole for times in range(3)]
    return [text for figure in figures for text in said.stating(figure, margin=absent)]


def _naming(customer: Customer, said: Warnings) -> list[str]:
    """The warnings that name the customer, and speak of demand that found no place."""
    about = said.quoting(customer.key, customer.key.lstrip("0"), customer.name)
    return [text for text in said.matching(f"match|demand of 0|{LEAVING_OUT}") if text in about]
