"""Whether a table's figures can be true, judging by each other and by the straight lines."""

import re

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import name_some
from kcenter_core.model.geometry import EARTH_RADIUS_KM, KM_PER_UNIT, to_points
from kcenter_core.model.locations import Locations
from kcenter_core.places.lookup.precision import likely_error_km

_MOST_SIDE = 1_500
# Rounded coordinates and figures, and places that join the road a little way off.
_SLACK_KM, _SLACK_SHARE = 1.5, 0.03
_FASTEST_KMH, _SLOWEST_KMH = 150.0, 3.0
_USUAL_DETOUR, _ODD_DETOUR, _ODD_KM = 3.0, 6.0, 50.0


def implausible(values: Floats, unit: str, sites: Locations, stores: Locations) -> list[str]:
    """Warnings about trips that are shorter than the straight line, or many times it."""
    if unit not in ("km", "min") or sites.plane != stores.plane:
        return []
    rows, columns = (slice(None, None, len(it) // _MOST_SIDE + 1) for it in (sites, stores))
    trips, lines = values[rows, columns], _lines(sites, stores, rows, columns)
    slack = _SLACK_KM + 3 * np.add.outer(
        likely_error_km(sites)[rows], likely_error_km(stores)[columns]
    )
    known = np.isfinite(trips) & np.isfinite(lines)
    apart = known & (lines > slack / 10) & (trips > 0)
    if not apart.any():
        return []

    def examples(which: Bools) -> str:
        pairs = (
            f"{sites.names[rows][site]} to {stores.names[columns][store]} "
            f"({trips[site, store]:,.1f} {unit} for a line of {lines[site, store]:,.1f} km)"
            for site, store in np.argwhere(which)[:2]
        )
        return name_some(pairs, 0)

    least = (lines * (1 - _SLACK_SHARE) - slack) * (1 if unit == "km" else 60 / _FASTEST_KMH)
    ratio = float(np.median(trips[apart] / lines[apart]))
    warnings = []
    if (short := known & (trips < least)).any():
        fault = (
            "shorter than the straight line"
            if unit == "km"
            else f"too quick for the straight line, even at {_FASTEST_KMH:g} km/h"
        )
        other = "miles" if unit == "km" else "hours"
        ask = f"Is it in {other}?" if short.sum() > known.sum() / 3 else "Check them."
        warnings.append(f"In your table, {_some(short, known)} {fault}: {examples(short)}. {ask}")
    if ratio > (_USUAL_DETOUR if unit == "km" else 60 / _SLOWEST_KMH):
        usual = f"{ratio:,.0f} times" if unit == "km" else f"{ratio:,.0f} minutes for each km of"
        other = "metres" if unit == "km" else "seconds"
        ask = f"Is it in {other}?" if ratio > 40 else "Check its unit, and the coordinates."
        warnings.append(
            f"Your table's trips are about {usual} the straight line: {examples(apart)}. {ask}"
        )
    elif unit == "km" and (long := known & (trips > _ODD_DETOUR * (lines + slack) + _ODD_KM)).any():
        fault = f"over {_ODD_DETOUR:g} times the straight line"
        warnings.append(
            f"In your table, {_some(long, known)} {fault}: {examples(long)}. Check them."
        )
    return warnings


def no_lane_figure(values: Floats) -> float | None:
    """The least figure, such as 999999, that plainly stands for "no lane" and not for a trip."""
    figures, counts = np.unique(values[np.isfinite(values) & (values > 0)], return_counts=True)
    found = None
    # A table may have more than one, so the few largest are each set against the next smaller.
    for at in range(len(figures) - 1, max(len(figures) - 4, 0), -1):
        written = f"{figures[at]:.2f}".removesuffix(".00")
        times = 20 if counts[at] > 1 or re.fullmatch("10+", written) else 1000
        times = 2 if re.fullmatch(r"9+(\.99)?", written) else times
        if figures[at] >= max(999, times * figures[at - 1]):
            found = float(figures[at])
    return found


def _some(which: Bools, among: Bools) -> str:
    return f"{which.sum():,} of {among.sum():,} trips {'is' if which.sum() == 1 else 'are'}"


def _lines(sites: Locations, stores: Locations, rows: slice, columns: slice) -> Floats:
    starts, ends = sites.coordinates[rows], stores.coordinates[columns]
    if stores.plane is not None:
        lengths = np.linalg.norm(starts[:, None] - ends[None], axis=2)
        return np.asarray(lengths * KM_PER_UNIT[stores.plane])
    cosines = np.clip(to_points(starts) @ to_points(ends).T, -1, 1)
    return np.asarray(EARTH_RADIUS_KM * np.arccos(cosines))
