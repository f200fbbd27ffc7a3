import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

from kcenter_core.analysis.executors import run_all
from kcenter_core.control import Control
from kcenter_core.errors import InputError


def test_results_are_in_the_order_of_the_tasks_and_progress_never_falls():
    steps, second_done = [], threading.Event()

    def square(task, control):
        control.report(0.5, "half")
        second_done.wait(10) if task == 0 else second_done.set()
        return task * task

    with ThreadPoolExecutor(2) as pool:
        assert run_all(square, range(5), pool, Control(steps.append)) == [0, 1, 4, 9, 16]
    fractions = [step.fraction for step in steps]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_a_stop_keeps_what_is_done_and_starts_nothing_more():
    control = Control()

    def work(task, own):
        if task == 2:
            control.stop()
            own.check()
        return task

    with ThreadPoolExecutor(1) as pool:
        assert run_all(work, range(5), pool, control) == [0, 1, None, None, None]


def test_a_failure_reaches_the_caller_and_only_ctrl_c_stops_the_control():
    def fail(error, own):
        raise error

    for error, stops in ((InputError("No good."), False), (KeyboardInterrupt(), True)):
        control = Control()
        with pytest.raises(type(error)):
            run_all(fail, [error], None, control)
        assert control.stopped == stops


def test_another_process_is_told_the_time_left_and_its_pool_stays_open():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        (control_seconds,) = run_all(_seconds_left, [0], pool, Control().part(time_limit=500))
        assert 0 < control_seconds <= 500
        assert pool.submit(abs, -1).result() == 1


def test_something_that_is_no_executor_is_refused():
    with pytest.raises(InputError, match="Executor"):
        run_all(_seconds_left, [0], 4)


def _seconds_left(task, control):
    return control.seconds_left
