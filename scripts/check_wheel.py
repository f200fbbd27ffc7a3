"""Builds the wheel, installs it in an empty environment, and uses it from an empty folder."""

import json
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STORES = "name,lat,lon\nA,50,8\nB,50,9\nC,52,13\nD,52,14\n"
EVERY_PAGE = """
from streamlit.testing.v1 import AppTest
from kcenter_ui.bundled import ROOT

assert ROOT.name == "bundle", ROOT
app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=300).run()
assert not app.exception and not app.error, (app.exception, app.error)
for page in sorted((ROOT / "pages").glob("*.py")):
    app.switch_page(f"pages/{page.name}").run()
    assert not app.exception and not app.error, (page.name, app.exception, app.error)
"""


def run(folder: Path, *command: str | Path) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def check_solve(kcenter: Path, folder: Path) -> None:
    (folder / "stores.csv").write_text(STORES)
    answer = run(folder, kcenter, "solve", "stores.csv", "-k", "2", "-o", "plan.geojson", "--json")
    # Half of one degree of longitude at 50° north.
    assert abs(json.loads(answer)["value"] - 35.737) < 0.01, answer
    assert json.loads((folder / "plan.geojson").read_text())["type"] == "FeatureCollection"
    run(folder, kcenter, "solve", "stores.csv", "-k", "2", "-o", "report.html")
    # Postcodes, land, towns and the main roads all come from data inside the wheel.
    (folder / "towns.csv").write_text("name,country,postcode\nA,DE,20095\nB,DE,80331\n")
    by_road = ("--main-roads", "--area", "land", "--json")
    answer = json.loads(run(folder, kcenter, "solve", "towns.csv", "-k", "1", *by_road))
    assert 340 < answer["value"] < 420 and answer["warehouses"][0]["country"] == "Germany", answer


def check_app(kcenter: Path, folder: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen([kcenter, "app", "--port", str(port), "--no-browser"], cwd=folder) as app:
        try:
            for _ in range(240):
                try:
                    direct.open(f"http://127.0.0.1:{port}/_stcore/health", timeout=5).close()
                    return
                except OSError:
                    time.sleep(0.5)
            sys.exit("kcenter app did not start from the wheel.")
        finally:
            app.kill()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(ROOT, sys.executable, "-m", "build", "--outdir", folder / "dist")
        venv.create(folder / "env", with_pip=True)
        tools, (wheel,) = folder / "env" / "bin", (folder / "dist").glob("*.whl")
        pins = ROOT / "requirements.txt"
        run(folder, tools / "pip", "install", "--quiet", "--constraint", pins, wheel)
        check_solve(tools / "kcenter", folder)
        run(folder, tools / "python", "-c", EVERY_PAGE)
        check_app(tools / "kcenter", folder)
    print("The wheel works.")


if __name__ == "__main__":
    main()
