"""A running dashboard, and Chromium pages that can reach nothing but this machine."""

import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.dashboard import PATIENCE_MS, NoChromium, chromium, new_page, serving

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            opened = chromium(playwright)
        except NoChromium as missing:
            if os.environ.get("CI"):
                pytest.fail(f"Browser tests must run in CI. {missing}", pytrace=False)
            pytest.skip(f"Browser tests were skipped. {missing}")
        yield opened
        opened.close()


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    """The dashboard's address. It is started from an empty folder, as after an install."""
    with serving(tmp_path_factory.mktemp("dashboard")) as address:
        yield address


@pytest.fixture
def visit(browser, server):
    """Opens a path in a session of its own. A script error on any page fails the test."""
    pages, faults = [], []

    def open_page(path="", **options):
        page = new_page(browser, **options)
        page.on("pageerror", lambda fault: faults.append(fault.stack or fault.message))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        pages.append(page)
        page.goto(f"{server}/{path}")
        return page

    yield open_page
    for page in pages:
        page.context.close()
    assert not faults


@pytest.fixture
def page(visit):
    """The first screen."""
    return visit()
