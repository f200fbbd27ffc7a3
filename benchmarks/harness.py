"""What the benchmarks share: the data folder, a clock, peak memory and the printed table."""

import os
import platform
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("KCENTER_TEST_DATA", ROOT.parent / "shared" / "data"))


def data_file(relative: str) -> Path:
    path = DATA / relative
    if not path.exists():
        sys.exit(f"{relative} is absent. Set KCENTER_TEST_DATA to the folder that holds it.")
    return path


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    """The result, and the seconds on the wall clock."""
    began = time.perf_counter()
    result = work()
    return result, time.perf_counter() - began


def clocked(work: Callable[[], Result]) -> tuple[Result, float, str]:
    """As `timed`, and in words with the processor's seconds, which show a busy machine."""
    began = time.process_time()
    result, seconds = timed(work)
    return result, seconds, f"{seconds:.1f} s ({time.process_time() - began:.1f} s of CPU)"


def peak_gb() -> float:
    """This process's largest resident size so far."""
    status = Path("/proc/self/status")
    if status.exists():
        # On Linux, getrusage would carry over the peak of the process that started this one.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def in_fresh_process(work: Callable[..., Result], *arguments: Any) -> Result:
    """Run a module-level function alone, so that `peak_gb` inside it counts that work only."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def heading(title: str) -> None:
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"\n## {title} ({machine})\n\n| Work | Measured | Target | Met |\n|---|---|---|---|")


def row(work: str, measured: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "yes" if met else "**no**"
    print(f"| {work} | {measured} | {target} | {verdict} |", flush=True)
