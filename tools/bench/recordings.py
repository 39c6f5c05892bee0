"""How well words are timed in hard recordings, and in other languages."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.models.catalogue import find_model
from ...core.models.model import default_folder
from ...core.speech.audio import read_audio
from ...core.speech.timed_speech import Token, Utterance
from ...core.speech.timing.reading import read_timing
from ..measures.takes import Take, higher, in_noise, natural_takes, over_music, whispered
from . import Figure, cpu_seconds, data_folder

_UNTUNED = ("LJ001-0006", "LJ001-0008", "bobby", "mary")
"""The other recordings with times for their words were tuned on."""
_LANGUAGES = {
    "fr": "French",
    "de": "German, by voices of other languages",
    "es": "Spanish",
    "it": "Italian",
    "ja": "Japanese, with kanji",
    "cmn": "Mandarin",
    "ru": "Russian, by voices of other languages",
}


def run() -> Iterator[Figure]:
    real = [_real_take(folder, name) for name in _UNTUNED] if (folder := data_folder()) else []
    if not find_model("kokoro").is_in(default_folder()):
        print("Kokoro has not been downloaded, so the figures on recordings are left out.")
        return
    natural, random = natural_takes(), np.random.default_rng(0)
    english = natural["en-us"]
    conditions: tuple[tuple[str, Callable[[Take], Take], str], ...] = (
        ("clean", lambda take: take, "95%"),
        ("white noise 5 dB down", functools.partial(in_noise, random=random), "80%"),
        ("music 10 dB down", functools.partial(over_music, random=random), "80%"),
        ("1.5 times the pitch and speed", higher, "80%"),
        ("made a whisper", functools.partial(whispered, random=random), ""),
    )
    for name, change, target in conditions:
        ours, people = (_score([change(take) for take in takes]) for takes in (english, real))
        yield Figure(f"English, {name}", ours, people and f"real speakers: {people}", target)
    for language, name in _LANGUAGES.items():
        yield Figure(name, _score(natural[language]), target="80%")
    pairs = [(own[i], own[i - 1]) for own in (real, *natural.values()) for i in range(len(own))]
    warned = sum(bool(replace(a, utterance=b.utterance).hear().warnings) for a, b in pairs)
    yield Figure("Recordings given another's script that warn", f"{warned} of {len(pairs)}")
    taken_s = cpu_seconds(lambda: [take.hear() for take in english])
    speed = sum(take.audio.duration_s for take in english) / taken_s
    yield Figure("Aligning the clean English lines", f"{speed:.0f} times real time")


def _score(takes: Sequence[Take]) -> str:
    if not takes:
        return ""
    heard = [take.hear() for take in takes]
    found = np.concatenate([t.onsets_found(s) for t, s in zip(takes, heard, strict=True)])
    warned = sum(bool(speech.warnings) for speech in heard)
    return f"{found.mean():.0%} of {len(found)}" + f", with {warned} warned of" * bool(warned)


def _real_take(folder: Path, name: str) -> Take:
    words = read_timing(folder / "audio" / f"{name}.TextGrid").words
    utterance = Utterance(tuple(Token(word.text) for word in words))
    onsets_s = np.array([word.start_s for word in words])
    return Take(read_audio(folder / "audio" / f"{name}.wav"), utterance, onsets_s)
