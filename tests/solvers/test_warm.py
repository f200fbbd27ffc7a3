"""After warming, no kind of search should have to wait for the compiler."""

import pytest

from kcenter_core.solvers.center import branching, free_swaps, site_swaps
from kcenter_core.solvers.median import constrained_pricing, continuous_pricing, relocation
from kcenter_core.solvers.promise import tabu
from kcenter_core.warm import STEPS

RARELY_REACHED = [
    (branching, "_flood"),
    (free_swaps, "_move"),
    (site_swaps, "_swap"),
    (continuous_pricing, "_explore"),
    (constrained_pricing, "_evaluate"),
    (relocation, "_ellipsoid"),
    (tabu, "_search"),
]


@pytest.mark.slow
def test_the_steps_reach_the_kernels_that_easy_problems_skip(monkeypatch):
    called = set()
    for module, name in RARELY_REACHED:

        def spy(*given, key=(module, name), real=getattr(module, name)):  # noqa: B008
            called.add(key)
            return real(*given)

        monkeypatch.setattr(module, name, spy)
    for step in STEPS:
        if step.family == "searches":
            step.run()
    assert called == set(RARELY_REACHED)
