from types import SimpleNamespace

import pytest

from kcenter_ui.session import own_browser, state
from kcenter_ui.session.state import Session
from tests.ui.app import scattered


@pytest.fixture(autouse=True)
def headers(monkeypatch):
    sent = {"Host": "localhost:8501", "Origin": "http://127.0.0.1:8501"}
    monkeypatch.setattr(own_browser, "st", SimpleNamespace(context=SimpleNamespace(headers=sent)))
    monkeypatch.setattr(own_browser, "_issued", own_browser._Issued())
    return sent


def is_let_in(shown):
    with state.held(Session(scattered())):
        own_browser.consider(shown)
        assert bool(own_browser.secret_to_remember()) == own_browser.is_here()
        return own_browser.is_here()


@pytest.mark.parametrize("shown", ["", None, True, ["a"], "é\ud800", "a" * 32])
def test_a_visitor_who_looks_local_is_not_the_planner_without_the_secret(shown):
    assert not is_let_in(shown)
    secret = own_browser.issue_secret()
    assert not is_let_in(shown) and is_let_in(secret) and is_let_in(secret)


def test_a_ticket_serves_once_and_only_for_a_while(monkeypatch):
    own_browser.issue_secret()
    ticket = own_browser.issue_ticket()
    assert [is_let_in(ticket), is_let_in(ticket)] == [True, False]
    monkeypatch.setattr(own_browser, "_TICKET_SECONDS", -1)
    assert not is_let_in(own_browser.issue_ticket())


@pytest.mark.parametrize(
    ("sent", "shared", "own"),
    [
        ({"Host": "[::1]:8501"}, "", True),
        ({}, "1", False),
        ({"Host": "plans.example"}, "", False),
        ({"Host": "[broken"}, "", False),
        ({"Origin": "https://plans.example"}, "", False),
        ({"X-Forwarded-For": "someone"}, "", False),
    ],
)
def test_any_sign_of_a_shared_server_outweighs_the_secret(sent, shared, own, headers, monkeypatch):
    headers.update(sent)
    monkeypatch.setenv("KCENTER_SHARED", shared)
    assert is_let_in(own_browser.issue_secret()) == own
