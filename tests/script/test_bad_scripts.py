import contextlib
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.script import parse_script, read_script
from myoface.tools.perform import perform
from support.acting import same_curves

EXAMPLES = Path(__file__).parents[2] / "examples"
SCRIPTS = [EXAMPLES / name for name in ("hello.apml", "interview.xml", "really.xml", "keys.txt")]

APML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<apml><performative type="greet">
<rheme affect="joy">It's a <emphasis>café</emphasis>.</rheme>
</performative></apml>
"""
CURLY = APML.replace('="', "=“").replace('"', "”").replace("'", "’")


@pytest.mark.parametrize(
    "saved",
    [
        APML.encode("utf-16"),
        APML.encode("utf-16-be"),
        APML.encode("cp1252"),
        APML.encode("utf-8-sig"),
        APML.replace("\n", "\r\n").encode(),
        CURLY.encode(),
        CURLY.encode("cp1252"),
        APML.replace("é", "e\u0301").encode(),
        ("\n\n" + APML.replace("rheme", "RHEME").replace("joy", " Joy ")).encode(),
    ],
    ids=["utf-16", "no mark", "1252", "mark", "crlf", "curly", "curly 1252", "mac", "case"],
)
def test_however_a_script_is_saved_it_gives_the_same_curves(tmp_path, saved):
    path = tmp_path / "script.apml"
    path.write_bytes(saved)
    assert same_curves(perform(read_script(path)).curves, perform(parse_script(APML)).curves)


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        ("<apml>\n<emphasys>a</emphasys></apml>", "emphasis"),
        ('<apml>\n<theme affect="angger">a</theme></apml>', "anger"),
        ('<apml>\n<theme afect="anger">a</theme></apml>', "affect"),
        ('<apml>\n<performative type="great">a</performative></apml>', "greet"),
        ('<apml>\n<emphasis level="stronk">a</emphasis></apml>', "strong"),
        ('<fml-apml>\n<emotoin/><speech id="s">a</speech></fml-apml>', "emotion"),
        ('<PHONEME text="a"/>\n<EMOTIONDISPLAY Suprise="1"/>', "surprise"),
        ('<PHONEME text="a"/>\n<HEADMOVMENT/>', "HEADMOVEMENT"),
        ("\n[winck] a", "wink"),
    ],
)
def test_an_unknown_name_warns_with_its_line_and_the_nearest(text, guess):
    script = parse_script(text, "shot.txt")
    [warning] = script.warnings
    assert warning.startswith("shot.txt, line 2: ")
    assert warning.endswith(f"Did you mean {guess!r}?")
    assert [token.text for token in script.tokens] == ["a"]


@pytest.mark.parametrize(("value", "used"), [("loud", 1), ("nan", 1), ("-2", 0), ("1e9", 3)])
def test_a_bad_number_warns_and_a_sound_one_is_used(value, used):
    script = parse_script(f'<affect type="joy" intensity="{value}">a</affect>')
    assert script.cues[0].manner.intensity == used
    assert len(script.warnings) == 1


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("<apml>\n<theme>a\n</apml>", 3, "Close the <theme> of line 2"),
        ("<apml>\n<theme>a\n", 2, "Close the <theme> of line 2"),
        ("<apml>\nsalt & pepper</apml>", 2, "&amp;"),
        ('<apml>\n\n<pause sec="1" sec="2"/></apml>', 3, "duplicate attribute"),
        ('<!DOCTYPE apml [\n<!ENTITY a "aa">]>\n<apml>&a;</apml>', 2, "entities"),
        ('<!DOCTYPE apml SYSTEM "a.dtd">\n<apml>&name;</apml>', 2, "undefined entity"),
        ("<html><p>Hello</p></html>", 1, "not APML"),
        ("<theme>" * 5000, 1, "nest more than 64"),
        ("<apml>" + "<a/>" * 100_000, 1, "100,000 tags"),
        ("a " * 13_000, 1, "12,000 words"),
        ("a" * 501, 1, "500 letters"),
        ("a [at 4000] b", 1, "first hour"),
        ("[pause 3000] a [pause 3000]", 1, "over an hour"),
        ("a" * 2**22, None, "limit of 2 MB"),
        (" \n", None, "empty"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_what_cannot_be_read_is_refused_with_its_line(text, line, words):
    with pytest.raises(MyofaceError, match=words) as caught:
        parse_script(text, "shot.apml")
    assert (caught.value.path, caught.value.line) == ("shot.apml", line)


def test_a_dtd_beside_the_script_is_not_read(tmp_path):
    dtd = tmp_path / "apml.dtd"
    dtd.write_text('<!ATTLIST affect intensity CDATA "0.1">')
    script = parse_script(f'<!DOCTYPE apml SYSTEM "{dtd}" []><affect type="joy">a</affect>')
    assert script.cues[0].manner.intensity == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [("a\nb [joy\nc", "line 2: a [ is not closed"), ("<apml> ? </apml>", "nothing to say")],
)
def test_a_likely_slip_is_warned_of(text, words):
    [warning] = parse_script(text).warnings
    assert words in warning


def test_warnings_are_bounded():
    script = parse_script("a " + "".join(f"[odd{number}x]" for number in range(500)))
    assert len(script.warnings) == 101


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.name)
def test_the_examples_play_without_a_warning(path):
    performance = perform(read_script(path))
    assert not performance.warnings
    assert any(marker.kind == "emotion" for marker in performance.markers)


def test_what_the_manual_shows_is_read_without_a_warning():
    manual = (EXAMPLES.parent / "docs/scripts.md").read_text(encoding="utf-8")
    samples = re.findall(r"```\w*\n([<\[].*?)```", manual, re.DOTALL)
    samples += [f"{direction} word" for direction in re.findall(r"`(\[[^`]*)`", manual)]
    assert len(samples) > 30
    for sample in samples:
        assert not parse_script(sample).warnings, sample


SCRAPS = st.sampled_from([*"<>/\"'“&[]*:+-%=\n\0", "", "9999", "1e99", "nan", "s1:", "AU", "é"])


@settings(max_examples=300)
@given(st.sampled_from(SCRIPTS), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), SCRAPS)))
def test_a_damaged_script_is_read_or_refused(path, edits):
    text = path.read_text(encoding="utf-8")
    for place, cut, scrap in edits[:3]:
        index = int(place * len(text))
        text = text[:index] + scrap + text[index + cut :]
    with contextlib.suppress(MyofaceError):
        script = parse_script(text)
        anchors = [anchor for cue in script.cues for anchor in (cue.start, cue.end)]
        assert all((anchor.token or 0) <= max(len(script.tokens) - 1, 0) for anchor in anchors)


def test_every_real_script_plays_but_the_ill_formed_one(data):
    refused = {}
    paths = [*(data / "scripts/classic").iterdir(), *(data / "scripts/fml").iterdir()]
    assert len(paths) >= 42
    for path in paths:
        try:
            assert perform(read_script(path)).curves
        except MyofaceError as error:
            refused[path.name] = error.line
    assert refused == {"greta_48_B0.xml": 39}
