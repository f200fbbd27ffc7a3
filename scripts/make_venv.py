"""Makes the virtual environment that `make` installs into, or says why this machine cannot.

Run as `python -m scripts.make_venv FOLDER`. It is written to run on any Python from 2.7.
"""

import os
import subprocess
import sys

from scripts import check_machine, find_python

UNFINISHED = "unfinished"
"""This file marks a new environment until the Makefile has installed everything into it."""


def is_sound(folder):
    python = os.path.join(folder, "bin", "python")
    return (
        not os.path.exists(os.path.join(folder, UNFINISHED))
        and find_python.is_supported(python)
        and find_python.succeeds(python, "-m", "pip", "--version")
    )


def main(folder):
    if is_sound(folder):
        return None
    fault = check_machine.fault_of(check_machine.this_machine())
    if fault:
        other = find_python.better_python()
        if other:
            return fault + "\nThis machine has a Python that works. Use: make run PYTHON=" + other
        return fault + "\nTo name another Python, use for example: make run PYTHON=python3.13"
    # A folder that is no virtual environment is never emptied.
    afresh = ["--clear"] if os.path.exists(os.path.join(folder, "pyvenv.cfg")) else []
    status = subprocess.call([sys.executable, "-m", "venv"] + afresh + [folder])
    if os.path.isdir(folder):
        open(os.path.join(folder, UNFINISHED), "w").close()
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
