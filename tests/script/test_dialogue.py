"""Subtitles, screenplays and dialogue sheets, as they are really written."""

import random

import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.base.presets import BUILT_IN_FOLDER, read_preset
from myoface.core.script.dialogue.casting import cast_speakers
from myoface.core.script.dialogue.reading import holds_sheet, parse_dialogue
from myoface.core.script.dialogue.subtitles import SECOND_SPEAKER
from myoface.core.script.dialogue.turns import MAX_TURNS
from myoface.core.script.reading import parse_script

SRT = """1
00:00:01,000 --> 00:00:02,500 X1:10 X2:90
{\\an8}<i>Open the <font color="#fff">gate</font></i>,
Tom &amp; Ann.

2
00:00:03,000 --> 00:00:04,000
[door slams]
♪ ♪

3
00:00:05,000 --> 00:00:07,000
- Who is it?
- (sighs) Only me.
4
00:00:06,5 --> 00:00:08,000
GUARD: [angrily] I said (twice) to wait.

5
00:00:09,000 --> 00:00:10,000
42
"""
VTT = """WEBVTT - a film
Kind: captions

STYLE
::cue { color: red }

opening
00:01.000 --> 00:02.000 align:start position:10%
<v.loud Anna Lee>Come <b>in</b>.</v> <v Bob>Thanks.

NOTE Nobody says
this.

second
01:00:03.250 --> 01:00:04.000
<c.yellow>Sit <ruby>down<rt>daun</rt></ruby>.</c>
"""
FOUNTAIN = """Title: The Gate
Author: A. Writer

# Act One
= Anna waits.

FADE IN:

INT. GATEHOUSE - NIGHT

ANNA waits. The door OPENS.

ANNA (V.O.)
(softly)
Come in. [[Too cold?]]
(beat)
You are *late*.

/* BOB
Cut line. */

@McCoy
(to Anna, laughing)
~Here I am.

ANNA (CONT'D) ^
(juggling)
Hush.

!BANG
The gate shuts.

CUT TO:

> THE END <
"""
PLAIN = (
    "Anna: (very angry) Out!\nNow.\n\nShe points.\n\nBOB (sadly): Yes (nods) at 8:00.\nANNA: Go."
)
SHEET = (
    'id,speaker,text,sound file\na1,Anna,"(sadly) Well, ""no"".\nGo.",\n,,,\na2,BOB,,VO\\B.WAV\n'
)


def read(text, name="script.txt", **options):
    return [(t.speaker, t.mood, t.text) for t in parse_dialogue(text, name, **options).turns]


@pytest.mark.parametrize("name", ["film.SRT", "pasted"])
def test_subrip(name):
    assert read(SRT, name) == [
        ("", "", "Open the gate, Tom & Ann."),
        ("", "", "Who is it?"),
        (SECOND_SPEAKER, "", "[sigh] Only me."),
        ("GUARD", "angry", "I said (twice) to wait."),
        ("", "", "42"),
    ]
    spans = [turn.span_s for turn in parse_dialogue(SRT, name).turns]
    assert spans[:4] == [(1, 2.5), (5, 5.8), (5.8, 7), (6.5, 8)]


def test_webvtt():
    expected = [("Anna Lee", "", "Come in."), ("Bob", "", "Thanks."), ("", "", "Sit down.")]
    assert read(VTT) == expected
    assert parse_dialogue(VTT, "a.vtt").turns[-1].span_s == (3603.25, 3604)


def test_rolling_captions_say_each_row_once():
    text = (
        "WEBVTT\n\n00:00.000 --> 00:02.000\n \nopen<00:00:00.500><c> it</c>\n\n"
        "00:02.000 --> 00:02.010\nopen it\n \n\n"
        "00:02.010 --> 00:04.000\nopen it\nright<00:00:02.500><c> now</c>\n"
    )
    assert [said for _, _, said in read(text)] == ["open it", "right now"]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ("00:00:05,000 --> 00:00:04,000", "ends before"),
        ("00:00:75,000 --> 00:00:76,000", "cannot be read"),
        ("00:00:05,000 --> soon", "cannot be read"),
        ("10:00:05,000 --> 10:00:06,000", "4 hours"),
    ],
)
def test_bad_times_are_refused_with_their_line(times, cause):
    with pytest.raises(MyofaceError, match=f"a.srt, line 6: .*{cause}"):
        parse_dialogue(f"1\n00:00:01,000 --> 00:00:02,000\nYes.\n\n2\n{times}\nNo.", "a.srt")


