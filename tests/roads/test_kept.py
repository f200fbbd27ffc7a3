import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from kcenter_core.control import Control
from kcenter_core.errors import StoppedError
from kcenter_core.travel.roads.routing.kept import Kept


def test_the_least_recently_used_value_goes_before_the_new_one_is_made():
    kept = Kept(10)
    for key in "aba":
        kept.get(key, 4, key.upper, Control())
    seen = kept.get("c", 4, lambda: [kept.peek("a"), kept.peek("b")], Control())
    assert seen == ["A", None]


def test_threads_make_a_value_once_and_a_waiting_one_can_stop():
    kept, begun, release, calls = Kept(10), threading.Event(), threading.Event(), []

    def make():
        calls.append(1)
        begun.set()
        release.wait(60)
        return "table"

    with ThreadPoolExecutor(3) as pool:
        results = [pool.submit(kept.get, "key", 1, make, Control()) for _ in range(3)]
        begun.wait(60)
        impatient = Control()
        impatient.stop()
        with pytest.raises(StoppedError):
            kept.get("key", 1, make, impatient)
        release.set()
    assert [result.result() for result in results] == ["table"] * 3 and len(calls) == 1
