"""Every public name says what it takes and gives, with an example that runs."""

import doctest
from pathlib import Path

import pytest

import kcenter_core as kc
from kcenter_ui.report import plan_report
from tests import small_company as company

PUBLIC = {name: getattr(kc, name) for name in kc.__all__} | {"plan_report": plan_report}
PUBLIC["Locations"] = kc.Locations.of
RESULTS = ("KCenterError", "Plan")


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - set(RESULTS)))
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(company.write_files(tmp_path))
    stores = kc.read_locations("stores.csv", demand="pallets")
    names = {"kc": kc, "Path": Path, "plan_report": plan_report, "stores": stores}
    names |= {"problem": kc.Problem(stores), "plan": kc.solve(kc.Problem(stores), 3)}
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed
