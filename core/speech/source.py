"""The one way in: whatever a user has becomes timed speech."""

from __future__ import annotations

from pathlib import Path

from ..progress import Progress, silent
from . import espeak
from .model import Speech, Utterance


def make_speech(
    utterance: Utterance | None,
    *,
    voice: str | None = None,
    audio: Path | None = None,
    timing: Path | None = None,
    voices_folder: Path | None = None,
    online: bool = False,
    progress: Progress = silent,
) -> Speech:
    if utterance is None or not utterance.tokens:
        return Speech((), (), 0.0)
    return espeak.speak(utterance, voice, progress)
