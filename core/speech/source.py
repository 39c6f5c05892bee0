"""The one way in: whatever a user has becomes timed speech."""

from __future__ import annotations

from pathlib import Path

from ..progress import Progress, portion, silent
from . import espeak, piper
from .audio import read_audio
from .model import Speech, Utterance
from .recording import hear
from .timing.speech import timed_speech
from .voices import find_piper_voice, is_piper_voice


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
    """Time an utterance: by a timing file, else by a recording, else by speaking it with `voice`.

    `voice` is a language, an eSpeak NG voice, a Piper `.onnx` file, or the name of a Piper voice
    in `voices_folder`, which is fetched only if `online`. With no utterance, a timing file or a
    recording stands alone. It is safe to call from any thread.
    """
    recording = read_audio(audio) if audio else None
    if timing:
        return timed_speech(timing, utterance, recording)
    if recording:
        return hear(recording, utterance, progress)
    if utterance is None or not utterance.tokens:
        return Speech((), (), 0.0)
    if voice and is_piper_voice(voice):
        model = find_piper_voice(voice, voices_folder, online, portion(progress, 0.0, 0.3))
        return piper.speak(utterance, model, portion(progress, 0.3, 1.0))
    return espeak.speak(utterance, voice, progress)
