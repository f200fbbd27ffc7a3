"""Runs every benchmark, each in a process of its own."""

import subprocess
import sys

NAMES = (
    *("quality", "scale", "areas", "promise", "capacity", "rules", "roads", "country_roads"),
    *("reading", "lookups", "generated", "exports", "dashboard", "paper", "work"),
)

for name in NAMES:
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
