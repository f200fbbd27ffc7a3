import os
import queue
import socket
import threading

import pytest
from streamlit import cli_util
from streamlit.web import bootstrap, cli

from kcenter_core.errors import InputError
from kcenter_ui.cli import launcher
from kcenter_ui.session import own_browser


@pytest.fixture(autouse=True)
def no_secret_is_left_behind(monkeypatch):
    monkeypatch.setattr(own_browser, "_issued", own_browser._Issued())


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


@pytest.mark.parametrize("is_shared", [False, True])
def test_the_secret_is_printed_and_never_given_to_another_program(is_shared, monkeypatch, capsys):
    opened = queue.Queue()
    monkeypatch.setenv("KCENTER_SHARED", str(int(is_shared)))
    monkeypatch.setattr(launcher, "warm_in_background", lambda: None)
    monkeypatch.setattr(cli_util, "open_browser", opened.put)

    def serve(arguments, **_):
        with socket.create_server(("127.0.0.1", int(arguments[-1].split("=")[1]))):
            given.extend([opened.get(timeout=60), *arguments, *os.environ.values()])

    given = []
    monkeypatch.setattr(cli, "main", serve)
    launcher.launch(None, True)
    printed, secret = capsys.readouterr().out, own_browser._issued.secret
    if is_shared:
        assert "#" not in printed + given[0] and not secret
    else:
        assert f"/#own={secret}\n" in printed and secret not in str(given)
        assert given[0].endswith(f"/#own={own_browser._issued.ticket}")
