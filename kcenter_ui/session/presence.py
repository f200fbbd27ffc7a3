"""Which browser tab is visiting, whether it is still there, and whether it is on this machine."""

import ipaddress
import os
from urllib.parse import urlsplit

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

_FROM_A_PROXY = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip", "Via")


def this_tab() -> str:
    context = get_script_run_ctx(suppress_warning=True)
    return "" if context is None else context.session_id


def is_connected(tab: str) -> bool:
    """Any thread may ask."""
    return not (tab and runtime.exists()) or bool(runtime.get_instance().is_active_session(tab))


def is_own_machine() -> bool:
    """False on any sign of a shared server, where no visitor may see another's work."""
    if os.environ.get("KCENTER_SHARED", "").lower() not in ("", "0", "no", "off", "false"):
        return False
    headers = st.context.headers
    host = urlsplit(f"//{headers.get('Host') or 'localhost'}").hostname
    direct = not any(headers.get(name) for name in _FROM_A_PROXY)
    return direct and _is_loopback(host) and _is_loopback(st.get_option("server.address"))


def _is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False
