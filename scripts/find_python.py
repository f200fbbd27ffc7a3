"""Prints the newest Python on this machine that the pins support, unless it is this one."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

NEWEST_PINNED = 14
"""Every pinned package has wheels up to Python 3.14."""


def candidates(minor: int) -> list[Path]:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    on_path = shutil.which(f"python3.{minor}")
    return [*map(Path, filter(None, [on_path])), *pyenv.glob(f"versions/3.{minor}.*/bin/python")]


def newest() -> Path | None:
    for minor in range(NEWEST_PINNED, sys.version_info.minor, -1):
        for python in candidates(minor):
            if (
                subprocess.run([python, "-c", "import ensurepip"], capture_output=True).returncode
                == 0
            ):
                return python
    return None


if __name__ == "__main__":
    print(newest() or "")
