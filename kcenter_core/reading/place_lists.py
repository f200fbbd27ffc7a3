"""Tables that the reader hands back: a template, the places read, and the rows to look at."""

import pandas as pd

from kcenter_core.model.locations import Locations
from kcenter_core.model.provenance import Reading
from kcenter_core.reading.choices import AMOUNTS

_REPLACED = {"name", "lat", "lon", *AMOUNTS}
_EXAMPLES = {
    "name": ["Berlin", "Hamburg", "Munich"],
    "latitude": [52.5200, 53.5511, 48.1372],
    "longitude": [13.4050, 9.9937, 11.5756],
    "demand": [1200, 800, 950],
    "priority": [1, 1, 2],
    "capacity": [5000, 3000, 4000],
    "cost": [420000, 310000, 390000],
    "handling": [4.5, 3.8, 5.1],
    "site_minimum": [1000, 500, 800],
    "supply": [1500, 450, 1000],
    "supply_limit": [2000, 600, 1200],
}


def template(amounts: tuple[str, ...]) -> pd.DataFrame:
    return pd.DataFrame(_EXAMPLES)[["name", "latitude", "longitude", *amounts]]


def clean_table(places: Locations) -> pd.DataFrame:
    """The places in a form that needs no options, followed by the planner's other columns."""
    used = places.reading.used if places.reading else {}
    lon, lat = places.coordinates.T
    position = {"x": lon, "y": lat} if places.plane else {"latitude": lat, "longitude": lon}
    ours = {"name": pd.array(places.names, dtype="str"), **position}
    ours |= {role: getattr(places, role) for role in AMOUNTS if role in used}
    others = places.columns.drop(columns=list({used[role] for role in used.keys() & _REPLACED}))
    taken = {str(header).casefold() for header in (*ours, *others.columns)}
    for header in others.columns:
        name = str(header)
        while name.casefold() in ours or (name != header and name.casefold() in taken):
            name = f"input_{name}"
        ours[name] = others[header]
    return pd.DataFrame(ours)


def rows_to_check(reading: Reading) -> pd.DataFrame:
    """Skipped and flagged rows in one list, in the file's order."""
    skipped = reading.skipped.assign(status="skipped")
    flagged = reading.flagged.rename(columns={"kind": "reason"}).assign(status="flagged")
    both = pd.concat([skipped, flagged]).sort_values("row", kind="stable").reset_index(drop=True)
    first = ["row", "name", "status", "reason"]
    return both[[*first, *both.columns.drop(first)]]