@pytest.mark.parametrize("name", ["gate.fountain", "gate.txt"])
def test_fountain(name):
    assert read(FOUNTAIN, name) == [
        ("ANNA", "tenderness 0.5", "Come in. [pause] You are *late*."),
        ("McCoy", "", "[laugh] Here I am."),
        ("ANNA", "", "Hush."),
    ]
    dialogue = parse_dialogue(FOUNTAIN, name)
    assert [(turn.line, turn.joins_last) for turn in dialogue.turns][1:] == [(22, 0), (26, 1)]
    assert "(juggling)" in dialogue.warnings[0]


def test_plain_labels():
    assert read(PLAIN) == [
        ("Anna", "angry", "Out! Now."),
        ("BOB", "sad", "Yes [nods] at 8:00."),
        ("Anna", "", "Go."),
    ]
    assert "line 4" in parse_dialogue(PLAIN, "a").warnings[0]


@pytest.mark.parametrize(
    ("text", "speaker"),
    [
        ("DR. LEE: Hello.", "DR. LEE"),
        ("FIRST OFFICER: Hello.", "FIRST OFFICER"),
        ("Anna: Hello.\nBob: hi\nAnna: well", "Anna"),
        ("**ANNA:** Hello.", "ANNA"),
        ("GUARD #2 (O.S.): Hello.", "GUARD #2"),
        ("Anna: (to Bob) Hello.", "Anna"),
        ("АННА: Hello.", "АННА"),
        ("太郎：Hello.\n花子：Hello.", "太郎"),
        ("        ANNA\n    (to Bob)\n  Hello.", "ANNA"),
    ],
)
def test_forms_of_label(text, speaker):
    assert read(text)[0] == (speaker, "", "Hello.")


def test_one_label_in_lower_case_counts_if_it_is_a_character():
    assert parse_dialogue("Anna: Hello.", "a") is None
    assert read("Anna: Hello.", characters=[("anna_head rig",)]) == [("Anna", "", "Hello.")]


def test_a_language_holds_for_every_speech():
    assert read("[language fr]\nA: Oui.\nB: Non.")[1][2] == "[language fr] Non."


@pytest.mark.parametrize(
    "text",
    [
        "Here is the plan: we wait (quietly) and run.",
        "WARNING: the bridge is out.",
        "Note: bring a lamp.\nRemember: it is dark.",
        "STEP 2: open it.",
        "BREAKING NEWS: it is open.",
        "Monday: Rain.\nTuesday: Sun.",
        "Apples: three.\nPears: four.",
        "Meet me at 8:00 (or so).",
        "(Honestly) I do not mind.",
        "I SAID NO!\nGo away.",
        "CHAPTER ONE\nIt was dark.\n\nCHAPTER TWO\nIt was light.",
        "We wrote to them.\nNASA: no answer.",
        "[joy] ANNA: that is her name.",
        "<apml>ANNA: Hello.</apml>",
    ],
)
def test_an_ordinary_script_is_no_dialogue(text):
    assert parse_dialogue(text, "script.txt") is None


def test_every_listed_parenthetical_is_a_direction():
    listed = read_preset(BUILT_IN_FOLDER / "screenplay.toml")["parentheticals"].values()
    assert [d for d in listed if d and parse_script(f"[{d}] Word").warnings] == []


