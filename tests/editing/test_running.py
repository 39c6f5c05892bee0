"""A job in a window: slices, a thread that Esc does not wait for, and errors."""

import threading
from types import SimpleNamespace

import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.base.progress import portion_steps, run_steps
from myoface.core.base.side_process import call_aside
from myoface.core.speech.align.recording import hear
from myoface.core.speech.source import make_speech
from myoface.operators import running
from myoface.operators.jobs import JobOperator
from myoface.operators.running import Run, in_background
from support.side_work import refuse, spin
from support.speech import utterance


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
    run.cancel()

    following = in_background(lambda progress: list(done))
    next(following)
    released.set()
    assert run_steps(following) == done == ["the call in hand"]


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


def test_esc_after_the_last_slice_still_leaves_a_step_of_undo():
    ended = []
    job = SimpleNamespace(_run=Run("myoface.bake", iter(())), _has_ended=False, _end=ended.append)
    job._shown = job._run.step, job._run.fraction
    events = (SimpleNamespace(type=kind) for kind in ("TIMER", "ESC", "TIMER"))
    outcomes = [JobOperator.modal(job, "context", event) for event in events]
    assert outcomes == [{"PASS_THROUGH"}, {"RUNNING_MODAL"}, {"FINISHED"}]
    assert ended == ["context"]


def test_a_turn_is_left_out_after_a_long_redraw_but_never_two(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(running, "time", SimpleNamespace(monotonic=lambda: clock.now))
    run, reached = Run("myoface.bake", ((1.0, str(number)) for number in range(9))), []
    for waited_s in (0.0, 0.02, 0.2, 0.2, 0.2, 0.02):
        clock.now += waited_s
        assert not run.take_turn()
        reached.append(run.step)
    assert "".join(reached) == "011223"


def aside(function, *arguments):
    return in_background(lambda progress: call_aside(function, *arguments, progress=progress))


def test_an_alignment_in_the_side_process_is_the_same_and_shows_progress():
    line, reached = utterance("Mary had a little lamb"), []
    sound = make_speech(line).audio
    heard = run_steps(aside(hear, sound, line), lambda fraction, step: reached.append(step))
    assert heard.phones == hear(sound, line).phones
    assert set(reached) - {"Starting"}


@pytest.mark.parametrize("run", [in_background, aside])
def test_a_refusal_reaches_the_window_whole(run):
    with pytest.raises(MyofaceError, match=r"^a\.obj, line 3: no face") as raised:
        run_steps(run(refuse))
    assert (raised.value.message, raised.value.line) == ("no face", 3)


def test_cancelling_ends_a_side_process_that_reports_no_more():
    steps = aside(spin)
    assert (0.5, "Spinning") in steps
    steps.close()
    assert run_steps(in_background(lambda progress: "the next job")) == "the next job"
