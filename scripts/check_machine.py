"""Says whether this Python, on this machine, can install the pinned packages, and if not, why.

Run as `python scripts/check_machine.py`. It is written to run on any Python from 2.7.
"""

import io
import os
import platform
import re
import struct
import sys
import sysconfig
from collections import namedtuple

ROOT = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))

# The pinned numba has wheels for these systems alone, and needs this glibc. pyproj sets the macOS.
PROCESSORS = {"Linux": ("x86_64", "aarch64"), "Darwin": ("arm64",), "Windows": ("amd64",)}
OLDEST_GLIBC, OLDEST_MACOS = (2, 28), (14,)

# Python 2 does not know this setting by its name.
_CS_GNU_LIBC_VERSION = 2

ELSEWHERE = (
    "Run kcenter in a Linux container or virtual machine, such as Docker's python:3.13 image, "
    "or on another computer."
)

Machine = namedtuple("Machine", "python build bits system processor release has_venv")
"""`release` is the version of macOS, or on Linux of glibc. It is empty if there is none."""


def numbers(version):
    return tuple(int(part) for part in re.findall(r"\d+", version))


def dotted(version):
    return ".".join(str(part) for part in version)


def python_bounds():
    """The oldest and the newest Python that pyproject.toml allows, and those that it bars."""
    with io.open(os.path.join(ROOT, "pyproject.toml"), encoding="utf-8") as file:
        stated = re.search(r'requires-python = "(.*)"', file.read()).group(1)
    oldest, too_new = (numbers(re.search(sign + r"([\d.]+)", stated).group(1)) for sign in "=<")
    barred = [numbers(version) for version in re.findall(r"!=([\d.]+)", stated)]
    return oldest, (too_new[0], too_new[1] - 1), barred


def this_machine():
    system, processor, release = platform.system(), platform.machine().lower(), ()
    if system == "Darwin":
        release = numbers(platform.mac_ver()[0])
    elif system == "Windows":
        # What counts is the processor that Python was built for, which Windows may be emulating.
        processor = sysconfig.get_platform().split("-")[-1]
    elif system == "Linux":
        release = _glibc()
    free_threaded = sysconfig.get_config_var("Py_GIL_DISABLED")
    return Machine(
        python=tuple(sys.version_info[:3]),
        build="free-threaded Python" if free_threaded else platform.python_implementation(),
        bits=8 * struct.calcsize("P"),
        system=system,
        processor=processor,
        release=release,
        has_venv=_has_venv(),
    )


def fault_of(machine):
    """What stands in the way and what to do about it, or None."""
    return _fault_of_system(machine) or _fault_of_python(machine)


def _fault_of_system(machine):
    """These come first, so that nobody installs another Python in vain."""
    if machine.bits != 64:
        return (
            "This Python is 32-bit, and kcenter needs a 64-bit one. Install that, on a 64-bit "
            "operating system."
        )
    if (machine.system, machine.processor) == ("Darwin", "x86_64"):
        return (
            "kcenter cannot run on an Intel Mac, because its compiler, numba, is not built for "
            "one. " + ELSEWHERE + " If this Mac has an Apple chip, then only this Python is for "
            "Intel: install one for arm64."
        )
    if (machine.system, machine.processor) == ("Windows", "arm64"):
        return (
            "Some packages that kcenter needs are not built for Windows on ARM. Install the x64 "
            "build of Python, which Windows can emulate, or use Linux under WSL."
        )
    if machine.processor not in PROCESSORS.get(machine.system, ()):
        return "The packages that kcenter needs are not built for {} on {}. {}".format(
            machine.system, machine.processor, ELSEWHERE
        )
    if machine.system == "Darwin" and machine.release < OLDEST_MACOS:
        return "kcenter needs macOS {} or later, and this is {}. Update macOS. {}".format(
            dotted(OLDEST_MACOS), dotted(machine.release), ELSEWHERE.replace("Run", "Or run")
        )
    if machine.system == "Linux" and machine.release < OLDEST_GLIBC:
        return "kcenter needs a Linux with glibc {} or later, and this one has {}. {}".format(
            dotted(OLDEST_GLIBC), dotted(machine.release) or "none, like Alpine", ELSEWHERE
        )
    return None


def _fault_of_python(machine):
    oldest, newest, barred = python_bounds()
    remedy = " Install one from python.org or with your package manager."
    needed = "kcenter needs Python {} to {}.".format(dotted(oldest), dotted(newest))
    if not oldest <= machine.python[:2] <= newest:
        age = "old" if machine.python < oldest else "new"
        return "Python {} is too {}: {}".format(dotted(machine.python), age, needed) + remedy
    if machine.python in barred:
        return "A package that kcenter needs refuses Python {}. Update it to a later {}.".format(
            dotted(machine.python), dotted(machine.python[:2])
        )
    if machine.build != "CPython":
        return "kcenter needs the standard CPython, and this is {}.".format(machine.build) + remedy
    if not machine.has_venv:
        return (
            "This Python lacks its venv or ensurepip module. On Debian or Ubuntu, add them with: "
            "sudo apt install python{}-venv".format(dotted(machine.python[:2]))
        )
    return None


def _glibc():
    try:
        return numbers(os.confstr(_CS_GNU_LIBC_VERSION) or "")
    except (OSError, ValueError):
        return ()


def _has_venv():
    try:
        __import__("venv")
        __import__("ensurepip")
    except ImportError:
        return False
    return True


if __name__ == "__main__":
    sys.exit(fault_of(this_machine()))
