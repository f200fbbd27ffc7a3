"""Prints the newest supported Python on this machine, unless this one is as new and supported.

Run as `python -m scripts.find_python`. It is written to run on any Python from 2.7.
"""

import glob
import os
import subprocess
import sys

from scripts import check_machine


def succeeds(*command):
    with open(os.devnull, "w") as nowhere:
        try:
            return subprocess.call(command, stdout=nowhere, stderr=nowhere) == 0
        except OSError:
            return False


def is_supported(python):
    return succeeds(python, os.path.join(check_machine.ROOT, "scripts", "check_machine.py"))


def candidates(minor):
    """By its name on the PATH, and then among pyenv's versions."""
    pyenv = os.environ.get("PYENV_ROOT", os.path.expanduser("~/.pyenv"))
    pattern = os.path.join(pyenv, "versions", "3.{}.*".format(minor), "bin", "python")
    installed = sorted(glob.glob(pattern), key=check_machine.numbers, reverse=True)
    return ["python3.{}".format(minor)] + installed


def better_python():
    oldest, newest, _ = check_machine.python_bounds()
    lowest = sys.version_info[1] + 1 if is_supported(sys.executable) else oldest[1]
    for minor in range(newest[1], lowest - 1, -1):
        for python in candidates(minor):
            if is_supported(python):
                return python
    return None


if __name__ == "__main__":
    print(better_python() or "")
