"""The sentence by which a natural voice is previewed."""

from __future__ import annotations

from pathlib import Path

from ...base.progress import Progress, silent
from ...models.catalogue import NaturalVoice, languages
from ..timed_speech import Audio, Token, Utterance
from .neural import speak
from .voices import open_voice


def say_sample(voice: NaturalVoice, folder: Path, progress: Progress = silent) -> Audio:
    """The voice must be in the folder."""
    tokens = tuple(map(Token, languages()[voice.language].sample.split()))
    network = open_voice(voice.name, folder, online=False)
    audio = speak(Utterance(tokens, voice.language), network, progress).audio
    assert audio is not None
    return audio
