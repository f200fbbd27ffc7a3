"""The what-if flags, which change a saved plan."""

import numpy as np

from kcenter_core.analysis import what_if
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.plan import Plan
from kcenter_ui.cli.flags.commands import EditOptions
from kcenter_ui.cli.options import SearchOptions


def edited(edits: EditOptions, plan: Plan, search: SearchOptions, control: Control) -> Plan:
    """Every number is that of the saved plan. What is added or moved is pinned too."""
    saved = plan
    for number in edits.unpin or []:
        plan = what_if.unpin(plan, _position(saved, number))
    for number in edits.pin or []:
        plan = what_if.pin(plan, _position(saved, number))
    for place in edits.add or []:
        plan = what_if.add(plan, _place(plan, place), control=control)
        plan = what_if.pin(plan, plan.k - 1)
    for order in edits.move or []:
        which, equals, place = order.partition("=")
        if not equals or not which.strip().isdecimal():
            raise InputError(f"Write --move as N=PLACE, such as 2=52.5,13.4, not {order}.")
        at = _position(saved, int(which))
        plan = what_if.pin(what_if.move(plan, at, _place(plan, place), control=control), at)
    for number in sorted(set(edits.remove or []), reverse=True):
        plan = what_if.remove(plan, _position(saved, number), control=control)
    if edits.reoptimise:
        plan = what_if.reoptimise(plan, **vars(search), control=control)
    return plan


def _position(plan: Plan, number: int) -> int:
    if not 1 <= number <= plan.k:
        raise InputError(f"There is no warehouse {number}. The plan has 1 to {plan.k}.")
    return number - 1


def _place(plan: Plan, text: str) -> what_if.Place:
    """A listed site's number, or the longitude and latitude of a store or of LAT,LON."""
    listed = plan.problem.listed_sites
    places = plan.problem.stores if listed is None else listed
    kind = "store" if listed is None else "site"
    named = np.flatnonzero(places.names == text.strip())
    if len(named) > 1:
        raise InputError(f'{len(named)} {kind}s are called "{text}". Give the place as LAT,LON.')
    if len(named):
        return places.coordinates[named[0]] if listed is None else int(named[0])
    try:
        lat, lon = (float(part) for part in text.split(","))
    except ValueError:
        raise InputError(
            f'"{text}" is neither the name of a {kind} nor LAT,LON, such as 52.5,13.4.'
        ) from None
    if plan.problem.geographic and not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"{text} is not on the globe. Write the latitude first, as LAT,LON.")
    return lon, lat
