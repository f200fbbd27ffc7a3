"""Starts the dashboard and Chromium, and does what a planner does on a page."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import Error, expect

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_MS = int(os.environ.get("KCENTER_TEST_PATIENCE_MS", 180_000))
"""Long enough for a first search, which compiles the kernels."""
LAPTOP = {"width": 1366, "height": 768}

# The address that a browser would be started with goes to the log instead.
_LAUNCH = """
from streamlit import cli_util
from kcenter_ui.cli.launcher import launch
cli_util.open_browser = lambda address: print("Opened", address)
launch({port})
"""
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-gpu",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class NoChromium(Exception):
    pass


def chromium(playwright):
    """The Chromium on PATH, else Playwright's own."""
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
    for path in [*filter(None, map(shutil.which, names)), None]:
        try:
            return playwright.chromium.launch(executable_path=path, args=_QUIET)
        except Error as error:
            reason = error.message.splitlines()[0]
    raise NoChromium(f"No Chromium starts ({reason}). Run `playwright install chromium`.")


def new_page(browser, **options):
    """A page whose requests beyond this machine are aborted, and listed in `page.refused`."""
    context = browser.new_context(**{"viewport": LAPTOP, "reduced_motion": "reduce", **options})
    context.set_default_timeout(PATIENCE_MS)
    refused = []

    def is_outside(url):
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and parts.hostname != "127.0.0.1"

    context.route(is_outside, lambda route: (refused.append(route.request.url), route.abort()))
    page = context.new_page()
    page.refused = refused
    return page


@contextmanager
def serving(folder, port=None, *, is_plain=False, **environment):
    """Run `kcenter app`, or a plain `streamlit run`, in `folder`. It ends by being killed."""
    port = port or free_port()
    start = ["-u", "-c", _LAUNCH.format(port=port)]
    if is_plain:
        flags = [f"--server.port={port}", "--server.headless=true"]
        start = ["-m", "streamlit", "run", str(ROOT / "app.py"), *flags]
    own = {"KCENTER_DATA_DIR": str(Path(folder) / "data")}
    log = Path(folder) / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, *start],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(ROOT), **own, **environment},
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        wait_until_listening(port, process, log)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


def printed_address(folder):
    """The address with the secret, of the server that was last started in `folder`."""
    return re.search(r"http://\S+", (Path(folder) / "server.log").read_text())[0]


def opened_address(folder):
    """The address with the ticket, which that server opens once it listens."""
    log, deadline = Path(folder) / "server.log", time.monotonic() + PATIENCE_MS / 1000
    while not (found := re.search(r"Opened (\S+)\n", log.read_text())):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found[1]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until_listening(port, process, log):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not _listening(port):
        assert process.poll() is None and time.monotonic() < deadline, log.read_text()
        time.sleep(0.1)


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def settle(page):
    """Wait until the script has run and no job is in progress."""
    idle = """() => {
        const app = document.querySelector('[data-testid=stApp]');
        const busy = app?.dataset.testScriptState !== 'notRunning'
            || document.querySelector('[data-testid=stProgress], [data-stale=true]');
        window.idlePolls = busy ? 0 : (window.idlePolls ?? 0) + 1;
        return window.idlePolls > 5 && !(window.idlePolls = 0);
    }"""
    page.wait_for_function(idle, polling=100)


def go_to(page, title):
    page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).first.click()
    settle(page)


def enter(page, label, value):
    field = page.get_by_label(label, exact=True).and_(page.locator("input"))
    field.fill(str(value))
    field.press("Enter")
    settle(page)


def choose(page, label, option):
    page.get_by_test_id("stSelectbox").filter(has_text=label).locator("input").click()
    page.get_by_role("option", name=option).first.click()
    settle(page)


def upload(page, file, within=None):
    """Give a file to the first upload field in the main area, or in `within`."""
    area = within or page.get_by_test_id("stMain")
    # The script is idle while the file is on its way, so that alone would not be waited for.
    with page.expect_response(lambda reply: reply.request.method == "PUT"):
        area.locator("input[type=file]").first.set_input_files(file)
    settle(page)


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).first.click()
    path = Path(folder) / started.value.suggested_filename
    started.value.save_as(path)
    return path


def drawn_map(page, *, stores=None, warehouses=None):
    """The main area's Leaflet container, once it shows that many stores and warehouses."""
    frame = page.get_by_test_id("stMain").frame_locator("iframe[title*=folium]").first
    box = frame.locator(".leaflet-container[data-stores]")
    expect(box).to_be_visible()
    for name, count in (("stores", stores), ("warehouses", warehouses)):
        if count is not None:
            expect(box).to_have_attribute(f"data-{name}", str(count))
    return box


def figure(page, label):
    """The value under a figure's label, such as "121.0 km"."""
    metric = page.get_by_test_id("stMetric").filter(has_text=label).first
    return metric.get_by_test_id("stMetricValue").inner_text()


def point_on_map(box, lon, lat):
    """The `position` at which to click or hover on that place."""
    return box.evaluate(
        "(_, at) => ({...window.kcenter.map.latLngToContainerPoint(at)})", [lat, lon]
    )


def use_stores(page, file):
    go_to(page, "Stores")
    upload(page, file)
    go_to(page, "Plan")
