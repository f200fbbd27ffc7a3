"""Starts the dashboard from any folder, from a clone or from the wheel."""

import socket
import threading
import time
import tomllib
from contextlib import suppress

from kcenter_core.errors import InputError
from kcenter_ui.bundled import ROOT
from kcenter_ui.session import own_browser
from kcenter_ui.session.warming import warm_in_background

_USUAL_PORT = 8501
_HEAD_START_SECONDS = 10.0
"""Compiling begins after the first page, or after this long if nobody comes."""


def launch(port: int | None = None, open_browser: bool = True) -> None:
    """Serve until interrupted. With no port given, the first free one from 8501."""
    from streamlit.web.cli import main as streamlit

    port = _first_free_port() if port is None else port
    _check_port(port)
    # Streamlit reads the .streamlit folder beside the script too, but a visitor's own settings
    # must not open the port to the network or turn statistics on. Flags come before them all.
    settings = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    flags = {
        f"{section}.{name}": setting
        for section in ("server", "browser", "client", "logger", "runner")
        for name, setting in settings[section].items()
    }
    # Streamlit would open an address without the secret.
    flags["server.headless"] = True
    flags["server.fileWatcherType"] = "none"
    flags["server.port"] = port
    print(_welcome(port), flush=True)
    if open_browser:
        threading.Thread(target=_open_when_ready, args=(port,), daemon=True).start()
    later = threading.Timer(_HEAD_START_SECONDS, warm_in_background)
    later.daemon = True
    later.start()
    options = [f"--{name}={setting}" for name, setting in flags.items()]
    streamlit(["run", str(ROOT / "app.py"), *options], standalone_mode=False)


def _welcome(port: int) -> str:
    if own_browser.is_shared():
        return f"The dashboard is at {_address(port)}\nPress Ctrl-C to stop it."
    return (
        f"The dashboard is at {_address(port, own_browser.issue_secret())}\n"
        "This address lists all your saved work, so keep it to yourself. Press Ctrl-C to stop."
    )


def _open_when_ready(port: int) -> None:
    from streamlit import cli_util

    while True:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            break
        time.sleep(0.1)
    ticket = "" if own_browser.is_shared() else own_browser.issue_ticket()
    cli_util.open_browser(_address(port, ticket))


def _address(port: int, secret: str = "") -> str:
    return f"http://127.0.0.1:{port}/" + (f"#own={secret}" if secret else "")


def _first_free_port() -> int:
    for port in range(_USUAL_PORT, _USUAL_PORT + 100):
        with suppress(InputError):
            _check_port(port)
            return port
    return _USUAL_PORT


def _check_port(port: int) -> None:
    if not 1 <= port <= 65535:
        raise InputError(f"The port must be from 1 to 65535, not {port}.")
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise InputError(f"Port {port} is in use or not allowed. Choose another.") from error
