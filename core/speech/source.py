"""The one way in: whatever a user has becomes timed speech."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..base.progress import Progress, portion, silent
from ..base.side_process import call_aside
from .audio import read_audio
from .phonetics.alphabets import assign_languages
from .phonetics.languages import split_voice
from .resampling import resample
from .timed_speech import Audio, Speech, Utterance
from .tts import espeak
from .tts.names import is_natural_voice
from .verbalise.tokens import verbalise
from .words import name_words

_LONGEST_AT_FULL_RATE_S = 600.0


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

    `voice` is a language, an eSpeak NG voice, a Piper `.onnx` file, or the name of a Kokoro or
    Piper voice in `voices_folder`, which is fetched only if `online`. A language replaces the
    utterance's, for a recording too.
    With no utterance, a timing file or a recording stands alone.
    It is safe to call from any thread.
    """
    utterance, voice = utterance or Utterance(()), voice or ""
    if not (utterance.tokens or audio or timing):
        return Speech((), (), 0.0)
    if is_natural_voice(voice) and not (audio or timing):
        from .tts import neural, voices

        network = voices.open_voice(voice, voices_folder, online, portion(progress, 0.0, 0.3))
        return neural.speak(utterance, network, portion(progress, 0.3, 1.0))
    language, variant = ("", "") if is_natural_voice(voice) else split_voice(voice)
    utterance = replace(utterance, language=language or utterance.language)
    utterance, warnings = assign_languages(utterance)
    recording = _read_recording(audio) if audio else None
    if timing:
        from .timing.speech import read_timed_speech

        speech = read_timed_speech(timing, utterance, recording)
    elif recording:
        from .align.recording import hear

        speech = call_aside(hear, recording, verbalise(utterance), progress=progress)
    else:
        speech = espeak.speak(verbalise(utterance), variant, progress)
    return replace(name_words(speech, utterance.tokens), warnings=(*warnings, *speech.warnings))


def _read_recording(path: Path) -> Audio:
    """A long one is held at the aligner's rate, to save memory. A bake packs the file itself."""
    from .align import sphinx

    audio = read_audio(path)
    return resample(audio, sphinx.RATE_HZ) if audio.duration_s > _LONGEST_AT_FULL_RATE_S else audio
