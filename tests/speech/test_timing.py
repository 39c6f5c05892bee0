import contextlib
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.speech.audio import write_wav
from myoface.core.speech.phonetics.ipa import visemes_of
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Audio
from myoface.core.speech.timing.reading import read_timing
from support.speech import assert_in_order, ipa, utterance

CUES = [(0.0, 0.5, "X"), (0.5, 0.75, "A"), (0.75, 1.0, "D"), (1.0, 1.5, "X")]
PHONES = [(0, 0.5, ""), (0.5, 0.75, "M"), (0.75, 1, "AA1")]


def textgrid(**tiers):
    """In the short form."""
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', 0, 2, "<exists>", len(tiers)]
    for name, labels in tiers.items():
        lines += ['"IntervalTier"', f'"{name}"', 0, 2, len(labels)]
        lines += [f'{start}\n{end}\n"{text}"' for start, end, text in labels]
    return "\n".join(map(str, lines)) + "\n"


_SHAPES = [{"frame": 12, "text": "MBP"}, {"frame": 18, "text": "AI"}]
_WORD = {"text": "ma", "start_frame": 12, "end_frame": 23, "phonemes": _SHAPES}

# Each says "ma": closed lips from 0.5 s, open from 0.75 s to 1 s.
FILES = {
    "short.TextGrid": textgrid(words=[(0.5, 1, "ma")], phones=PHONES),
    "long.TextGrid": 'File type = "ooTextFile"\nObject class = "TextGrid"\n\nxmin = 0\nxmax = 2\n'
    'tiers? <exists>\nsize = 1\nitem []:\n item [1]:\n  class = "IntervalTier"\n  name = "phone"\n'
    "  xmin = 0\n  xmax = 2\n  intervals: size = 2\n"
    '  intervals [1]:\n   xmin = 0.5\n   xmax = 0.75\n   text = "m"\n'
    '  intervals [2]:\n   xmin = 0.75\n   xmax = 1\n   text = "ˈɑ"\n',
    "rhubarb.tsv": "".join(f"{start:.2f}\t{shape}\n" for start, _, shape in CUES),
    "rhubarb.json": json.dumps(
        {"mouthCues": [{"start": a, "end": b, "value": shape} for a, b, shape in CUES]}, indent=1
    ),
    "rhubarb.xml": '<?xml version="1.0" encoding="utf-8"?>\n<rhubarbResult><mouthCues>\n'
    + "".join(f'<mouthCue start="{a}" end="{b}">{shape}</mouthCue>\n' for a, b, shape in CUES)
    + "</mouthCues></rhubarbResult>",
    "moho.dat": "MohoSwitch1\n1 rest\n13 MBP\n19 AI\n25 rest\n",
    "papagayo.pgo": "lipsync version 1\nma.wav\n24\n48\n1\n\tVoice 1\n\tma\n\t1\n\t\tma\n\t\t12\n"
    "\t\t23\n\t\t1\n\t\t\tma 12 23 2\n\t\t\t\t12 MBP\n\t\t\t\t18 AI\n",
    "papagayo.pg2": json.dumps(
        {"fps": 24, "voices": [{"name": "A", "phrases": [{"words": [_WORD]}]}]}
    ),
    "htk.lab": "0 5000000 sil\n5000000 7500000 m\n7500000 10000000 aa\n",
    "hts.lab": "0 0.5 x^x-pau+m=aa\n0.5 0.75 x^pau-m+aa=x\n0.75 1.0 pau^m-aa+x=x\n",
    "xwaves.lab": "separator ;\n#\n0.5 125 pau\n0.75 125 m\n1.0 125 aa\n",
    "mbrola.pho": "; ma\n_ 500\nm 250 50 110\nA 250 (0,120) (100,90)\n",
}
SAVED = {
    "as it is": lambda text: text.encode(),
    "by Notepad": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "as UTF-16": lambda text: text.encode("utf-16"),
    "with blank lines round it": lambda text: f"\n{text}\n\n".encode(),
}


