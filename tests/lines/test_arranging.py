from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.lines.arranging import overlap, place_clear, push_later, share_frames
from myoface.core.lines.line import Line, Outline

FPS = 10


def line(start, sound_s=2.0, **more):
    """Half a second, then its sound, then a second of rest."""
    outline = Outline(sound_s + 1.5, 0.5, (0.5, 0.5 + sound_s))
    return Line("speech", f"at {start}", outline, **more).starting_at(start, FPS)


def starts(lines):
    return [each.frames(FPS).start for each in lines]


def test_a_line_that_only_reaches_the_next_with_its_tail_pushes_nothing():
    assert starts(push_later(line(0), [line(25)], FPS)) == [25]


def test_a_push_keeps_a_close_rhythm_and_ends_at_a_long_pause():
    later = [line(30), line(58), line(100), line(300)]
    assert starts(push_later(line(0, 5.0), later, FPS)) == [66, 94, 130, 300]


def test_an_answer_comes_as_promptly_after_a_line_that_has_grown():
    assert starts(push_later(line(0, 5.0), [line(27), line(56)], FPS, was=line(0))) == [57, 86]


def test_muted_lines_neither_push_nor_are_pushed():
    assert starts(push_later(line(0, 5.0, mute=True), [line(30)], FPS)) == [30]
    assert starts(push_later(line(0, 5.0), [line(30, mute=True)], FPS)) == [30]


def test_a_line_that_is_the_users_keys_is_not_pushed():
    with pytest.raises(MyofaceError, match="turned into keys"):
        push_later(line(0, 5.0), [replace(line(30), is_keyed=True)], FPS)


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(1, 6)), max_size=6), st.integers(1, 20))
def test_no_two_sounds_overlap_after_a_push_or_a_placing(gaps_and_lengths, grown_s):
    lines = [line(0)]
    for gap, sound_s in gaps_and_lengths:
        lines.append(line(lines[-1].busy_frames(FPS).stop + gap, sound_s))
    grown = line(0, grown_s)
    pushed = [grown, *push_later(grown, lines[1:], FPS)]
    assert starts(pushed) == sorted(starts(pushed))
    everything = [*pushed, place_clear(line(7), pushed, FPS)]
    for index, first in enumerate(everything):
        for second in everything[:index]:
            assert not overlap(first.busy_frames(FPS), second.busy_frames(FPS))


def test_a_lines_frames_end_where_the_next_begins():
    assert share_frames([line(0), line(30)], FPS) == [range(30), range(30, 66)]


@pytest.mark.parametrize("fps", [12, 23.976, 29.97, 60])
def test_a_line_starts_where_it_is_put_with_its_sound_on_a_frame(fps):
    placed = line(0).starting_at(1001, fps)
    assert placed.frames(fps).start == 1001
    assert placed.sound_frame == round(placed.sound_frame)
