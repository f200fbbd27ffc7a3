"""Whole problems, drawn over every option, against a plain integer program.

`make combinations` runs thousands. `cases.draw(seed)` or `rule_cases.draw_with_rules(seed)` gives a
failing one.
"""

import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import kcenter_core as kc
from kcenter_core.errors import NotFoundError
from kcenter_core.study import study_bytes
from tests.combinations import truth
from tests.combinations.cases import Card, draw
from tests.combinations.rule_cases import draw_with_rules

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
    return truth.Network(case, new).value_of(plan)


def check_other_sites(case, plan):
    """The last warehouse's next best sites are the best of those that the plan leaves vacant."""
    if case.listed is None or case.k == len(case.existing) or case.has_capacity:
        return
    if case.has_company_rules:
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
    is_cut_off = np.isinf(network.inbound.prices[:, : network.kept]).any()
    if is_cut_off and "no way from the sources" in str(refusal):
        return
    # Where the rules conflict however much room there is, falling short is not owed.
    roomy = replace(network.program(), capacity=None, supply=None)
    if network.falls_short and np.isinf(roomy.least()):
        return
    if np.isfinite(network.optimum()):
        repeated = network.places[["x", "y"]].duplicated()[network.kept :]
        too_few = truth.one_site_a_spot(case) and network.kept + (~repeated).sum() < case.k
        assert too_few or (case.placement == "free" and isinstance(refusal, NotFoundError)), refusal


@pytest.mark.parametrize("seed", SEEDS)
def test_plan_bound_and_refusal_agree_with_an_integer_program(seed):
    check(draw(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_they_agree_under_a_companys_own_rules(seed):
    check(draw_with_rules(seed))


def check(case):
    network, plan = truth.Network(case, truth.offered(case, case.problem())), solved(case)
    if isinstance(plan, kc.KCenterError):
        check_refusal(case, plan, network)
        return
    best = network.optimum()
    if case.may_fall_short and plan.unserved.any():
        assert network.falls_short
    elif network.falls_short and case.placement == "free":
        # The plan may serve everyone from points that the program does not know.
        best = np.inf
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


def idle_company_rules(case):
    """As `idle_rules`, for a case that has a plan which leaves out nobody unasked."""
    if case.unserved_cost is None:
        yield replace(case, promises=(*case.promises, (1e4, 1)))
        yield replace(case, promises=(*case.promises, (1e4, 0.9), (2e4, 0.95)))
    # A store with no demand, or a sliver of a split one, costs next to nothing to leave out.
    is_dear = case.stores.demand.all() and not case.split
    if case.goal == "cost" and case.unserved_cost is None and is_dear:
        yield replace(case, unserved_cost=1e6)
    if case.listed is not None and not case.has_minimums:
        yield case.with_listed(case.listed.assign(site_minimum=0.0))
    if case.listed is not None and not case.has_groups:
        yield case.with_listed(case.listed.assign(site_group=100.0 + np.arange(len(case.listed))))
    if len(case.sources) and "supply" not in case.sources and not case.has_supply_limits:
        yield replace(case, sources=case.sources.assign(supply_limit=1e6))
    if case.lines is None and case.card is None:
        lines = pd.concat([case.order_lines.assign(product=name) for name in ("Dry", "Fresh")])
        yield replace(case, lines=lines)
    is_unpriced = case.goal != "cost" or case.prices["transport_cost"] == 0
    if is_unpriced and not (case.card or case.lanes or case.trips == "table minutes"):
        yield replace(case, card=Card(np.array([1e4]), (np.inf,), np.zeros((1, 1))))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_company_rule_that_does_not_bind_changes_no_value(seed):
    case = draw_with_rules(seed) if seed % 2 else draw(seed)
    plan = solved(case)
    if isinstance(plan, kc.KCenterError) or (case.may_fall_short and plan.unserved.any()):
        return
    rules = list(idle_company_rules(case)) or [case]
    ruled = kc.solve(rules[seed // 2 % len(rules)].problem(), case.k)
    assert at_most(ruled.lower_bound, plan.value) and at_most(plan.lower_bound, ruled.value)
    rel = 2 * FREE_GAP if case.placement == "free" else 1e-6
    assert ruled.value == pytest.approx(plan.value, rel=rel, abs=1e-7)
    assert ruled.optimal or case.placement == "free"