def saved(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def assert_says_ma(speech):
    assert [visemes_of(phone.text) for phone in speech.phones] == [("bilabial",), ("open",)]
    edges_s = [time_s for phone in speech.phones for time_s in (phone.start_s, phone.end_s)]
    assert edges_s == pytest.approx([0.5, 0.75, 0.75, 1.0])


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("name", FILES)
def test_every_kind_gives_the_same_phones(tmp_path, name, how):
    (tmp_path / name).write_bytes(SAVED[how](FILES[name]))
    assert_says_ma(make_speech(None, timing=tmp_path / name))


@pytest.mark.parametrize(
    "text",
    [
        "Time;Shape\n0,00;X\n0,50;A\n0,75;D\n1,00;X\n;\n",
        '"0.00","x"\n"0.50","a"\n"0.75","d"\n"1.00","x"',
    ],
)
def test_cues_from_a_spreadsheet(tmp_path, text):
    assert_says_ma(make_speech(None, timing=saved(tmp_path, "CUES.TSV", text)))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.tsv", "", "is empty"),
        ("a.tsv", "0.0\tX\n", "only silence"),
        ("a.tsv", "0.0\tX\n0.5\tA\n0.2\tD\n", "line 2.*before it starts"),
        ("a.tsv", "0.0\tX\n0.5\tA\noops\n", "line 3.*a time and a mouth shape"),
        ("a.tsv", "0.0\tA\n1e9\tX\n", "past the limit"),
        ("a.lab", "these are the words", "transcript"),
        ("a.lab", "0 0.1 m\n0.1 nan aa\n", "line 2.*'nan' should be a number"),
        ("a.pho", '{"phones": []}', r"JSON under the ending \.pho"),
        ("a.json", '{"mouthCues": [\n{"start": 0', "line 2.*JSON is broken"),
        ("a.json", '{"mouthCues": [{"start": 0}]}', "no 'value'"),
        ("a.json", "[" * 100_000, "not laid out"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities are not expanded"),
        ("a.xml", "<apml>Hello</apml>", "no <mouthCue>"),
        ("a.TextGrid", FILES["short.TextGrid"][:-20], "cut short"),
        ("a.TextGrid", "ooBinaryFile\x08TextGrid", "binary Praat file"),
        ("a.pgo", FILES["papagayo.pgo"].replace("\n24\n", "\n0\n"), "line 3.*frame rate"),
        ("a.pgo", FILES["papagayo.pgo"].replace("\n48\n1", "\n48\n1e15"), "cut short"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, text, message):
    with pytest.raises(MyofaceError, match=f"{name}.*{message}"):
        read_timing(saved(tmp_path, name, text))


@settings(max_examples=300)
@given(
    st.sampled_from(sorted(FILES)),
    st.floats(0, 1),
    st.integers(0, 12),
    st.sampled_from(["", "\n", '"', "-1", "1e99", "[", "null", " ", "é", "<", "#", ";; T=-1\n"]),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, name, where, length, insert):
    text = FILES[name]
    cut = int(where * len(text))
    path = saved(tmp_path_factory.getbasetemp(), name, text[:cut] + insert + text[cut + length :])
    with contextlib.suppress(MyofaceError):
        assert_in_order(make_speech(None, timing=path))


def test_a_script_takes_the_file_s_word_times(tmp_path):
    path = saved(tmp_path, "a.TextGrid", FILES["short.TextGrid"])
    speech = make_speech(utterance("Ma!"), timing=path)
    assert [(w.text, w.start_s, w.end_s) for w in speech.words] == [("Ma!", 0.5, 1.0)]
    assert not speech.warnings
    assert "do not match" in make_speech(utterance("Goodbye"), timing=path).warnings[0]


def test_timed_words_are_pronounced_in_the_voice_s_language(tmp_path):
    path = saved(tmp_path, "a.TextGrid", textgrid(words=[(0.5, 1.5, "wir wollen")]))
    speech = make_speech(None, timing=path, voice="de")
    assert ipa(speech).startswith("v iː")
    assert (speech.words[0].start_s, speech.words[1].end_s) == pytest.approx((0.5, 1.5))


def test_timing_that_outlasts_its_recording_warns(tmp_path):
    write_wav(tmp_path / "a.wav", Audio(np.sin(np.arange(3200, dtype=np.float32)), 16_000))
    path = saved(tmp_path, "a.lab", FILES["htk.lab"])
    (warning,) = make_speech(None, timing=path, audio=tmp_path / "a.wav").warnings
    assert "runs to 1.0 s, but the recording ends at 0.2 s" in warning


def test_real_files_load_or_are_refused_with_their_cause(data):
    refused = {}
    paths = list((data / "timing").rglob("*.*"))
    assert len(paths) >= 32
    for path in paths:
        try:
            speech = make_speech(None, timing=path)
        except MyofaceError as error:
            refused[path.name] = error.message
        else:
            assert len(speech.phones) > 3
            assert_in_order(speech)
    assert "only silence" in refused.pop("jsut_seconds.lab")
    assert "JSON under the ending .pho" in refused.pop("furhat_json_not_mbrola.pho")
    assert "Live Link" in refused.pop("alex_rom_3.csv")
    assert not refused


def test_rhubarb_s_real_outputs_agree(data):
    tsv, *others = (
        read_timing(data / "timing" / "rhubarb" / f"arctic_a0009.{suffix}").phones
        for suffix in ("tsv", "json", "xml", "dat")
    )
    for phones in others:
        assert [phone.text for phone in phones] == [phone.text for phone in tsv]
        assert [p.start_s for p in phones] == pytest.approx([p.start_s for p in tsv], abs=1 / 24)
