"""Rules that hold whichever front end writes the file."""

import json

import pandas as pd

import kcenter_core as kc
from kcenter_core.export.tables import assignment_table
from tests import small_company as company


def test_a_reopened_study_never_passes_example_prices_off_as_real(tmp_path):
    plan = company.two_warehouses(objective="cost", costs=company.PRICES)
    study = kc.Study(plan=plan, costs=company.PRICES, example_prices=("setup_cost",))
    kc.save_study(study, tmp_path / "study.json")
    plan = kc.open_study(tmp_path / "study.json").plan
    for name in ("plan.geojson", "warehouses.csv", "plan.xlsx"):
        kc.export(plan, tmp_path / name)
    note = "Some prices are only examples (set-up), so do not rely on the costs."
    assert note in json.loads((tmp_path / "plan.geojson").read_bytes())["summary"]["notes"]
    assert set(pd.read_csv(tmp_path / "warehouses.csv")["price_note"]) == {note}
    assert note in pd.read_excel(tmp_path / "plan.xlsx", engine="openpyxl").iloc[:, 0].tolist()


def test_a_road_plan_read_back_carries_no_old_figure(tmp_path):
    roads = kc.read_roads(company.write_files(tmp_path) / "town.osm")
    by_road = kc.solve(kc.Problem(company.stores(), "road", roads=roads), 2)
    assert "off_road_km" in assignment_table(by_road)
    kc.export(by_road, tmp_path / "plan.geojson")
    straight = kc.solve(kc.Problem(kc.read_locations(tmp_path / "plan.geojson")), 2)
    assert not [name for name in assignment_table(straight) if "off_road" in name]
