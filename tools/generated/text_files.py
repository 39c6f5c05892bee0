"""A text file of any length in each format that Myoface parses itself, and damage to one."""

from __future__ import annotations

import random
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...core.appraisal.planning.strips import parse_operators
from ...core.appraisal.reading.domain import MAX_DOMAIN_BYTES
from ...core.appraisal.reading.scenario_file import MAX_SCENARIO_BYTES, read_scenario
from ...core.base.files import MAX_TEXT_BYTES, read_text
from ...core.exchange import fap_file, livelink
from ...core.exchange.arkit_names import ARKIT_SHAPES
from ...core.exchange.timecode import format_timecode
from ...core.face.head import built_in_head
from ...core.face.muscles.muscle_set import parse_muscles
from ...core.fit.landmark_file import read_landmarks
from ...core.own_keys.key_map_file import read_key_maps
from ...core.script.dialogue.reading import parse_dialogue
from ...core.script.reading import MAX_SCRIPT_BYTES, read_script
from ...core.speech.timing.reading import read_timing

_TOKEN = re.compile(r'"[^"\n]*"|[\d.]+|\w+|.', re.DOTALL)
_ODD_VALUES = (
    *("", "0", "-1", "0.5", "1e-320", "1e308", "9" * 400, "9" * 5000, "nan", "inf", "-inf", "1_0"),
    *('""', '" "', '"."', '"\\u0000"', '"\\ud800"', "null", "true", "[]", "{}", "[[]]", "[{}]"),
    *("2001-01-01", "٣", "²", "İ", "ß", "\u0301", "😀", "\x1c", "\u2028", "x" * 300, "&#0;"),
)
_SIGNS = "\n\r\t ,;:.'\"()[]<>{}=+-*/\\#@^%&!?|_~"


@dataclass(frozen=True)
class TextFormat:
    read: Callable[[Path], object]
    max_bytes: int
    usual_rows: int
    head: str
    row: Callable[[int], str]
    tail: str = ""
    """In this and the head, `#N` stands for the number of rows."""

    def text(self, rows: int) -> str:
        head, tail = (part.replace("#N", str(rows)) for part in (self.head, self.tail))
        return head + "".join(map(self.row, range(rows))) + tail


def damage(text: str, rng: random.Random) -> str:
    """With a few of its words and signs changed, dropped, repeated or moved, or cut short."""
    tokens = _TOKEN.findall(text)
    values = [at for at, token in enumerate(tokens) if token[0].isalnum() or len(token) > 1]
    for _ in range(rng.choice((1, 1, 2, 4))):
        at, value = rng.randrange(len(tokens)), rng.choice(values)
        end, kind = at + rng.choice((1, 2, 5, 20)), rng.randrange(8)
        if kind < 3:
            tokens[value] = rng.choice(_ODD_VALUES)
        elif kind == 3:
            tokens[value] = tokens[rng.choice(values)]
        elif kind == 4:
            tokens[at] += rng.choice(_SIGNS)
        elif kind == 5:
            tokens[at] = "".join(tokens[at:end]) * rng.choice((1, 2, 70)) + tokens[at]
        else:
            end = len(tokens) if rng.random() < 0.1 else end
            tokens[at:end] = [""] * len(tokens[at:end])
    return "".join(tokens)


def _script(head: str, row: Callable[[int], str], tail: str = "") -> TextFormat:
    return TextFormat(read_script, MAX_SCRIPT_BYTES, 100, head, row, tail)


def _dialogue(head: str, row: Callable[[int], str]) -> TextFormat:
    def read(path: Path) -> object:
        return parse_dialogue(read_text(path, MAX_SCRIPT_BYTES), str(path))

    return TextFormat(read, MAX_SCRIPT_BYTES, 100, head, row)


def _timing(head: str, row: Callable[[int], str], tail: str = "") -> TextFormat:
    return TextFormat(read_timing, MAX_TEXT_BYTES, 1000, head, row, tail)


def _clock(centiseconds: int) -> str:
    minutes, rest = divmod(centiseconds, 6000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest / 100:06.3f}"


def _key_map(path: Path) -> object:
    return read_key_maps(path, {"Face": [f"key{i}" for i in range(200)]})


_FLAGS = " ".join("0011"[min(n, 2)] for n in range(fap_file.FAP_COUNT))
_WEIGHTS = ",0.2500000" * len(ARKIT_SHAPES)

