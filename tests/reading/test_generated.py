"""Generated lists and workbooks are read with no silent loss, and the judge would notice one."""

from itertools import count

import numpy as np
import pandas as pd
import pytest

import kcenter_core as kc
from benchmarks.generated.case import generate
from benchmarks.generated.judge import Verdict, compare, judge
from kcenter_core.model.provenance import Reading

SEEDS = range(150)
BAD_ROWS = {"a row with no position", "an order for an unknown customer"}
UNRELATED = "The file's encoding was guessed."


def case_with(*rewrites):
    """The first file that has these rewrites, at least five stores, and no other bad row."""
    for seed in count():
        case = generate(seed, public=False)
        wanted, applied = set(rewrites), set(case.rewrites)
        if wanted <= applied and not applied & (BAD_ROWS - wanted) and len(case.truth.owners) >= 5:
            return case


def true_stores(case):
    """What a faultless reader finds, by row number."""
    customers = {row: case.truth.customers[at] for row, at in case.truth.owners.items()}
    return pd.DataFrame.from_dict(
        {row: (c.place.lon, c.place.lat, c.demand) for row, c in customers.items() if c.place},
        orient="index",
        columns=["lon", "lat", "demand"],
    )


def judged(case, table, *warnings, skipped=(), sheet=None, demand=None):
    """The judgement on a reader that gave this table and said these things."""
    reading = Reading(
        rows=len(table),
        format="",
        sheet=sheet or case.truth.sheet,
        used={"demand": demand or case.truth.demand},
        crs="",
        skipped=pd.DataFrame({"row": list(skipped)}),
        flagged=pd.DataFrame({"row": []}),
        warnings=warnings,
        notes=(),
    )
    places = table[["lon", "lat"]]
    stores = kc.Locations.of(places, demand=table["demand"], rows=table.index, reading=reading)
    return compare(case, stores)


@pytest.fixture(scope="module")
def plain():
    return case_with("demand in the list", "latitude and longitude", "decoy sheet: employees")


@pytest.fixture(scope="module")
def judgements():
    return {seed: judge(generate(seed, public=False)) for seed in SEEDS}


def reasons(judgements, *verdicts):
    """To look at a file, run `python -m benchmarks.generated --bundled --write SEED`."""
    return {seed: one.reason for seed, one in judgements.items() if one.verdict in verdicts}


@pytest.mark.slow
def test_no_file_is_misread_in_silence_or_crashes_the_reader(judgements):
    assert reasons(judgements, Verdict.SILENT, Verdict.CRASHED) == {}


@pytest.mark.slow
def test_at_most_one_file_in_a_hundred_is_refused(judgements):
    refused = reasons(judgements, Verdict.REFUSED)
    assert len(refused) <= np.ceil(len(SEEDS) / 100), refused


@pytest.mark.slow
class TestTheJudge:
    def test_a_seed_always_gives_the_same_file(self):
        for seed in range(10):
            assert generate(seed, public=False) == generate(seed, public=False)

    def test_the_truth_is_right_and_needs_no_warning(self, plain):
        assert judged(plain, true_stores(plain)).verdict is Verdict.RIGHT
        assert judged(plain, true_stores(plain), UNRELATED).verdict is Verdict.NEEDLESS_WARNING

    def test_a_lost_row_is_excused_only_by_a_warning_about_that_row(self, plain):
        table = true_stores(plain)
        row, rest = table.index[0], table.iloc[1:]
        assert judged(plain, rest).verdict is Verdict.SILENT
        assert judged(plain, rest, UNRELATED, skipped=[row]).verdict is Verdict.SILENT
        assert judged(plain, rest, "Skipped row 999.", skipped=[999]).verdict is Verdict.SILENT
        assert judged(plain, rest, "Skipped 1 row.", skipped=[row]).verdict is Verdict.WARNED

    def test_a_total_or_a_row_read_twice_is_caught(self, plain):
        table = true_stores(plain)
        for extra in (table.iloc[:1], table.iloc[:1].set_axis([999])):
            assert judged(plain, pd.concat([table, extra]), UNRELATED).verdict is Verdict.SILENT

    def test_demand_moved_between_stores_is_caught_though_the_total_holds(self, plain):
        table = true_stores(plain)
        table.iloc[:2, 2] += [1, -1]
        assert judged(plain, table, UNRELATED).verdict is Verdict.SILENT

    def test_another_sheet_or_column_is_caught(self, plain):
        table = true_stores(plain)
        assert judged(plain, table, UNRELATED, sheet="Staff").verdict is Verdict.SILENT
        stock = table.assign(demand=7.0)
        assert judged(plain, stock, UNRELATED, demand="Stock").verdict is Verdict.SILENT
        doubt = f'"{plain.truth.demand}" may be the demand.'
        assert judged(plain, stock, doubt, demand="Stock").verdict is Verdict.WARNED

    def test_an_order_for_an_unknown_customer_must_be_warned_of(self):
        case = case_with("an order for an unknown customer")
        warning = f'No store matches "{case.truth.stranger.key}".'
        assert judged(case, true_stores(case), UNRELATED).verdict is Verdict.SILENT
        assert judged(case, true_stores(case), warning).verdict is Verdict.RIGHT

    def test_a_warning_about_an_unknown_customer_excuses_no_other_loss(self):
        case = case_with("an order for an unknown customer")
        truth, table = case.truth, true_stores(case)
        warning = f'{truth.stranger.demand} of "{truth.demand}" is not in the plan.'
        assert judged(case, table, warning).verdict is Verdict.RIGHT
        assert judged(case, table.assign(demand=1.0), warning).verdict is Verdict.SILENT
        stock = table.assign(demand=7.0)
        warning = warning.replace(truth.demand, "Stock")
        assert judged(case, stock, warning, demand="Stock").verdict is Verdict.SILENT

    def test_one_look_up_far_off_is_counted_apart(self):
        case = case_with("demand in the list", "address in several cells")
        table = true_stores(case)
        table.iloc[0, 1] += 1
        judgement = judged(case, table)
        assert (judgement.verdict, judgement.far_rows) == (Verdict.RIGHT, 1)
