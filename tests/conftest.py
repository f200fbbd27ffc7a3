import os

import pytest
from hypothesis import HealthCheck, settings

from tests.shared_data import DATA

# Seeded, and with no deadline: the first example pays for compiling the kernels.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def folders_of_its_own(tmp_path_factory):
    """No test touches the user's saved work, or starts compiling in the background."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("KCENTER_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("KCENTER_WARM", "off")
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI, with the public data at hand, a test that skips has failed."""
    report = yield
    if report.skipped and os.environ.get("CI") and DATA.is_dir():
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


def pytest_collection_modifyitems(items):
    """The long browser tests go first, so that no worker is left with them at the end."""
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: item.path.parent.name != "browser")
