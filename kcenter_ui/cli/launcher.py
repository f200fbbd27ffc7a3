"""Starts the dashboard from any folder, from a clone or from the wheel."""

import socket
import tomllib

from kcenter_core.errors import InputError
from kcenter_ui.bundled import ROOT
from kcenter_ui.session.warming import warm_in_background


def launch(port: int | None = None, open_browser: bool = True) -> None:
    """Serve until interrupted. With no port given, the first free one from 8501."""
    from streamlit.web.cli import main as streamlit

    if port is not None:
        _check_port(port)
    # Streamlit reads the .streamlit folder beside the script too, but a visitor's own settings
    # must not open the port to the network or turn statistics on. Flags come before them all.
    settings = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    flags = {
        f"{section}.{name}": setting
        for section in ("server", "browser", "client", "runner")
        for name, setting in settings[section].items()
    }
    flags["server.headless"] = not open_browser
    flags["server.fileWatcherType"] = "none"
    if port is not None:
        flags["server.port"] = port
    warm_in_background()
    options = [f"--{name}={setting}" for name, setting in flags.items()]
    streamlit(["run", str(ROOT / "app.py"), *options], standalone_mode=False)


def _check_port(port: int) -> None:
    if not 1 <= port <= 65535:
        raise InputError(f"The port must be from 1 to 65535, not {port}.")
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise InputError(f"Port {port} is in use or not allowed. Choose another.") from error
