"""Tells the planner's own browser, which may list all saved work, from every other visitor's.

Nothing in a request shows this, since a proxy can make a stranger's look local. So `kcenter app`
makes a secret that lives only in its memory, and a browser is the planner's once it has shown it.
"""

import ipaddress
import os
import secrets
import threading
import time
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import streamlit as st

from kcenter_ui.session import state

_FROM_A_PROXY = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip", "Via")
_TICKET_SECONDS = 120.0


@dataclass
class _Issued:
    secret: str = ""
    ticket: str = ""
    ticket_ends: float = 0.0
    lock: threading.Lock = field(default_factory=threading.Lock)


@dataclass
class _Visitor:
    has_shown_it: bool = False


_issued = _Issued()


def issue_secret() -> str:
    """For the address that is printed. It is good until the server stops."""
    _issued.secret = secrets.token_urlsafe(24)
    return _issued.secret


def issue_ticket() -> str:
    """For the address that is opened, which other users can read in the list of processes.

    The first browser to show it is given the secret, and after that it is worth nothing.
    """
    _issued.ticket = secrets.token_urlsafe(24)
    _issued.ticket_ends = time.monotonic() + _TICKET_SECONDS
    return _issued.ticket


def has_secret() -> bool:
    return bool(_issued.secret)


def is_shared() -> bool:
    """Whether the host has said that other people use this server."""
    return os.environ.get("KCENTER_SHARED", "").lower() not in ("", "0", "no", "off", "false")


def may_be_here() -> bool:
    """False where there is no secret, and on any sign of a shared server whatever is shown."""
    if not has_secret() or is_shared():
        return False
    headers = st.context.headers
    names = (f"//{headers.get('Host') or 'localhost'}", headers.get("Origin") or "//localhost")
    is_direct = not any(headers.get(name) for name in _FROM_A_PROXY)
    return is_direct and all(map(_is_loopback, names))


def consider(shown: object) -> None:
    """Take what a browser has sent, which may be anything."""
    if not isinstance(shown, str):
        return
    with _issued.lock:
        is_ticket = _matches(shown, _issued.ticket) and time.monotonic() < _issued.ticket_ends
        if is_ticket:
            _issued.ticket = ""
    state.tab_state(_Visitor).has_shown_it |= is_ticket or _matches(shown, _issued.secret)


def is_here() -> bool:
    """Whether this visitor is the planner who started the server."""
    return state.tab_state(_Visitor).has_shown_it and may_be_here()


def secret_to_remember() -> str:
    """Empty for every other visitor."""
    return _issued.secret if is_here() else ""


def _matches(shown: str, issued: str) -> bool:
    return bool(issued) and secrets.compare_digest(shown.encode(errors="replace"), issued.encode())


def _is_loopback(address: str) -> bool:
    try:
        host = urlsplit(address).hostname
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False
