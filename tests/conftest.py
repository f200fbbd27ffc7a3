import pytest
from hypothesis import HealthCheck, settings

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
