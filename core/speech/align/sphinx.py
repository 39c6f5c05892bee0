"""PocketSphinx, whose English model all listening uses, taking dictation a stretch at a time."""

from __future__ import annotations

import itertools
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import MyofaceError
from ...base.stand_ins import openable_folder
from ..timed_speech import Audio

RATE_HZ = 16_000
REINSTALL = "Reinstall Myoface, or give a timing file."

_FRAME_S = 0.01
FRAME_DELAY_S = 0.008
"""A frame's window is 26 ms long, so the 10 ms that it stands for start this far into it."""
_PEAK = 20_000
_DITHER = 4.0
"""The model has never heard digital silence, nor a band with nothing in it."""
_FILES = {"hmm": "en-us", "lm": "en-us.lm.bin", "dict": "cmudict-en-us.dict"}
_SEARCH = {"fwdflat": False, "maxhmmpf": 1000, "maxwpf": 6, "topn": 2, "pl_window": 8}


@dataclass(frozen=True)
class Heard:
    """A dictionary word, or a silence or a noise, with its phones."""

    name: str
    """With the number of the pronunciation if it is not the first, as in `the(2)`."""
    phones: tuple[tuple[str, float, float], ...]
    """ARPAbet, start and end, in seconds from the start of the recording."""

    @property
    def is_word(self) -> bool:
        return not self.name.startswith(("<", "["))


class Listener:
    """A decoder over one recording at `RATE_HZ`."""

    def __init__(self, audio: Audio) -> None:
        self._audio = audio
        try:
            folder = openable_folder(model_folder())
            files = {option: str(folder / name) for option, name in _FILES.items()}
            self._decoder = _import_library().Decoder(
                loglevel="FATAL", bestpath=False, **files, **_SEARCH
            )
        except (ImportError, OSError, RuntimeError) as error:
            raise MyofaceError(f"PocketSphinx cannot start ({error}). {REINSTALL}") from error
        self._dictation = self._decoder.current_search()

    def dictate(self, span_s: tuple[float, float]) -> list[Heard]:
        """The English words that the sound is most like. A second pass finds their phones."""
        self._decoder.activate_search(self._dictation)
        sound = self._pcm(span_s).astype(np.int16).tobytes()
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

    def _pcm(self, span_s: tuple[float, float]) -> Floats:
        """A stretch's samples as the model expects them, whatever the recording's gain."""
        samples = self._audio.samples[round(span_s[0] * RATE_HZ) : round(span_s[1] * RATE_HZ)]
        samples = np.pad(samples, (0, max(RATE_HZ // 10 - len(samples), 0)))
        dither = np.random.default_rng(0).normal(0.0, _DITHER, len(samples))
        gain = _PEAK / max(float(np.abs(samples).max()), 1e-6)
        return samples * gain + dither


def model_folder() -> Path:
    try:
        return Path(_import_library().get_model_path("en-us"))
    except ImportError as error:
        raise MyofaceError(f"PocketSphinx cannot be loaded ({error}). {REINSTALL}") from error


def phone_trigrams(names: Sequence[str]) -> Floats:
    """(P, P, P) the chance in English of the third of these phones after the first two."""
    library = _import_library()
    logarithms = library.LogMath()
    path = str(openable_folder(model_folder()) / "en-us-phone.lm.bin")
    model = library.NGramModel(library.Config(loglevel="FATAL"), logarithms, path)
    triples = itertools.product(names, repeat=3)
    chances = [logarithms.exp(model.prob(list(reversed(triple)))) for triple in triples]
    return np.reshape(chances, (len(names),) * 3)


def _read_word(word: Any, offset_s: float) -> Heard:
    def seconds(frame: int) -> float:
        return round(offset_s + frame * _FRAME_S + FRAME_DELAY_S, 4)

    phones = tuple((p.name, seconds(p.start), seconds(p.start + p.duration)) for p in word)
    return Heard(word.name, phones)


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
