"""Kokoro's network, run so that it also says how long each symbol lasts."""

from __future__ import annotations

import functools
import json
import re
import tarfile
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import MyofaceError
from ...base.presets import Table, from_preset
from ...models.catalogue import NaturalVoice
from ...models.onnx import open_session, with_output
from ..timed_speech import Audio
from .neural import Network

_DURATIONS = "/encoder/Clip_output_0"
_FRAME_S = 0.025
_LATE_S = 0.05
"""The network's own times run about this much behind its sound."""
_MOST_SYMBOLS = 400
"""It takes 510, but hurries when it nears that."""
_STYLE_SIZE = 256
_PAD = 0
_MARGIN_S = 0.1
_QUIET = 0.003
_TONE_AFTER_NASAL = re.compile("ŋ([→↗↓↘])")
_SILENT_BEFORE = {"j": tuple("jiɥy"), "w": tuple("wu")}
"""Pinyin's y and w only mark where a syllable starts, when its vowel has the same sound."""


@from_preset("kokoro")
def _spellings(table: Table) -> dict[str, dict[str, str]]:
    return {
        language: {ipa: str(symbols) for ipa, symbols in rows.items() if ipa}
        for language, rows in table["spelling"].items()
    }


def spell(units: Sequence[str], language: str) -> list[str]:
    """Each of eSpeak NG's phonemes in the symbols that Kokoro was trained on."""
    table = _spellings()["any"] | _spellings().get(language, {})
    pattern = re.compile("|".join(map(re.escape, sorted(table, key=len, reverse=True))))
    spelled = [pattern.sub(lambda match: table[match[0]], unit) for unit in units]
    if language == "cmn":
        spelled = [
            "" if following.startswith(_SILENT_BEFORE.get(own, ())) else own
            for own, following in zip(spelled, [*spelled[1:], ""], strict=True)
        ]
    # Its nasal vowels are a letter and a tilde, but its ç is one symbol.
    split = (unicodedata.normalize("NFD", own).replace("c\u0327", "ç") for own in spelled)
    return [_TONE_AFTER_NASAL.sub(r"\1ŋ", own) for own in split]


class KokoroNetwork(Network):
    rate_hz = 24_000
    sentence_pause_s = 0.15
    marks_tones = True
    knows_times = True

    def __init__(self, voice: NaturalVoice, folder: Path) -> None:
        """`folder` holds the voice's model, whose hashes have been checked."""
        paths = {Path(file.place).suffix: folder / file.place for file in voice.model.files}
        self.language = voice.language
        self._ids = json.loads(paths[".json"].read_bytes())["model"]["vocab"]
        self._styles = _read_styles(paths[".tgz"], voice.name)
        self._session = _load(paths[".onnx"])

    def say(self, units: Sequence[str], rate: float) -> tuple[Audio, Floats]:
        ids = [
            [self._ids[symbol] for symbol in symbols if symbol in self._ids]
            for symbols in spell(units, self.language)
        ]
        if sum(map(len, ids)) > _MOST_SYMBOLS and len(units) > 1:
            return self._say_in_halves(units, rate)
        flat = [number for own in ids for number in own][: len(self._styles)]
        sound, frames = self._session.run(
            None,
            {
                "input_ids": np.array([[_PAD, *flat, _PAD]], dtype=np.int64),
                # A voice has a style for each length of phrase.
                "style": self._styles[max(len(flat) - 1, 0)][None],
                "speed": np.array([rate], dtype=np.float32),
            },
        )
        firsts = np.minimum(np.cumsum([0, *map(len, ids)]), len(flat))
        edges_s = np.cumsum(frames.ravel(), dtype=float)[firsts] * _FRAME_S - _LATE_S
        return self._trim(np.clip(np.nan_to_num(sound.ravel()), -1, 1), edges_s)

    def _say_in_halves(self, units: Sequence[str], rate: float) -> tuple[Audio, Floats]:
        middle = len(units) // 2
        spaces = [index for index in range(middle // 2 + 1, middle * 3 // 2) if units[index] == " "]
        cut = min(spaces, key=lambda index: abs(index - middle), default=middle)
        (first, first_s), (last, last_s) = self.say(units[:cut], rate), self.say(units[cut:], rate)
        audio = Audio(np.concatenate([first.samples, last.samples]), self.rate_hz)
        return audio, np.concatenate([first_s, last_s[1:] + first.duration_s])

    def _trim(self, samples: Floats, edges_s: Floats) -> tuple[Audio, Floats]:
        """It leaves up to half a second of silence at each end, which would break a sentence."""
        loud, margin = np.flatnonzero(np.abs(samples) > _QUIET), round(_MARGIN_S * self.rate_hz)
        first, end = (max(loud[0] - margin, 0), loud[-1] + margin) if len(loud) else (0, None)
        audio = Audio(samples[first:end], self.rate_hz)
        return audio, np.clip(edges_s - first / self.rate_hz, 0.0, audio.duration_s)


@functools.lru_cache(maxsize=8)
def _read_styles(archive: Path, name: str) -> Floats:
    with tarfile.open(archive) as package:
        for member in package:
            if member.name.endswith(f"/voices/{name}.bin") and (f := package.extractfile(member)):
                return np.frombuffer(f.read(), "<f4").reshape(-1, _STYLE_SIZE)
    raise MyofaceError(f"Kokoro has no voice {name!r}. Choose another.", archive)


@functools.lru_cache(maxsize=1)
def _load(path: Path) -> Any:
    """Kept, since loading takes as long as saying a line."""
    try:
        return open_session(with_output(path.read_bytes(), _DURATIONS))
    except ValueError as error:
        raise MyofaceError(f"Kokoro does not load ({error}). Use a Piper voice.", path) from error
