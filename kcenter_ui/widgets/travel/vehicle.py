"""The controls for the vehicle that drives on real roads."""

import streamlit as st

from kcenter_core.travel.roads.vehicle import (
    SIZES,
    VEHICLES,
    Vehicle,
    slowdown_factor,
    vehicle_named,
)
from kcenter_ui import text
from kcenter_ui.session import state
from kcenter_ui.widgets import inputs


def vehicle_input(fixed: Vehicle | None = None) -> tuple[Vehicle, float]:
    """The vehicle and its slowdown. The roads of an opened plan know only their `fixed` one."""
    name = fixed.name if fixed else _kind()
    usual, figures = VEHICLES[name], {}
    with st.expander(f"Adjust the {name}"):
        for size in SIZES if usual.is_truck and not fixed else ():
            label = f"{size.capitalize()} ({'t' if size == 'weight' else 'm'})"
            default = getattr(usual, size)
            figures[size] = inputs.scaled_input(label, f"road_truck_{size}", default=default)
        if not fixed:
            figures["top_speed"] = speed_input(
                "Top speed", f"road_{name}_top_speed", usual.top_speed, "No limit of its own"
            )
        slowdown = inputs.scaled_input(
            "Slowdown factor",
            "road_slowdown",
            default=1.0,
            help="Multiplies every driving time. If trips that you know take 20% longer than the "
            "plan says, enter 1.2.",
        )
    return fixed or vehicle_named(name, **figures), slowdown_factor(slowdown)


def speed_input(label: str, key: str, default: float | None, placeholder: str) -> float | None:
    """In km/h, whichever unit is shown."""
    factor, unit = text.shown_unit("km", state.miles())
    label += " (km/h)" if unit == "km" else " (mph)"
    return inputs.scaled_input(label, key, factor=factor, default=default, placeholder=placeholder)


def _kind() -> str:
    chosen = st.segmented_control(
        "Vehicle",
        list(VEHICLES),
        format_func=str.capitalize,
        required=True,
        key=state.kept("road_vehicle", "van"),
        persist_state="session",
        help="A van drives at the speed limit. A truck obeys limits on weight and size, drives "
        "below the speed limit and loses time at junctions.",
    )
    return str(chosen)
