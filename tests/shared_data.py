"""Public data with known answers, which lives beside the project and may be absent."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("KCENTER_TEST_DATA", ROOT.parent / "shared" / "data"))
SMALL = ROOT / "tests" / "small"


def shared(relative):
    """The path of a data file, or skip the test."""
    path = DATA / relative
    if not path.exists():
        pytest.skip(f"{relative} is absent; set KCENTER_TEST_DATA to the folder that holds it")
    return path
