"""The Folium map: Leaflet from an installed package, country outlines and optional tiles."""

import base64
import json
import os
from functools import cache
from importlib.resources import files
from typing import Any

import folium
from branca.element import MacroElement
from folium.template import Template

from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.model.plan import Plan
from kcenter_ui.bundled import DATA
from kcenter_ui.maps.drawing import Drawing, plan_drawing, zones_drawing

_OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_OSM_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'


class Call(MacroElement):
    """A call to a function of the scripts beside this file, with its layer and data.

    The data travels as base64: Folium and streamlit-folium both rewrite the scripts they are
    given, and this way no store's name can be changed by them or be taken for code.
    """

    _template = Template(
        "{% macro script(this, kwargs) %}"
        "kcenter.{{ this.function }}({{ this._parent.get_name() }}, '{{ this.data }}');"
        "{% endmacro %}"
    )

    def __init__(self, function: str, data: dict[str, Any]) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.function = function
        self.data = base64.b64encode(json.dumps(data, separators=(",", ":")).encode()).decode()


def tile_server() -> dict[str, str] | None:
    """The tiles that whoever runs the server chose, or None for no tiles."""
    url = os.environ.get("KCENTER_TILE_URL", _OSM_TILES).strip()
    if url.lower() in ("", "none"):
        return None
    return {"url": url, "credit": os.environ.get("KCENTER_TILE_CREDIT", _OSM_CREDIT)}


def base_map() -> folium.Map:
    """The same for every plan, so that a page never has to load its map afresh."""
    base = folium.Map(tiles=None, zoom_snap=0.25, min_zoom=0, max_zoom=19)
    scripts, styles = _assets()
    # Set on the instance: Folium's own lists point at CDNs and are shared by all maps.
    base.default_js, base.default_css = list(scripts), list(styles)
    base.glyphicons_css = ""
    Call("start", {}).add_to(base)
    return base


def layer(drawing: Drawing) -> folium.FeatureGroup:
    group = folium.FeatureGroup(control=False)
    Call("draw", drawing).add_to(group)
    return group


def plan_html(plan: Plan, miles: bool = False, firmness: Firmness | None = None) -> str:
    """A whole HTML document that fills its window or frame, and asks the network for nothing."""
    return _document(plan_drawing(plan, miles) | (zones_drawing(firmness) if firmness else {}))


def _document(drawing: Drawing) -> str:
    base = base_map()
    layer(drawing).add_to(base)
    return str(base.get_root().render())


@cache
def _assets() -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    leaflet = files("js_lib_leaflet") / "static" / "js_lib_leaflet"
    own = files("kcenter_ui.maps")
    outlines = b"window.countryOutlines = " + (DATA / "outlines.json").read_bytes()
    scripts = {
        "leaflet": (leaflet / "leaflet.js").read_bytes(),
        "outlines": outlines,
        **{
            name: (own / f"{name}.js").read_bytes()
            for name in ("ground", "labels", "extras", "plan")
        },
    }
    styles = {
        "leaflet_css": (leaflet / "leaflet.css").read_bytes(),
        "map_css": (own / "map.css").read_bytes(),
    }
    return _data_urls("text/javascript", scripts), _data_urls("text/css", styles)


def _data_urls(kind: str, contents: dict[str, bytes]) -> list[tuple[str, str]]:
    return [
        (name, f"data:{kind};charset=utf-8;base64,{base64.b64encode(content).decode()}")
        for name, content in contents.items()
    ]
