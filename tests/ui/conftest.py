import threading

import pytest

from kcenter_ui.session import presence
from tests.ui.tabs import CLOSED, all_written


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty folder of saved work, on a server that knows which tabs have closed."""
    monkeypatch.setenv("KCENTER_DATA_DIR", str(tmp_path))
    monkeypatch.setattr(presence, "is_connected", lambda tab: tab != CLOSED)
    yield tmp_path / "work"
    # A search that ended later would save into the next test's folder.
    for thread in threading.enumerate():
        if thread.name == "job":
            thread.join(300)
    all_written()
