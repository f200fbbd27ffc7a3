"""What GIS programs make of the exports, and the columns that say where and how much."""

import csv
import io
import json

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest

import kcenter_core as kc
from kcenter_core.export.briefing import Briefing
from kcenter_core.export.geojson import plan_geojson
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.export.tables import assignment_table, warehouse_table
from kcenter_core.places.naming import whereabouts
from kcenter_ui.report import plan_report
from tests import small_company as company
from tests.shared_data import SMALL
from tests.study.test_study import lanes, split_plan


@pytest.mark.parametrize("file", ["with_fid.gpkg", "capitals.csv"])
def test_gdal_turns_the_geojson_into_a_geopackage(file, tmp_path):
    plan = kc.solve(kc.Problem(kc.read_locations(SMALL / "gis" / file)), 2)
    frame = geopandas.read_file(io.BytesIO(plan_geojson(plan)))
    frame.to_file(tmp_path / "plan.gpkg")
    assert len(geopandas.read_file(tmp_path / "plan.gpkg")) == 2 + 2 * len(plan.assignment)
    for names in (frame.columns, assignment_table(plan).columns):
        assert len({name.casefold() for name in names}) == len(names)
    assert "fid" not in frame


def test_a_stores_own_country_keeps_its_name_beside_the_warehouses():
    own = pd.DataFrame({"country": ["ours"] * 8, "Town": ["theirs"] * 8})
    plan = company.placed(kc.Problem(company.stores(columns=own)), company.SITE_POINTS)
    stores = kc.geodataframes(plan).stores
    assert (stores["country"][0], stores["input_Town"][0]) == ("ours", "theirs")


@pytest.mark.parametrize("text", ["x;=1+1;", "a; @SUM(1)", 'a;"+1', "a\n=1", ";-1+1"])
def test_no_cell_is_a_formula_where_semicolons_separate(text):
    lines = to_csv(pd.DataFrame({"n": [1], "note": [text]})).decode("utf-8-sig").splitlines()
    cells = [cell.lstrip(' "') for row in csv.reader(lines, delimiter=";") for cell in row]
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]


def test_geodataframes_and_the_geopackage_agree_with_the_plan(tmp_path):
    plan = company.two_warehouses()
    kc.export(plan, tmp_path / "plan.gpkg")
    for name, frame in kc.geodataframes(plan)._asdict().items():
        stored = geopandas.read_file(tmp_path / "plan.gpkg", layer=name)
        assert stored.crs == frame.crs == "EPSG:4326" and stored.geom_equals(frame).all()
    ends = stored.get_coordinates().to_numpy()
    assert stored["distance_km"].tolist() == pytest.approx(
        company.haversine_km(ends[::2], ends[1::2])
    )
    remarks = pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer="summary")["remark"]
    assert "2 warehouses for 8 stores" in remarks[0]


def test_split_supply_gives_each_share_and_sources_their_flows():
    plan = split_plan()
    table = assignment_table(plan)
    assert table[table["source_row"] == 4][["share", "demand"]].to_numpy().tolist() == [
        [0.25, 2],
        [0.75, 6],
    ]
    assert table.groupby("warehouse")["demand"].sum().tolist() == plan.loads.tolist()
    features = pd.DataFrame(
        each["properties"] for each in json.loads(plan_geojson(plan))["features"]
    )
    assert features["role"].value_counts().to_dict() == {
        **{"assignment": 9, "store": 8, "inbound": 4, "warehouse": 2, "source": 2}
    }
    legs, cost = features[features["role"] == "inbound"], plan.yearly_cost(plan.problem.costs)
    assert features[features["role"] == "source"]["demand"].tolist() == [9, 27]
    assert cost.inbound == pytest.approx(0.5 * legs["demand"] @ legs["distance_km"])
    assert cost.transport == pytest.approx(4 * table["demand"] @ table["distance_km"])
    assert (cost.handling, cost.total) == (18 * 1 + 18 * 2, pytest.approx(plan.value))
    labels = [figure.label for figure in Briefing(plan).figures()["Proposal"]]
    assert {"Inbound cost a year", "Handling cost a year"} <= set(labels)


def test_prices_are_never_shown_as_trips(tmp_path):
    places = kc.Locations.of(np.full((4, 2), np.nan), names=list("ABCD"), unplaced=True)
    plan = company.placed(
        kc.Problem(places, "candidates", "cost", table=lanes(places, places)), [1]
    )
    assert plan.value == 5 + 6 + 0 + 1
    assert not [name for name in assignment_table(plan) if "distance" in name]
    assert b"trip (" not in plan_report(plan) and b"Longest trip" not in plan_report(plan)
    kc.export(plan, tmp_path / "plan.xlsx")
    with pytest.raises(kc.KCenterError, match="no coordinates"):
        kc.geodataframes(plan)


def test_a_grid_keeps_its_unit_and_is_priced_by_the_km():
    plan = company.placed(kc.Problem(kc.Locations.of([(3, 4)], plane="mi")), [(0.0, 0.0)])
    row = assignment_table(plan).iloc[0]
    assert (plan.value, plan.unit, row["x"], row["distance_miles"]) == (
        5,
        "mi",
        3,
        pytest.approx(5),
    )
    assert plan.yearly_cost(kc.CostModel(transport_cost=1)).total == pytest.approx(5 * 1.609344)
    assert kc.geodataframes(plan).stores.crs is None and "town" not in warehouse_table(plan)


def test_an_unweighted_average_is_not_said_to_be_by_demand():
    for demand, said in ((None, False), (company.DEMAND, True)):
        plan = company.placed(kc.Problem(company.stores(demand=demand)), company.SITE_POINTS)
        assert (b"by demand" in plan_report(plan)) == said


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ((9.5, 51.295), "2 km south of Kassel, Hesse, Germany"),
        ((13.38, 52.50), "3 km south-west of Berlin, State of Berlin, Germany"),
        ((7.76, 48.58), "1 km east of Strasbourg, Grand Est, France"),
        ((7.82, 48.57), "Kehl, Baden-Wurttemberg, Germany"),
        ((178.44, -18.137), "2 km east of Suva, Central, Fiji"),
    ],
)
def test_a_place_is_named_by_a_town_that_people_know(place, words):
    assert whereabouts(np.array([place]))[0].words() == words


def test_every_export_says_where_a_warehouse_is():
    plan = company.placed(kc.Problem(company.stores()), [(9.5, 51.295)])
    row = warehouse_table(plan).iloc[0]
    assert row[["name", "town", "region", "country"]].tolist() == [
        "Warehouse 1",
        "Kassel",
        "Hesse",
        "Germany",
    ]
    assert row["town_km"] == pytest.approx(2.4, abs=0.1)
    assert b"2 km south of Kassel, Hesse" in plan_report(plan)
