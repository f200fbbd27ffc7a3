import kcenter_core as kc
from kcenter_core.export.side_by_side import side_by_side
from tests.small_company import on_grid


def test_a_proof_of_the_lowest_cost_is_not_claimed_at_other_prices():
    stores, own = on_grid((0, 0), (3, 0), demand=[10, 1]), kc.CostModel(transport_cost=1)
    fed = kc.Problem(stores, "candidates", "cost", costs=own, sources=on_grid((0, 4)))
    plans = {
        "Plain": kc.solve(kc.Problem(stores, "candidates"), 1),
        "Cheapest": kc.solve(fed, 1),
    }
    assert side_by_side(plans, own).loc["Proof"].tolist() == ["Proven best possible"] * 2
    table = side_by_side(plans, kc.CostModel(transport_cost=2, inbound_cost=1))
    assert table.loc["Proof", "Plain"] == "Proven best possible"
    assert table.loc["Proof", "Cheapest"].startswith("Chosen at other prices, at which it costs 3")
    assert table.index[table.index.str.contains("cost a year")][-1] == "Total cost a year"
