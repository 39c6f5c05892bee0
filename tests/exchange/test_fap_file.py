import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.fap_file import format_fap, read_fap_file


def flags(*numbers, count=68):
    return " ".join(str(int(n in numbers)) for n in range(1, count + 1))


HEADER = "2.1 test 10 2\n"
FRAMES = f"{flags(3, 49)}\n0 100 -5\n{flags(12)}\n1 7\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("faps") / "笑 顔.fap"

    def read_animation(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_fap_file(path)

    return read_animation


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + FRAMES, "utf-8"),
        ((HEADER + FRAMES).replace("\n", " \r\n\r\n").replace(" ", "\t"), "utf-16"),
        ("# made in 2004\n2.0 C:\\My Files\\é 1.fap 10 2\n" + FRAMES, "cp1252"),
        (f"{HEADER}{flags(3, 49, count=69)}\n1 100.0 -5\n{flags(12, count=69)}\n2 7", "utf-8"),
    ],
)
def test_every_known_variant_gives_the_same_values(read, text, encoding):
    animation = read(text, encoding)
    assert (animation.fps, animation.frames.tolist(), animation.warnings) == (10, [0, 1], ())
    assert animation.given == {3, 12, 49}
    assert animation.values[:, [3, 12, 49]].tolist() == [[100, 0, -5], [100, 7, -5]]


def test_a_parameter_holds_until_it_is_flagged_again(read):
    frames = f"{flags(12)}\n0 1\n{flags(3)}\n1 400\n{flags()}\n2\n{flags(3)}\n3 0\n{flags(12)}\n4 2"
    assert read(frames).values[:, 3].tolist() == [0, 400, 400, 0, 0]


def test_without_a_header_the_rate_is_25(read):
    assert read(FRAMES).fps == 25


@pytest.mark.parametrize("high_level", ["1 2 63 0", "1"])
def test_high_level_parameters_are_passed_over_with_a_warning(read, high_level):
    animation = read(f"{flags(1, 3)}\n0 {high_level} 250")
    assert animation.values[0, 3] == 250 and "viseme" in animation.warnings[0]


def test_a_wrong_frame_count_warns(read):
    assert "promises 9 frames" in read("2.1 test 25 9\n" + FRAMES).warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no frames"),
        pytest.param(HEADER + "0\n" * 216_002, "limit of 108000 frames", id="too long"),
        ("Dear diary\n" + FRAMES, "line 1: a FAP file starts with"),
        ("2.1 test 0 2\n" + FRAMES, "line 1"),
        (HEADER + FRAMES + flags(3), "line 6.*cut short"),
        (HEADER + FRAMES.replace("1 7", "1 7 7"), "line 5.*1 values, and there are 2"),
        (HEADER + FRAMES.replace("100", "inf"), "line 3: a value"),
        (HEADER + FRAMES.replace("1 7", "0 7"), "line 5: the frame number does not rise"),
        (HEADER + FRAMES.replace("1 7", "99999999 7"), "limit of an hour"),
        (HEADER + FRAMES.replace("0 0 1", "0 0 2", 1), "line 2: each frame starts"),
    ],
)
def test_bad_files_are_refused_with_the_line(read, text, message):
    with pytest.raises(MyofaceError, match=message):
        read(text)


@settings(max_examples=200)
@given(st.integers(0, 300), st.integers(0, 20), st.text("019 .\n-e#n", max_size=5))
def test_any_damage_gives_an_animation_or_a_message(read, start, length, insert):
    text = HEADER + FRAMES
    try:
        animation = read(text[:start] + insert + text[start + length :])
    except MyofaceError as error:
        assert error.path is not None
    else:
        assert np.isfinite(animation.values).all()


def test_written_text_is_the_plain_form(read):
    lines = format_fap(read(HEADER + FRAMES), "my shot\n1").splitlines()
    mask = flags(3, 12, 49)
    assert lines == ["2.1 my_shot_1 10 2", mask, "0 100 0 -5", mask, "1 100 7 -5"]