@pytest.mark.parametrize(
    "text",
    [
        SHEET,
        "sep=;\n" + SHEET.replace(",", ";").replace("Well;", "Well,"),
        "Episode 1,,,\n\n"
        + SHEET.replace("id,speaker,text,sound file", "ID, Character ,Line,Audio"),
        SHEET.replace(",", "\t").replace("Well\t", "Well,"),
        'File,Notes,Dialogue,Who,Line ID\n,x,"(sadly) Well, ""no"". Go.",Anna,a1\nvo/b,,,BOB,a2',
    ],
)
def test_sheets_as_spreadsheets_save_them(text, tmp_path):
    (tmp_path / "vo").mkdir()
    (tmp_path / "vo" / "b.wav").touch()
    first, second = parse_dialogue(text, str(tmp_path / "lines.csv")).turns
    assert (first.name, first.speaker, first.mood) == ("a1", "Anna", "sad")
    assert (first.text, first.sound) == ('Well, "no". Go.', None)
    assert (second.name, second.text) == ("a2", "")
    assert second.sound.samefile(tmp_path / "vo" / "b.wav")


def test_a_sheet_needs_no_titles_if_its_columns_are_in_order():
    assert read("1,Anna,Hello.,a.wav\n2,Bob,Hi.,", "a.csv")[1] == ("Bob", "", "Hi.")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("1,Anna,Well, no.", "4 cells"), ('1,Anna,"Well\n2,Bob,Yes.\n3,Bob,No.', "not closed")],
)
def test_a_broken_row_is_refused_with_its_line(rows, cause):
    with pytest.raises(MyofaceError, match=f"line 2: .*{cause}"):
        parse_dialogue(f"id,speaker,text\n{rows}", "a.csv")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Timecode,BlendShapeCount,JawOpen\n00:00:00:00.000,1,0.5"),
        ("a.tsv", "0.00\tX\n0.05\tD\n"),
    ],
)
def test_a_take_or_a_timing_file_is_no_sheet(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    assert not holds_sheet(tmp_path / name)


def test_speakers_are_cast_by_name_and_then_in_order():
    dialogue = parse_dialogue("ANNA: A.\nBOB: B.\nCY: C.\nDI: D.", "a")
    cast, warnings = cast_speakers(dialogue, [("Head",), ("bob rig",), ("Other",)])
    assert cast == {"ANNA": 0, "BOB": 1, "CY": 2}
    assert "ANNA by 'Head'" in warnings[0] and "DI" in warnings[1]
    assert cast_speakers(dialogue, [("Head",)], "bob") == ({"BOB": 0}, [])
    with pytest.raises(MyofaceError, match="ANNA, BOB"):
        cast_speakers(dialogue, [("Head",)], "Eve")


@pytest.mark.parametrize(
    ("name", "head", "row"),
    [
        ("a.txt", "", "ANNA: Hi.\n"),
        ("a.srt", "", "00:00:01,000 --> 00:00:02,000\nHi.\n\n"),
        ("a.csv", "id,text\n", "1,Hi.\n"),
    ],
)
def test_limits(name, head, row):
    with pytest.raises(MyofaceError, match="3,000 lines"):
        parse_dialogue(head + row * (MAX_TURNS + 1), name)
    with pytest.raises(MyofaceError, match="2 MB"):
        parse_dialogue(head + row * 400_000, name)


@pytest.mark.parametrize(
    ("name", "sample"),
    [("a.srt", SRT), ("a.vtt", VTT), ("a.fountain", FOUNTAIN), ("a.txt", PLAIN), ("a.csv", SHEET)],
)
def test_damaged_files_give_turns_or_a_clear_error(name, sample):
    rng, read_count = random.Random(1), 0
    pieces = [
        *'\n\n ,;:"()[]<>{}-@^*&\0\\/.9٣Ａ',
        "-->",
        "[[",
        "/*",
        "<v ",
        "\n\n",
        "ANNA",
        "(at 5)",
    ]
    for _ in range(300):
        text = sample
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(["", *pieces]) + text[at + rng.choice([0, 1, 9]) :]
        try:
            dialogue = parse_dialogue(text, name)
            for turn in dialogue.turns if dialogue else ():
                assert turn.text or turn.sound
                parse_script(turn.text or "sound")
            read_count += 1
        except MyofaceError:
            pass
    assert read_count > 50


@pytest.mark.parametrize("name", ["a.srt", "a.vtt", "a.fountain", "a.csv"])
@pytest.mark.parametrize("text", ["", " \n\n", "Only a sentence."])
def test_a_file_with_no_dialogue_is_refused(name, text):
    with pytest.raises(MyofaceError, match=name):
        parse_dialogue(text, name)
