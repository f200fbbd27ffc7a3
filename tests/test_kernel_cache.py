"""Compiled kernels are never stale, and nothing depends on a place to keep them."""

import os
import shutil
import subprocess
import sys
import tempfile

import pytest

from kcenter_core import kernel_cache
from kcenter_ui.session import warming
from tests.shared_data import ROOT

CALLER = "from kcenter_core.callee import step\n@kernel\ndef run():\n    return step()\n"
CALLEE = "from kcenter_core.numbers import ANSWER\n@kernel\ndef step():\n    return ANSWER\n"


def python(script, folder=ROOT, **environment):
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1", **environment}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.slow
def test_an_update_to_another_file_is_never_served_from_the_cache(tmp_path):
    (package := tmp_path / "kcenter_core").mkdir()
    for name in ("compiled.py", "kernel_cache.py"):
        shutil.copy(ROOT / "kcenter_core" / name, package)
    (package / "__init__.py").touch()
    for name, source in (("caller", CALLER), ("callee", CALLEE)):
        (package / f"{name}.py").write_text(f"from kcenter_core.compiled import kernel\n{source}")
    script = "from kcenter_core.caller import run; print(run(), len(run.stats.cache_hits))"
    for answer, printed in ((1, "1 0"), (1, "1 1"), (2, "2 0")):
        (package / "numbers.py").write_text(f"ANSWER = {answer}")
        (package / "unrelated.py").write_text(f"# {printed}")
        assert python(script, tmp_path) == printed


def test_with_no_writable_folder_kernels_still_compile(tmp_path, monkeypatch):
    def refuse(**_):
        raise PermissionError

    from kcenter_core.compiled import kernel

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    monkeypatch.setattr(kernel_cache, "_bases", lambda: iter([tmp_path]))
    monkeypatch.setattr(kernel_cache, "folder", kernel_cache.folder.__wrapped__)
    monkeypatch.setenv("KCENTER_WARM", "on")
    assert kernel(lambda x: x + 1)(2) == 3
    assert warming.warm_in_background.__wrapped__() is None


@pytest.mark.slow
def test_after_warming_no_kind_of_search_compiles():
    script = """
import numpy as np
from numba.core import event
import kcenter_core as kc
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_ui.cli import main

assert main(["warm"]) == 0
rng = np.random.default_rng(1)
stores = kc.Locations.of(rng.uniform((8, 38), (18, 46), (40, 2)), demand=rng.integers(1, 9, 40))
cost = {"costs": kc.CostModel(transport_cost=1, inbound_cost=1), "sources": stores.take([0])}
promise = {"service_limit": 400, "service_share": 1}
goals = {"max": {}, "mean": promise, "coverage": {"service_limit": 150}, "cost": cost}
with event.install_recorder("numba:compile") as recorder:
    for placement in ("free", "candidates"):
        for goal, settings in goals.items():
            for more in ({"area": "land"}, {"capacity": 70}):
                kc.solve(kc.Problem(stores, placement, goal, **settings, **more), 3, time_limit=0.5)
        for algorithm in ALGORITHMS:
            kc.solve(kc.Problem(stores, placement), 3, algorithm, time_limit=0.1)
    kc.solve(kc.Problem(stores, "road", roads=kc.main_roads(near=stores)), 3, time_limit=0.5)
print({compiled.data["dispatcher"].__name__ for _, compiled in recorder.buffer})
"""
    assert python(script).endswith("set()")
