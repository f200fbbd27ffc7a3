"""Our use of HiGHS must not get in the way of a program that uses it too."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from kcenter_core.control import Control
from kcenter_core.solvers.shared.mip import smallest_cover


def theirs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    x = highs.addIntegral(ub=10)
    highs.addConstr(2 * x <= 7)
    highs.maximize(x)
    assert highs.getObjectiveValue() == 3


def ours():
    ring = np.eye(5, dtype=bool) | np.roll(np.eye(5, dtype=bool), 1, axis=1)
    assert len(smallest_cover(ring, Control())) == 3


@pytest.mark.parametrize("turns", [(theirs, ours, theirs), (ours, theirs, ours)])
def test_a_program_may_run_highs_with_other_threads_before_or_after_us(turns):
    with ThreadPoolExecutor(1) as fresh_thread:
        for turn in turns:
            fresh_thread.submit(turn).result()
