"""Work on several cores."""

import threading
import time

import pytest

from standoff.progress import aside, in_turns, meanwhile


def test_only_one_thread_has_its_turn():
    running, most = set(), []

    def step():
        running.add(threading.get_ident())
        time.sleep(0.001)
        most.append(len(running))
        running.remove(threading.get_ident())

    def work(number):
        step()
        with aside():
            time.sleep(0.001)
        step()
        return number

    assert in_turns(work, range(20), "") == list(range(20))
    assert set(most) == {1}


def test_an_error_aside_gives_the_turn_back():
    def work(number):
        with aside():
            return 1 / number

    with pytest.raises(ZeroDivisionError):
        in_turns(work, [1, 0, 2, 4], "")
    assert in_turns(work, [1, 2], "") == [1, 0.5]


def test_work_meanwhile_is_done_before_an_error_goes_on():
    done = []
    with pytest.raises(KeyError), meanwhile(lambda: done.append(time.sleep(0.02))):
        raise KeyError
    assert done == [None]
    with pytest.raises(ZeroDivisionError), meanwhile(lambda: 1 / 0):
        pass
