import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.livelink import format_live_link, read_live_link
from myoface.core.performance.performance import Performance

TAKE = """\
Timecode,BlendShapeCount,JawRight,JawLeft,JawOpen,EyeBlinkLeft,EyeBlinkRight,HeadPitch
13:59:59:58.000,61,0.0,0.0,0.0,0.0,0.0,0.0
13:59:59:59.000,61,0.0,0.5,0.25,1.0,0.0,0.1
14:00:00:00.000,61,0.0,1.0,0.5,0.0,0.0,-0.1
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("takes") / "prise é.csv"

    def read_take(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_live_link(path)

    return read_take


def test_columns_go_by_name_and_time_starts_at_zero(read):
    take = read(TAKE)
    assert take.times_s == pytest.approx([0, 1 / 60, 2 / 60])
    assert take.curves["jaw_slide.L"][2] > 0.5 and not take.curves["jaw_slide.R"].any()
    assert take.curves["orbicularis_palpebralis.L"].tolist() == [0, 1, 0]
    assert not take.curves["orbicularis_palpebralis.R"].any()
    assert take.curves["head_pitch"] == pytest.approx([0, 5.73, -5.73], abs=0.01)
    assert not take.warnings


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TAKE.replace("\n", "\r\n"), "utf-16"),
        (TAKE.upper(), "utf-8-sig"),
        (TAKE.replace(",", ";").replace(".", ","), "cp1252"),
        (TAKE.replace(",", "\t"), "utf-8"),
        ("sep=,\nTake 3\n\n" + TAKE.replace("\n", ",\n,,,\n"), "utf-8"),
        (TAKE.replace("BlinkLeft", "Blink_L").replace("0.25", '"0.25"'), "utf-8"),
        (TAKE.replace("13:", "23:").replace("14:", "00:"), "utf-8"),
    ],
)
def test_a_take_as_people_save_it_is_the_same_take(read, text, encoding):
    clean, saved = read(TAKE), read(text, encoding)
    assert saved.times_s == pytest.approx(clean.times_s)
    assert {c: v.tolist() for c, v in saved.curves.items()} == {
        c: v.tolist() for c, v in clean.curves.items()
    }


@pytest.mark.parametrize("rate", [24, 25, 30, 50, 60])
def test_the_timecode_rate_is_found(read, rate):
    rows = [f"10:00:{n // rate:02}:{n % rate:02}.250,0.5" for n in range(3, 3 + 2 * rate)]
    take = read("\n".join(["Timecode,JawOpen", *rows]))
    assert np.diff(take.times_s) == pytest.approx(1 / rate)


def test_rows_without_a_face_are_skipped_with_a_warning(read):
    take = read(TAKE + "14:00:00:01.000,0\n14:00:00:02.000,61,0.0,0.")
    assert len(take.times_s) == 3
    assert "line 5" in take.warnings[0] and "2 of the rows" in take.warnings[0]


def test_lids_that_fall_with_the_gaze_are_no_blink(read):
    header = "Timecode,EyeLookDownLeft,EyeLookDownRight,EyeBlinkLeft,EyeBlinkRight"
    curves = read(f"{header}\n00:00:00:00,0.8,0.8,0.25,1").curves
    assert (curves["orbicularis_palpebralis.L"], curves["orbicularis_palpebralis.R"]) == (0, 1)


def test_an_unknown_column_is_named_with_the_nearest(read):
    assert "jawOpen" in read(TAKE.replace("JawOpen", "JawOpn")).warnings[0]


def test_gaze_comes_from_the_angles_when_the_look_shapes_are_absent(read):
    take = read("Timecode,LeftEyePitch,RightEyePitch\n00:00:00:00,0.1,0.3")
    assert take.curves["eye_pitch"] == pytest.approx([-11.46], abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,jaw_open\n0,1", "no Timecode column"),
        ("Timecode,CTRL_expressions_browLateralL\n00:00:00:00,1", "line 1.*ARKit mode"),
        (TAKE.splitlines()[0], "no frames"),
        (TAKE.replace("0.25", "nan"), "line 3: jawOpen is 'nan'"),
        (TAKE.replace("0.25", "25"), "line 3.*from 0 to 1"),
        (TAKE.replace("0.25,", ""), "line 3: this row has 7 cells"),
        (TAKE.replace("14:00:00:00", "13:00:00:00"), "line 4: the timecode goes back"),
        (TAKE.replace("14:00:00:00", "19:00:00:00"), "limit of an hour"),
        (TAKE.replace("14:00:00:00.000", "noon"), "line 4: 'noon' is not a timecode"),
        (TAKE.replace("JawRight", "jaw_left"), "two columns for jawLeft"),
    ],
)
def test_bad_takes_are_refused_with_the_cause(read, text, message):
    with pytest.raises(MyofaceError, match=message):
        read(text)


@settings(max_examples=200)
@given(st.integers(0, len(TAKE)), st.integers(0, 40), st.text('0159.,;:\n"-e#T', max_size=6))
def test_any_damage_gives_a_take_or_a_message(read, start, length, insert):
    try:
        take = read(TAKE[:start] + insert + TAKE[start + length :])
    except MyofaceError as error:
        assert error.path is not None
    else:
        assert (np.diff(take.times_s) > 0).all()
        assert all(np.isfinite(values).all() for values in take.curves.values())


@pytest.mark.parametrize("fps", [12, 23.976, 25, 30, 60])
def test_a_written_take_reads_back(read, fps):
    times_s = np.arange(3 * round(fps)) / fps
    wave = np.sin(times_s * 3)
    curves = {"jaw_open": wave**2, "head_roll": 10 * wave, "eye_yaw": 20 * wave}
    back = read(format_live_link(Performance(times_s, curves)))
    assert back.times_s == pytest.approx(times_s, abs=1e-4)
    for control, values in curves.items():
        assert back.curves[control] == pytest.approx(values, abs=1e-3)


def test_a_real_take_plays_and_ours_has_its_layout(data):
    path = data / "timing/livelink/alex_rom_3.csv"
    take = read_live_link(path)
    assert take.duration_s == pytest.approx(134.38, abs=0.01) and not take.warnings
    assert take.curves["mouth_slide.L"].argmax() == 2031
    assert format_live_link(take).split("\n")[0] == path.read_text().splitlines()[0]


@pytest.mark.parametrize(("rows_a_second", "clock_fps"), [(60, 30), (60, 24), (100, 25), (60, 0)])
def test_rows_that_share_a_timecode_play_at_their_true_times(read, rows_a_second, clock_fps):
    ticks = [divmod(row * clock_fps // rows_a_second, clock_fps or 1) for row in range(200)]
    rows = (f"10:15:{second:02}:{frame:02}.000,0.5\n" for second, frame in ticks)
    take = read("Timecode,JawOpen\n" + "".join(rows))
    assert take.times_s == pytest.approx(np.arange(200) / rows_a_second, abs=0.015)
    assert (np.diff(take.times_s) > 0).all()
    assert any("timecode" in warning for warning in take.warnings) == (clock_fps == 0)
