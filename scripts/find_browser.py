"""Makes sure that the tests have a Chromium: one on PATH, else one installed now.

Without one this says so and the browser tests are skipped. Where CI is set, that is a failure.
"""

import os
import shutil
import subprocess
import sys

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


def succeeds(*command: str) -> bool:
    quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    return subprocess.run(command, check=False, env=quiet).returncode == 0


def from_debian() -> bool:
    """Only as root: a test run should never ask for a password."""
    if not shutil.which("apt-get") or os.geteuid() != 0 or not succeeds("apt-get", "update", "-qq"):
        return False
    return succeeds("apt-get", "install", "-y", "-qq", "chromium", "fonts-dejavu-core")


def main() -> None:
    if any(map(shutil.which, NAMES)) or from_debian():
        return
    if succeeds(sys.executable, "-m", "playwright", "install", "chromium"):
        return
    if os.environ.get("CI"):
        sys.exit("No Chromium could be installed, and CI may not skip the browser tests.")
    print("No Chromium was found or could be installed, so the browser tests will be skipped.")


if __name__ == "__main__":
    main()
