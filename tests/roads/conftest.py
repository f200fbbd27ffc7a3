import pytest

from tests.roads.overpass_server import closed_address


@pytest.fixture(autouse=True)
def _no_public_server(monkeypatch, tmp_path):
    """No test here can reach the public Overpass server, a proxy or the user's own cache."""
    monkeypatch.setenv("KCENTER_OVERPASS_URL", closed_address())
    monkeypatch.setenv("KCENTER_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