FORMATS = {
    "plain.txt": _script(
        "[language en] ", lambda i: f"[joy 0.5] Say *it* {i}, [nod] now. [pause 10ms] [look left]\n"
    ),
    "apml.xml": _script(
        '<?xml version="1.0"?>\n<apml xml:lang="en"><performative type="warn">',
        lambda i: (
            '<rheme affect="fear" delay="10">Do <emphasis level="strong">not</emphasis> go'
            '<boundary type="LL"/><pause sec="0.1"/></rheme>\n'
        ),
        "</performative></apml>",
    ),
    "fml.xml": _script(
        '<fml-apml><bml><speech id="s" language="english"><tm id="t"/>Well <tm id="u"/>then'
        '<pitchaccent type="Hstar" start="s:t" end="s:u"/></speech></bml><fml>',
        lambda i: f'<emotion id="e{i}" type="joy" start="s:t+0.1" end="s:u" importance="1"/>\n',
        "</fml></fml-apml>",
    ),
    "channels.xml": _script(
        '<PHONEME time="0" text="Oh, really?"/>\n',
        lambda i: f'<EMOTIONDISPLAY time="{i / 100}" duration="2.0" Surprise="0.7"/>\n',
    ),
    "subtitles.srt": _dialogue(
        "", lambda i: f"{i}\n{_clock(i)} --> {_clock(i + 1)}\n- <i>Who?</i>\n- BOB: (sighs) Me.\n\n"
    ),
    "subtitles.vtt": _dialogue(
        "WEBVTT\n\n", lambda i: f"{_clock(i)} --> {_clock(i + 1)}\n<v Anna>Come &amp; sit.</v>\n\n"
    ),
    "screenplay.fountain": _dialogue(
        "INT. HALL - DAY\n\n", lambda i: f"ANNA (V.O.)\n(sadly)\nGo [[note]] to room {i}.\n\n"
    ),
    "screenplay.txt": _dialogue("", lambda i: f"ANNA (very angry): Leave room {i}!\nNow.\n\n"),
    "sheet.csv": _dialogue(
        "id,speaker,text,sound,mood\n", lambda i: f'a{i},Anna,"Well, ""no"".\nGo.",{i}.wav,joy\n'
    ),
    "praat.TextGrid": _timing(
        'File type = "ooTextFile"\n"TextGrid"\n0\n2\n<exists>\n1\n'
        '"IntervalTier"\n"phones"\n0 2 #N\n',
        lambda i: f'{i / 100}\n{(i + 1) / 100}\n"AA1"\n',
    ),
    "rhubarb.tsv": _timing("", lambda i: f"{i / 100}\t{'ABCX'[i % 4]}\n"),
    "rhubarb.json": _timing(
        '{"mouthCues": [',
        lambda i: f'{"," * bool(i)}{{"start": {i / 100}, "end": {(i + 1) / 100}, "value": "A"}}\n',
        "]}",
    ),
    "rhubarb.xml": _timing(
        "<rhubarbResult>",
        lambda i: f'<mouthCue start="{i / 100}" end="{(i + 1) / 100}">A</mouthCue>\n',
        "</rhubarbResult>",
    ),
    "moho.dat": _timing("MohoSwitch1\n", lambda i: f"{i + 1} MBP\n"),
    "papagayo.pgo": _timing(
        "lipsync version 1\na.wav\n100\n9\n1\nVoice\nma\n1\nma\n0\n9\n#N\n",
        lambda i: f"ma {i} {i} 1\n{i} MBP\n",
    ),
    "papagayo.pg2": _timing(
        '{"fps": 100, "voices": [{"name": "A", "phrases": [{"words": [',
        lambda i: (
            f'{"," * bool(i)}{{"text": "ma", "start_frame": {i}, "end_frame": {i}, '
            f'"phonemes": [{{"frame": {i}, "text": "MBP"}}]}}'
        ),
        "]}]}]}",
    ),
    "htk.lab": _timing("", lambda i: f"{i}00000 {i + 1}00000 x^m-aa+x=x\n"),
    "mbrola.pho": _timing(";; T=1\n", lambda i: "a 10 (50,110)\n"),
    "animation.fap": TextFormat(
        fap_file.read_fap_file,
        fap_file.MAX_BYTES,
        1500,
        "2.1 take 60 #N\n",
        lambda i: f"{_FLAGS}\n{i}{' 12' * _FLAGS.count('1')}\n",
    ),
    "live_link.csv": TextFormat(
        livelink.read_live_link,
        livelink.MAX_BYTES,
        1800,
        f"Timecode,BlendShapeCount,{','.join(ARKIT_SHAPES)}\n",
        lambda i: f"{format_timecode(i / 60)},52{_WEIGHTS}\n",
    ),
    "scenario.toml": TextFormat(
        read_scenario,
        MAX_SCENARIO_BYTES,
        100,
        '[[goals]]\nname = "eat"\nimportance = 0.8\n',
        lambda i: f'[[events]]\nat = {i}\nwhat = "news"\ngoal = "eat"\neffect = 0.1\n',
    ),
    "domain.strips": TextFormat(
        lambda path: parse_operators(read_text(path, MAX_DOMAIN_BYTES), str(path)),
        MAX_DOMAIN_BYTES,
        100,
        "",
        lambda i: f"(operator go{i} (params (<a> agent)) (preconds (in <a>)) (effects (up <a>)))\n",
    ),
    "landmarks.csv": TextFormat(
        read_landmarks, 2**20, 100, "name,x,y,z\n", lambda i: "nose_tip, 0, -0.1, 1.6\n"
    ),
    "landmarks.json": TextFormat(
        read_landmarks,
        2**20,
        100,
        '{"format": 1, "landmarks": [',
        lambda i: f'{"," * bool(i)}{{"name": "nose_tip", "x": 0, "y": -0.1, "z": 1.6}}',
        "]}",
    ),
    "key_map.toml": TextFormat(
        _key_map, 2**20, 100, "format = 1\n[meshes.Face]\n", lambda i: f"key{i} = {{ aa = 0.5 }}\n"
    ),
    "muscles.toml": TextFormat(
        lambda path: parse_muscles(read_text(path), built_in_head(), path),
        2**20,
        20,
        "format = 1\n",
        lambda i: (
            f'[muscles.m{i}]\nkind = "vector"\norigin = [50, 0, -30]\n'
            'insertion = [26, -16, -67]\nregions = { "middle_face.L" = 1.0 }\n'
        ),
    ),
}
"""By a file name."""
