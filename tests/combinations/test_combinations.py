"""Whole problems, drawn over every option, against a plain integer program.

`make combinations` runs thousands. `tests.combinations.cases.draw(seed)` gives a failing one.
"""

import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import kcenter_core as kc
from kcenter_core.solvers.capacity.refusals import NotFoundError
from kcenter_core.study import study_bytes
from tests.combinations import truth
from tests.combinations.cases import draw

SEEDS = range(int(os.environ.get("KCENTER_COMBINATIONS", 120)))
CLOSE = {"rel": 1e-6, "abs": 1e-7}
FREE_GAP = 1e-4


def solved(case):
    """The plan, or the refusal. Any other error is a crash."""
    try:
        return kc.solve(case.problem(), case.k)
    except kc.KCenterError as refusal:
        return refusal


def at_most(figure, ceiling):
    return figure <= ceiling or figure == pytest.approx(ceiling, **CLOSE)


def value_of(case, plan):
    """Worked out afresh, with every rule checked."""
    kept = len(case.existing)
    new = pd.DataFrame(plan.coordinates[kept:], columns=["x", "y"])
    if case.listed is not None:
        new = case.listed.iloc[plan.sites[kept:]]
        assert new.index.is_unique and new.index.isin(truth.offered(case, plan.problem).index).all()
    assert plan.k == case.k and truth.allows(case, new, margin=1e-6).all()
    return truth.Network(case, new).value_of(plan.flows)


def check_other_sites(case, plan):
    """The last warehouse's next best sites are the best of those that the plan leaves vacant."""
    if case.listed is None or case.k == len(case.existing) or case.has_capacity:
        return
    others = case.listed.iloc[plan.sites[len(case.existing) :]]
    vacant = truth.offered(case, plan.problem).drop(others.index)
    if truth.one_site_a_spot(case):
        vacant = vacant[~(vacant[["x", "y"]].to_numpy()[:, None] == plan.coordinates).all(2).any(1)]
        vacant = vacant.drop_duplicates(["x", "y"])
    values = [
        truth.Network(case, pd.concat([others[:-1], vacant.loc[[at]]])).optimum()
        for at in vacant.index
    ]
    found = [value_of(case, other) for other in kc.firmness(plan).next_best[case.k - 1]]
    assert found == pytest.approx(sorted(filter(np.isfinite, values))[:3], **CLOSE)


def check_refusal(case, refusal, network):
    if "no way from the sources" in str(refusal):
        assert np.isinf(network.inbound[: network.kept]).any()
    elif np.isfinite(network.optimum()):
        repeated = network.places[["x", "y"]].duplicated()[network.kept :]
        too_few = truth.one_site_a_spot(case) and network.kept + (~repeated).sum() < case.k
        assert too_few or (case.placement == "free" and isinstance(refusal, NotFoundError)), refusal


@pytest.mark.parametrize("seed", SEEDS)
def test_plan_bound_and_refusal_agree_with_an_integer_program(seed):
    case = draw(seed)
    network, plan = truth.Network(case, truth.offered(case, case.problem())), solved(case)
    if isinstance(plan, kc.KCenterError):
        check_refusal(case, plan, network)
        return
    best = network.optimum()
    assert plan.value == pytest.approx(value_of(case, plan), **CLOSE)
    assert at_most(plan.lower_bound, best)
    if case.placement == "free":
        # The program knows only some of the points, so a better plan is no fault.
        assert not plan.optimal or at_most(plan.value, best * (1 + FREE_GAP))
    else:
        assert plan.value == pytest.approx(best, **CLOSE) and plan.optimal
        check_other_sites(case, plan)
    reopened = kc.open_study(study_bytes(kc.Study(plan=plan))).plan
    assert value_of(case, reopened) == pytest.approx(plan.value, **CLOSE)
    assert reopened.lower_bound == plan.lower_bound


def idle_rules(case):
    """The case with each rule that it lacks, set so that it cannot bind."""
    if case.capacity is None:
        yield replace(case, capacity=1e6)
    # Under a promised share, splitting a store can pay even where there is room to spare.
    if not case.has_capacity and case.share in (None, 1):
        yield replace(case, capacity=1e6, split=True)
    if case.goal in ("mean", "cost") and case.limit is None:
        yield replace(case, limit=1e4, share=1)
        yield replace(case, limit=1e4, share=0.9)
    if case.area is None:
        yield replace(case, area=shapely.box(-85, -85, 85, 85))
    if case.sites is not None:
        for figure, price in (("cost", "operating_cost"), ("handling", "handling_cost")):
            yield replace(case, sites=case.sites.fillna({figure: case.prices[price]}))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rule_that_does_not_bind_changes_no_value(seed):
    case = draw(seed)
    rules = list(idle_rules(case)) or [case]
    plan, ruled = solved(case), solved(rules[seed % len(rules)])
    if isinstance(plan, kc.KCenterError):
        # With a rule, sites on one spot count singly, and may then be enough.
        assert (
            isinstance(ruled, kc.KCenterError)
            or "distinct" in str(plan)
            or "The area leaves" in str(plan)
        )
    else:
        # A search for free places ends on a count of work, so its last digits may differ.
        is_free = case.placement == "free"
        assert ruled.value == pytest.approx(
            plan.value, rel=2 * FREE_GAP if is_free else 1e-6, abs=1e-7
        )
        assert ruled.gap <= plan.gap + (0.01 if is_free else 1e-9)
