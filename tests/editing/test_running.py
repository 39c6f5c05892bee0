"""A job in a window: slices, a thread that Esc does not wait for, and errors."""

import threading

import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.base.progress import portion_steps, run_steps
from myoface.operators.running import Run, in_background, is_waiting


def test_cancelling_does_not_wait_but_the_next_job_does():
    started, released, done = threading.Event(), threading.Event(), []

    def slow(progress):
        started.set()
        released.wait()
        done.append("the call in hand")
        progress(0.5, "second")
        done.append("the rest")

    run = Run("myoface.bake", in_background(slow))
    assert not run.advance()
    started.wait()
    assert is_waiting()
    run.cancel()
    assert not is_waiting()

    following = in_background(lambda progress: list(done))
    next(following)
    released.set()
    assert run_steps(following) == done == ["the call in hand"]


def test_an_error_on_the_thread_reaches_the_window():
    def refuse(progress):
        raise MyofaceError("no face")

    with pytest.raises(MyofaceError, match="no face"):
        run_steps(in_background(refuse))


@pytest.mark.parametrize("slices", [1, 2])
def test_closing_the_whole_closes_the_part(slices):
    tidied = []

    def part():
        try:
            yield 0.0, "one"
            yield 0.5, "two"
        finally:
            tidied.append(True)

    held = part()
    whole = portion_steps(held, 0.5, 1.0)
    assert [next(whole) for _ in range(slices)] == [(0.5, "one"), (0.75, "two")][:slices]
    whole.close()
    assert tidied
