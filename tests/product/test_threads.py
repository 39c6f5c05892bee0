"""Work on several cores gives what one core would."""

import threading

import numpy as np
import pytest

from myoface.core.base import threads
from myoface.core.base.errors import MyofaceError


@pytest.fixture(params=[1, 4])
def cores(request, monkeypatch):
    monkeypatch.setattr(threads, "count_cores", lambda: request.param)


@pytest.mark.parametrize("count", [0, 1, 10, 11])
def test_batches_come_back_whole_and_in_order(cores, count):
    rows = np.arange(count)
    parts = threads.map_on_threads(lambda batch: rows[batch], threads.list_batches(count, 5))
    assert np.concatenate(parts).tolist() == rows.tolist()


def test_an_error_reaches_the_caller_and_leaves_no_thread(cores):
    def refuse(number):
        raise MyofaceError(f"no {number}")

    before = set(threading.enumerate())
    with pytest.raises(MyofaceError, match="no 0"):
        threads.map_on_threads(refuse, range(50))
    with pytest.raises(MyofaceError, match="no 7"), threads.meanwhile(refuse, 7) as job:
        job.result()
    assert set(threading.enumerate()) <= before
