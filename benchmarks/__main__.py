"""Runs every benchmark, each in a process of its own."""

import subprocess
import sys

for name in ("quality", "scale", "roads", "capacity", "reading", "exports", "dashboard", "paper"):
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
