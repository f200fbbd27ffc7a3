import socket
import threading

import pytest
from streamlit.web import bootstrap, cli

from kcenter_core.errors import InputError
from kcenter_ui.cli import launcher


def test_a_port_in_use_is_refused_by_number():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"Port {port} is in use"):
            launcher.launch(port, False)


def test_the_server_stays_local_and_silent_whatever_the_environment_says(monkeypatch, tmp_path):
    given, warmed = {}, threading.Event()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STREAMLIT_BROWSER_GATHER_USAGE_STATS", "true")
    monkeypatch.setattr(launcher, "warm_in_background", warmed.set)
    monkeypatch.setattr(launcher, "_HEAD_START_SECONDS", 0)
    monkeypatch.setattr(bootstrap, "load_config_options", lambda flag_options: None)
    monkeypatch.setattr("streamlit.config._main_script_path", None)
    monkeypatch.setattr(
        cli, "_main_run", lambda file, args, flag_options: given.update(flag_options, file=file)
    )
    launcher.launch(None, False)
    assert given["server_address"] == "127.0.0.1"
    assert given["browser_gatherUsageStats"] is False
    assert given["server_headless"] is True
    assert warmed.wait(60)
    assert given["file"] == str(launcher.ROOT / "app.py")
