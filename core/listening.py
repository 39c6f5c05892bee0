"""A new line that has a recording is given what it lacks: its words, and then its moods."""

from __future__ import annotations

import itertools
from dataclasses import replace
from pathlib import Path

from .base.errors import MyofaceError
from .base.names import describe_unknown
from .base.progress import Progress, portion, silent
from .lines.line import Line
from .lines.outline import outline_line, read_script
from .lines.words import read_speech
from .models.catalogue import best_transcriber, transcribers, usual_transcriber
from .perform import NewLine, SpeechSource, perform_line
from .script.moods import suggest_moods
from .script.script import Blend, Feeling
from .speech.audio import read_audio
from .speech.phonetics.languages import split_voice
from .speech.tts.names import is_natural_voice

NO_TRANSCRIBER = "none"

_BY_SOUND = "so the lips follow the sound alone"


def perform_recording(
    line: Line, source: SpeechSource, transcriber: str = "", progress: Progress = silent
) -> NewLine:
    """As `perform_line`, but a recording with no script gets the words that Whisper hears.

    With no `transcriber` named, the best that is downloaded is used, and none is fetched.
    """
    if line.has_script or source.timing or not source.audio or transcriber == NO_TRANSCRIBER:
        return perform_line(line, source, progress)
    text, note = _find_words(source.audio, source, transcriber, portion(progress, 0.0, 0.7))
    rest = portion(progress, 0.7, 1.0)
    if text:
        line = replace(line, text=text, has_script=True, source=source.audio.name)
    made = perform_line(line, source, rest)
    return replace(made, warnings=(note, *made.warnings))


def with_moods(made: NewLine) -> NewLine:
    """A recorded line that has no emotion of its own, with tags where its feeling is plain."""
    line = made.line
    if line.sound != "recording" or line.mood or not line.has_script or "<" in line.text:
        return made
    script = read_script(line)
    if any(isinstance(cue.action, Feeling | Blend) for cue in script.cues):
        return made
    text, tags = suggest_moods(line.text, script.language, read_speech(line))
    tagged = replace(line, text=text)
    if not tags or [t.text for t in read_script(tagged).tokens] != [t.text for t in script.tokens]:
        return made
    note = (
        f"the line was given {', '.join(dict.fromkeys(tags))} from its words and voice. Change or "
        "delete the tags in its text, or give the mood 'neutral' to have none."
    )
    return replace(made, line=outline_line(tagged), warnings=(*made.warnings, note))


def _find_words(
    recording: Path, source: SpeechSource, name: str, progress: Progress
) -> tuple[str, str]:
    """A plain script, which may be empty, and what the user should know of it."""
    from .models.download import require_model
    from .speech.transcribe.transcript import transcribe
    from .speech.transcribe.whisper import Whisper

    name = name or best_transcriber(source.voices_folder)
    if not name:
        return "", (
            f"{recording.name} has no script, {_BY_SOUND}. For better lips, accents and phrasing, "
            "type its words, or download the transcriber once "
            f"({transcribers()[usual_transcriber()].size_mb} MB: the New Line panel, or --online) "
            "and add the line again."
        )
    if name not in transcribers():
        raise MyofaceError(describe_unknown("transcriber", name, [*transcribers(), NO_TRANSCRIBER]))
    audio, model = read_audio(recording), transcribers()[name]
    start = 0.0 if model.is_in(source.voices_folder) else 0.7
    try:
        folder = require_model(
            model, source.voices_folder, source.online, portion(progress, 0, start)
        )
    except MyofaceError as error:
        return "", f"the words of {recording.name} were not found, {_BY_SOUND}: {error}"
    voice = source.voice or ""
    language = "" if is_natural_voice(voice) else split_voice(voice)[0]
    passages = transcribe(audio, Whisper(folder / name), language, portion(progress, start, 1.0))
    if not passages:
        return (
            "",
            f"{name} is sure of no words in {recording.name}, {_BY_SOUND}.",
        )
    parts = [
        f"[language {spoken}] " * bool(index or spoken != "en") + " ".join(p.text for p in run)
        for index, (spoken, run) in enumerate(itertools.groupby(passages, lambda p: p.language))
    ]
    note = f"the words of {recording.name} were found by {name}. Check them in the line's text."
    return " ".join(parts), note
