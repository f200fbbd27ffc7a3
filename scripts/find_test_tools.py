"""Makes sure that the tests have Chromium and nginx: those on PATH, else ones installed now.

Without one this says so, and its tests are skipped. Where CI is set, that is a failure.
"""

import os
import shutil
import subprocess
import sys

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


def succeeds(*command: str) -> bool:
    quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    return subprocess.run(command, check=False, env=quiet).returncode == 0


def from_debian(*packages: str) -> bool:
    """Only as root: a test run should never ask for a password."""
    if not shutil.which("apt-get") or os.geteuid() != 0 or not succeeds("apt-get", "update", "-qq"):
        return False
    return succeeds("apt-get", "install", "-y", "-qq", *packages)


def has_chromium() -> bool:
    if any(map(shutil.which, NAMES)) or from_debian("chromium", "fonts-dejavu-core"):
        return True
    return succeeds(sys.executable, "-m", "playwright", "install", "chromium")


def has_nginx() -> bool:
    """Debian's package starts a web server, so it is installed unasked only in CI."""
    # Debian puts it in /usr/sbin, which is on the PATH of root alone.
    found = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    return bool(found) or (bool(os.environ.get("CI")) and from_debian("nginx"))


def main() -> None:
    for name, is_there in (("Chromium", has_chromium), ("nginx", has_nginx)):
        if is_there():
            continue
        if os.environ.get("CI"):
            sys.exit(f"{name} could not be installed, and CI may not skip the tests that need it.")
        print(f"{name} is not installed, so its tests will be skipped.")


if __name__ == "__main__":
    main()
