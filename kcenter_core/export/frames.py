"""A plan as GeoDataFrames, and as a GeoPackage of them."""

import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.errors import InputError
from kcenter_core.export.briefing import Briefing, data_file_prices
from kcenter_core.export.layers import geometries, layers
from kcenter_core.export.summary import data_credits
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan


class GeoFrames(NamedTuple):
    warehouses: Any
    stores: Any
    assignments: Any


def geodataframes(plan: Plan, costs: CostModel | None = None) -> GeoFrames:
    """A plan's warehouses, stores and assignments, with the columns of its GeoJSON.

    Args:
        plan: One whose places have positions.
        costs: Prices for each warehouse's yearly cost. By default the problem's.

    Returns:
        Three GeoDataFrames, in WGS 84, or with no coordinate system for a flat grid.

    Raises:
        KCenterError: The places have no coordinates.

    Example:
        >>> warehouses, served, lines = kc.geodataframes(plan)
        >>> len(warehouses), lines.geom_type[0]
        (3, 'LineString')
    """
    if not isinstance(plan, Plan):
        raise InputError("Give a Plan, such as the result of solve().")
    frames = _frames(plan, data_file_prices(Briefing(plan, costs=costs)), None)
    return GeoFrames(*(frames[name] for name in GeoFrames._fields))


def geopackage(briefing: Briefing) -> bytes:
    """A layer for each role, and the findings and notes as a table."""
    import pyogrio

    frames = _frames(briefing.plan, data_file_prices(briefing), briefing.firmness)
    said = [*briefing.findings(), *briefing.notes(), *data_credits(briefing.plan.problem)]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path = Path(folder) / "plan.gpkg"
        for name, frame in (frames | {"summary": pd.DataFrame({"remark": said})}).items():
            # Version 1.2 opens without a warning in older GIS programs too.
            pyogrio.write_dataframe(frame, path, layer=name, dataset_options={"VERSION": "1.2"})
        return path.read_bytes()


def _frames(plan: Plan, costs: CostModel | None, firmness: Firmness | None) -> dict[str, Any]:
    import geopandas

    if not plan.problem.has_positions:
        raise InputError("The places have no coordinates, so they have no shapes. Export a table.")
    geographic = plan.problem.geographic
    return {
        layer.role if layer.role.endswith("bound") else f"{layer.role}s": geopandas.GeoDataFrame(
            layer.properties.reset_index(drop=True),
            geometry=geometries(layer, geographic=geographic),
            crs=4326 if geographic else None,
        )
        for layer in layers(plan, costs, firmness)
    }
