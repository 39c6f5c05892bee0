"""A whole recording into text. Whisper invents words in silence and noise, so it is watched."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.progress import Progress, portion, silent
from ..phonetics.languages import language_of
from ..prosody import find_stretches, measure_prosody
from ..resampling import resample
from ..timed_speech import Audio
from .spectrogram import RATE_HZ
from .whisper import Hearing, Reading, Whisper

_Spans = Sequence[tuple[float, float]]

_LONGEST_WINDOW_S = 24.0
_LONGEST_STRETCH_S = 12.0
_PEAK, _SILENT = 0.7, 1e-4
_SURE_LANGUAGE = 0.8
"""Below this probability, the language stays what it was."""
_NO_SPEECH = 0.6
_LEAST_CONFIDENCE = -1.0
_LEAST_CONFIDENCE_AGAINST_NO_SPEECH = -0.4
_MOST_COMPRESSION = 2.4
"""Text that shrinks by more is a loop. This, 0.6 and -1 are the paper's thresholds."""
_WHISPER_CODES = {"cmn": "zh", "yue": "zh", "nb": "no"}
_ESPEAK_CODES = {"zh": "cmn", "no": "nb", "nn": "nb"}
_NOT_SPEECH = re.compile(r"\[[^\]]*\]|\([^)]*\)|\*[^*]*\*|[][<>*♪♫]")
"""Captions such as "(music)", and what a script would take for a tag."""
_UNSPACED_CLAUSE_END = re.compile(r"(?<=[^\x00-\u2fff][,.?!，。？！、])(?=\w)")


@dataclass(frozen=True)
class Passage:
    text: str
    language: str
    """As eSpeak NG names it."""


def transcribe(
    audio: Audio, whisper: Whisper, language: str = "", progress: Progress = silent
) -> list[Passage]:
    """What is said, in order. With no `language`, each part's is detected."""
    narrow = resample(audio, RATE_HZ)
    windows = list(_pack_windows(find_stretches(measure_prosody(narrow), _LONGEST_STRETCH_S)))
    reader = _Reader(whisper, narrow, language)
    passages: list[Passage] = []
    for index, spans in enumerate(windows):
        share = portion(progress, index / len(windows), (index + 1) / len(windows))
        passages += reader.read(spans, share)
    return passages


def _pack_windows(stretches: _Spans) -> Iterator[_Spans]:
    """Whisper costs the same for a word as for 30 s, so stretches are joined without their gaps."""
    window: list[tuple[float, float]] = []
    for span in stretches:
        if (
            window
            and sum(end_s - start_s for start_s, end_s in [*window, span]) > _LONGEST_WINDOW_S
        ):
            yield window
            window = []
        window.append(span)
    if window:
        yield window


class _Reader:
    def __init__(self, whisper: Whisper, audio: Audio, language: str) -> None:
        self._whisper, self._samples = whisper, audio.samples
        code = language_of(language) if language else ""
        code = _WHISPER_CODES.get(code, code)
        self._given = code if code in whisper.languages else ""
        self._last = ""

    def read(self, spans: _Spans, progress: Progress) -> Iterator[Passage]:
        samples = np.concatenate(
            [self._samples[round(a_s * RATE_HZ) : round(b_s * RATE_HZ)] for a_s, b_s in spans]
        )
        if (peak := np.abs(samples).max(initial=0.0)) < _SILENT:
            return
        samples *= _PEAK / peak
        hearing = self._whisper.listen(samples, portion(progress, 0.0, 0.7))
        language = self._given or self._detect_language(hearing)
        reading = self._whisper.write(hearing, language, portion(progress, 0.7, 1.0))
        if _is_credible(hearing, reading):
            self._last = language
            if text := _tidy(reading.text):
                yield Passage(text, _ESPEAK_CODES.get(language, language))
        elif len(spans) > 1 and hearing.no_speech < _NO_SPEECH:
            # One bad stretch, such as a laugh, should not cost its neighbours their words.
            for half in (spans[: len(spans) // 2], spans[len(spans) // 2 :]):
                yield from self.read(half, portion(progress, 1.0, 1.0))

    def _detect_language(self, hearing: Hearing) -> str:
        best = max(hearing.languages, key=hearing.languages.__getitem__)
        return best if hearing.languages[best] >= _SURE_LANGUAGE else self._last or best


def _is_credible(hearing: Hearing, reading: Reading) -> bool:
    is_doubted = hearing.no_speech > _NO_SPEECH
    least = _LEAST_CONFIDENCE_AGAINST_NO_SPEECH if is_doubted else _LEAST_CONFIDENCE
    text = reading.text.encode()
    is_loop = len(text) > _MOST_COMPRESSION * len(zlib.compress(text))
    return reading.is_finished and reading.confidence > least and not is_loop


def _tidy(text: str) -> str:
    text = " ".join(_UNSPACED_CLAUSE_END.sub(" ", _NOT_SPEECH.sub(" ", text)).split())
    return text if any(map(str.isalnum, text)) else ""
