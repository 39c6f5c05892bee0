"""PocketSphinx, with its English model, listening to one stretch of a recording at a time."""

from __future__ import annotations

import itertools
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

import numpy as np

from ...base.arrays import Floats
from ...base.errors import MyofaceError
from ..timed_speech import Audio

RATE_HZ = 16_000

Arc = tuple[int, int, float, str]
"""From a state, to a state, with a probability, and the word that is said on the way.

Every arc has a word: the decoder cannot find the phones of a path that takes an empty one.
"""

_FRAME_S = 0.01
FRAME_DELAY_S = 0.008
"""A frame's window is 26 ms long, so the 10 ms that it stands for start this far into it."""
_PEAK = 20_000
_DITHER = 4.0
"""The model has never heard digital silence, nor a band with nothing in it."""
_GRAMMAR = "script"
_SEARCHES: dict[str, dict[str, Any]] = {
    "quick": {"lm": None},
    "thorough": {"lm": None, "beam": 0.0, "pbeam": 0.0, "wbeam": 0.0, "pl_window": 0},
    "dictation": {"fwdflat": False, "maxhmmpf": 1000, "maxwpf": 6, "topn": 2, "pl_window": 8},
}


@dataclass(frozen=True)
class Heard:
    """A dictionary word, or a silence or a noise, with its phones."""

    name: str
    """With the number of the pronunciation if it is not the first, as in `the(2)`."""
    phones: tuple[tuple[str, float, float], ...]
    """ARPAbet, start and end, in seconds from the start of the recording."""
    misfit: float
    """How unlike the sound this is, a frame on average. Clean speech gives about 10."""

    @property
    def is_word(self) -> bool:
        return not self.name.startswith(("<", "["))

    @property
    def start_s(self) -> float:
        return self.phones[0][1]

    @property
    def end_s(self) -> float:
        return self.phones[-1][2]


class Listener:
    """A decoder over one recording at `RATE_HZ`."""

    def __init__(self, audio: Audio, search: Literal["quick", "thorough", "dictation"]) -> None:
        """To `follow`, dropping unlikely paths or keeping them all; or to `dictate`."""
        self._audio = audio
        try:
            self._decoder = _import_library().Decoder(
                loglevel="FATAL", bestpath=False, **_SEARCHES[search]
            )
        except (ImportError, RuntimeError) as error:
            raise MyofaceError(
                f"the aligner cannot start ({error}). Reinstall Myoface, or give a timing file."
            ) from error
        self._dictation = self._decoder.current_search() if search == "dictation" else None

    def pronunciations(self, word: str) -> list[list[str]]:
        """Every way that the dictionary says a word, in ARPAbet."""
        found: list[list[str]] = []
        while phones := self._decoder.lookup_word(variant_name(word, len(found))):
            found.append(phones.split())
        return found

    def learn(self, word: str, pronunciations: Sequence[Sequence[str]]) -> None:
        if not self._decoder.lookup_word(word):
            for index, phones in enumerate(pronunciations):
                self._decoder.add_word(variant_name(word, index), " ".join(phones), False)

    def follow(
        self, arcs: Sequence[Arc], start: int, final: int, span_s: tuple[float, float]
    ) -> list[Heard]:
        """The best path through a grammar. Empty if there is none."""
        lowest = min(arc[0] for arc in arcs)
        arcs = [(source - lowest, to - lowest, chance, word) for source, to, chance, word in arcs]
        grammar = self._decoder.create_fsg(_GRAMMAR, start - lowest, final - lowest, arcs)
        self._decoder.add_fsg(_GRAMMAR, grammar)
        self._decoder.activate_search(_GRAMMAR)
        return self._listen(span_s)

    def dictate(self, span_s: tuple[float, float]) -> list[Heard]:
        """The English words that the sound is most like."""
        self._decoder.activate_search(self._dictation)
        return self._listen(span_s)

    def _listen(self, span_s: tuple[float, float]) -> list[Heard]:
        """Find the words in one pass, and their phones in a second."""
        sound = self.pcm(span_s).astype(np.int16).tobytes()
        try:
            self._decode(sound)
            if not self._decoder.hyp():
                return []
            self._decoder.set_alignment()
            self._decode(sound)
        except RuntimeError:  # This is how it says that no path reached the end.
            return []
        return [_read_word(word, span_s[0]) for word in self._decoder.get_alignment() or ()]

    def _decode(self, sound: bytes) -> None:
        self._decoder.start_utt()
        self._decoder.process_raw(sound, full_utt=True)
        self._decoder.end_utt()

    def pcm(self, span_s: tuple[float, float]) -> Floats:
        """A stretch's samples as the model expects them, whatever the recording's gain."""
        samples = self._audio.samples[round(span_s[0] * RATE_HZ) : round(span_s[1] * RATE_HZ)]
        samples = np.pad(samples, (0, max(RATE_HZ // 10 - len(samples), 0)))
        dither = np.random.default_rng(0).normal(0.0, _DITHER, len(samples))
        gain = _PEAK / max(float(np.abs(samples).max()), 1e-6)
        return samples * gain + dither


def model_folder() -> Path:
    return Path(_import_library().get_model_path("en-us"))


def phone_trigrams(names: Sequence[str]) -> Floats:
    """(P, P, P) the chance in English of the third of these phones after the first two."""
    library = _import_library()
    logarithms, path = library.LogMath(), str(model_folder() / "en-us-phone.lm.bin")
    model = library.NGramModel(library.Config(loglevel="FATAL"), logarithms, path)
    triples = itertools.product(names, repeat=3)
    chances = [logarithms.exp(model.prob(list(reversed(triple)))) for triple in triples]
    return np.reshape(chances, (len(names),) * 3)


def variant_name(word: str, index: int) -> str:
    return f"{word}({index + 1})" if index else word


def _read_word(word: Any, offset_s: float) -> Heard:
    def seconds(frame: int) -> float:
        return round(offset_s + frame * _FRAME_S + FRAME_DELAY_S, 4)

    phones = tuple((p.name, seconds(p.start), seconds(p.start + p.duration)) for p in word)
    return Heard(word.name, phones, -word.score / max(word.duration, 1))


def _import_library() -> ModuleType:
    """Import it so that it finds its own symbols first: Debian's Blender links an older copy."""
    if sys.platform != "linux":
        import pocketsphinx

        return pocketsphinx
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | getattr(os, "RTLD_DEEPBIND", 0))
    try:
        import pocketsphinx
    finally:
        sys.setdlopenflags(flags)
    return pocketsphinx
