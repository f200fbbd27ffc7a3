"""Only the planner's own browser is offered the saved work, whatever stands before the server."""

import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import (
    drawn_map,
    enter,
    free_port,
    go_to,
    new_page,
    opened_address,
    press,
    printed_address,
    serving,
    settle,
    upload,
    use_stores,
    wait_until_listening,
)

ELSEWHERE = "https://plan.example.test"
# Of each proxy, the one line that it adds. The first stands in for a browser at another name.
PROXIES = {
    "another origin": f"proxy_set_header Origin {ELSEWHERE};",
    "a forwarding header": "proxy_set_header X-Forwarded-For $remote_addr;",
    "no sign at all": "",
}
SERVER = """
  server {{ listen 127.0.0.1:{port};
    location / {{ proxy_pass {upstream}; proxy_http_version 1.1;
      proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection "upgrade"; {line} }} }}
"""
NGINX = """
daemon off; master_process off; pid nginx.pid; error_log error.log;
events {{}}
http {{
  access_log off; client_max_body_size 50m;
  client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp;
  uwsgi_temp_path tmp; scgi_temp_path tmp;
  {servers}
}}
"""


@pytest.fixture
def nginx():
    if not (program := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")):
        pytest.skip("nginx is not installed.")
    return program


@pytest.fixture
def profile(browser):
    """Opens an address in a browser profile that has seen nothing."""
    with ExitStack() as stack:

        def open_page(address):
            page = new_page(browser)
            stack.callback(page.context.close)
            page.goto(address)
            return page

        yield open_page


@contextmanager
def proxies(nginx, folder, upstream):
    """The address of each of the `PROXIES`."""
    ports = {name: free_port() for name in PROXIES}
    servers = [SERVER.format(port=ports[it], upstream=upstream, line=PROXIES[it]) for it in ports]
    (folder / "nginx.conf").write_text(NGINX.format(servers="".join(servers)))
    process = subprocess.Popen([nginx, "-p", folder, "-c", folder / "nginx.conf"])
    try:
        for port in ports.values():
            wait_until_listening(port, process, folder / "error.log")
        yield {name: f"http://127.0.0.1:{port}" for name, port in ports.items()}
    finally:
        process.kill()
        process.wait()


def stores_file(folder, name):
    (folder / name).write_text("name,lat,lon\nA,50,8\nB,50.2,9\nC,52,13\n")
    return folder / name


def assert_is_offered_nothing(page, folder):
    drawn_map(page, stores=1139)
    settle(page)
    assert "Recent work" not in page.content()
    go_to(page, "Scenarios")
    expect(page.get_by_text("on this server")).to_be_visible()
    for private in ("Recent work", "first.csv", str(folder)):
        assert private not in page.content()


def assert_is_offered_the_work(page):
    press(page, "Recent work")
    expect(page.get_by_role("button", name="first.csv, 3 stores").first).to_be_visible()


@pytest.mark.parametrize("is_plain", [True, False], ids=["streamlit run", "kcenter app"])
def test_behind_nginx_a_stranger_is_offered_nothing(is_plain, nginx, profile, tmp_path):
    allowed = {"STREAMLIT_SERVER_CORS_ALLOWED_ORIGINS": ELSEWHERE}
    with (
        serving(tmp_path, is_plain=is_plain, **allowed) as direct,
        proxies(nginx, tmp_path, direct) as addresses,
    ):
        first = profile(f"{addresses['another origin']}/stores")
        use_stores(first, stores_file(tmp_path, "first.csv"))
        drawn_map(first, stores=3)
        for address in (*addresses.values(), direct):
            assert_is_offered_nothing(profile(address), tmp_path)

        go_to(first, "Stores")
        upload(first, stores_file(tmp_path, "second.csv"))
        assert_is_offered_the_work(first)


def test_the_opened_address_serves_the_first_browser_only(profile, tmp_path):
    with serving(tmp_path) as address:
        planner = profile(opened_address(tmp_path))
        use_stores(planner, stores_file(tmp_path, "first.csv"))
        planner.goto(address)
        assert_is_offered_the_work(planner)
        assert_is_offered_nothing(profile(opened_address(tmp_path)), tmp_path)


def test_the_printed_address_gives_the_list_and_its_secret_goes_nowhere(profile, tmp_path):
    with serving(tmp_path) as address:
        use_stores(profile(f"{address}/stores"), stores_file(tmp_path, "first.csv"))
        printed = printed_address(tmp_path)
        secret = urlsplit(printed).fragment.removeprefix("own=")
        planner, requests = profile("about:blank"), []
        planner.context.on("request", lambda request: requests.append(request))
        planner.goto(printed)
        assert_is_offered_the_work(planner)
        press(planner, "first.csv, 3 stores")
        drawn_map(planner, stores=3)

        copied = planner.url
        assert "work=" in copied and secret not in copied
        assert secret not in str([planner.context.cookies(), *(it.headers for it in requests)])
        referers = {it.headers["referer"] for it in requests if it.url in planner.refused}
        assert referers == {f"{address}/"}
        colleague = profile(copied)
        drawn_map(colleague, stores=3)
        go_to(colleague, "Scenarios")
        assert "Recent work" not in colleague.content()

        tab = planner.context.new_page()
        tab.goto(f"{address}/#own=outdated")
        assert_is_offered_the_work(tab)
        tab.reload()
        assert_is_offered_the_work(tab)
        assert_is_offered_nothing(profile(f"{address}/#own={secret[:-1]}"), tmp_path)


def test_showing_the_secret_disturbs_neither_a_reload_nor_the_back_button(profile, tmp_path):
    with serving(tmp_path):
        page = profile(printed_address(tmp_path))
        use_stores(page, stores_file(tmp_path, "first.csv"))
        page.get_by_text("Prices", exact=True).click()
        enter(page, "Set-up cost", 12345)
        go_to(page, "Scenarios")
        scenarios = page.url
        page.reload()
        expect(page.get_by_text(f"in {tmp_path}")).to_be_visible()
        settle(page)
        assert page.url == scenarios

        page.go_back()
        drawn_map(page, stores=3)
        page.reload()
        drawn_map(page, stores=3)
        settle(page)
        page.get_by_text("Prices", exact=True).click()
        press(page, "Place warehouses")
        expect(page.get_by_role("spinbutton", name="Set-up cost")).to_have_value("12345")
