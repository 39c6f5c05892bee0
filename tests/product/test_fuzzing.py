"""Each of our own parsers gives a result or a MyofaceError, and refuses a file past its limits."""

import contextlib
import random

import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.base.files import parse_toml
from myoface.core.exchange import fap_file, livelink
from myoface.core.exchange.timecode import format_timecode
from myoface.core.face.eye_range import gaze_limits
from myoface.core.speech.timing import timing
from myoface.tools.generated.text_files import FORMATS, damage

TAKE, FAP = FORMATS["live_link.csv"], FORMATS["animation.fap"]


@pytest.fixture
def read(tmp_path):
    def read(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return FORMATS[name].read(tmp_path / name)

    return read


@pytest.mark.parametrize("name", FORMATS)
def test_a_damaged_file_is_read_or_refused(read, name):
    rng, text, outcomes = random.Random(0), FORMATS[name].text(2), 0
    assert read(name, text)
    for _ in range(60):
        with contextlib.suppress(MyofaceError):
            outcomes += bool(read(name, damage(text, rng)))
    assert outcomes


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("papagayo.pgo", FORMATS["papagayo.pgo"].head.replace("#N", "1\n\n0"), "be a number"),
        ("key_map.toml", "[keys]\nkey0" + ".a" * 5000 + " = 1", "nest too deeply"),
        ("scenario.toml", "title = " + "[" * 40 + "]" * 40, "nest too deeply"),
        ("scenario.toml", "[[events]]\n" * 20_001 + "not TOML", "20,000 events"),
        ("apml.xml", "<apml " + "".join(f"a{i}='' " for i in range(201)) + "/>", "200 attributes"),
        ("plain.txt", "[pause 2000s]\n" * 3, "line 2: the pauses add up"),
        ("htk.lab", "0 1 a " * 20_000, "line 1: this line is over the limit"),
        ("live_link.csv", TAKE.head + "1," * 60_000, "line 2: this line is over the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_the_cause_is_named(read, name, text, cause):
    with pytest.raises(MyofaceError, match=cause):
        read(name, text)


@pytest.mark.parametrize(
    "name",
    [name for name, form in FORMATS.items() if form.usual_rows == 1000 and "xml" not in name],
)
def test_timing_files_have_a_limit_of_labels(read, monkeypatch, name):
    monkeypatch.setattr(timing, "MAX_LABELS", 40)
    assert read(name, FORMATS[name].text(10))
    with pytest.raises(MyofaceError, match="limit of 40 labels"):
        read(name, FORMATS[name].text(41))


def test_a_long_animation_is_refused_before_its_rows_are_read(read):
    last = round(60 * livelink.MAX_DURATION_S) + 120
    with pytest.raises(MyofaceError, match="line 4: the take is over the limit of an hour"):
        read("live_link.csv", f"{TAKE.text(1)}{format_timecode(1)},broken\n{TAKE.row(last)}")
    last = round(60 * fap_file.MAX_DURATION_S) + 1
    with pytest.raises(MyofaceError, match="line 7: the animation is over the limit of an hour"):
        read("animation.fap", f"{FAP.text(1)}broken\nbroken\n{FAP.row(last)}")


def test_a_take_may_run_past_midnight(read):
    rows = TAKE.row(0).replace("00:00:00", "23:59:59") + TAKE.row(0)
    assert read("live_link.csv", TAKE.head + rows).times_s.tolist() == [0, 1]


def test_full_stops_in_a_value_are_no_dotted_key():
    assert parse_toml(f'say = "{"No. " * 200}"', "a.toml") == {"say": "No. " * 200}


@pytest.mark.parametrize("value", ["nan", "-inf", "2001-01-01"])
def test_a_preset_has_no_use_for_some_of_toml(override_preset, value):
    override_preset("eyes", f"lids.unused = [0.1, {value}]")
    with pytest.raises(MyofaceError, match=r"eyes\.toml: this preset cannot be used"):
        gaze_limits()
