"""Whatever a user hands to Bake becomes entries for a character's list of lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .base.files import read_text, require_file
from .base.progress import Progress, portion, silent
from .dialogue import Actor, perform_dialogue
from .face.solver import FaceModel
from .lines.line import Keying, Kind, Line, Outline
from .lines.outline import outline_line
from .lines.storage import pack_curves
from .listening import perform_recording, with_moods
from .perform import NewLine, SpeechSource, perform_line
from .performance.emotion_track import EmotionTrack
from .script.dialogue.reading import holds_sheet, parse_dialogue
from .script.dialogue.turns import Dialogue
from .script.reading import MAX_SCRIPT_BYTES, is_markup, parse_script
from .speech.audio import AUDIO_SUFFIXES, read_audio
from .speech.timing import TIMING_SUFFIXES
from .timeline.acting import Direction

if TYPE_CHECKING:
    from .appraisal.appraisal import Appraisal


@dataclass(frozen=True)
class Text:
    """A script that is not in a file."""

    text: str
    name: str = "script"


@dataclass(frozen=True)
class Story:
    """What a scenario gives a character: emotions, and things to say at given seconds."""

    name: str
    emotions: EmotionTrack
    speeches: Sequence[tuple[float, str]] = ()
    language: str = "en"
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Brief:
    """What to perform, how, and when."""

    source: Path | Text | Dialogue | None
    """A script, dialogue, scenario, recording, timing file, FAP file or Live Link take."""
    fps: float
    frame_start: int = 1
    direction: Direction = field(default_factory=Direction)
    speech: SpeechSource = field(default_factory=SpeechSource)
    keying: Keying = field(default_factory=Keying)
    mood: str = ""
    scenario: Path | None = None
    """Its emotions run under the source, whose own affects override them."""
    personality: str | None = None
    """Replaces a scenario's own."""
    speaker: str = ""
    """Of a dialogue, the current character says only this one's lines."""
    cast: Sequence[Actor] = ()
    """The scene's characters, the current one first. A dialogue is shared out among them."""
    transcriber: str = ""
    """Finds the words of a recording that has no script. Empty is the best that is downloaded."""

    @property
    def suffix(self) -> str:
        return self.source.suffix.lower() if isinstance(self.source, Path) else ""


def check_source(path: Path) -> None:
    """Refuse at once a script that no head could perform. Other files are only looked for."""
    require_file(path)
    if path.suffix.lower() in {*AUDIO_SUFFIXES, *TIMING_SUFFIXES, ".fap", ".csv", ".toml"} - {
        ".xml"
    }:
        return
    text = read_text(path, MAX_SCRIPT_BYTES)
    # Whether plain text is a screenplay depends on the names of the scene's characters.
    if parse_dialogue(text, str(path)) is None and (is_markup(text) or not text.strip()):
        parse_script(text, str(path))


def perform_brief(
    brief: Brief, model: FaceModel | None = None, progress: Progress = silent
) -> list[NewLine]:
    """A scenario comes first. `model` is the face that FAP units are measured on."""
    source, speech = brief.source, brief.speech
    if isinstance(source, Path):
        require_file(source)
        if brief.suffix == ".fap" or (brief.suffix == ".csv" and not holds_sheet(source)):
            return [_import_take(brief, source, model)]
        if brief.suffix == ".toml":
            brief = replace(brief, source=None, scenario=source)
        elif brief.suffix in TIMING_SUFFIXES and brief.suffix != ".xml" and not holds_sheet(source):
            brief = replace(brief, source=None, speech=replace(speech, timing=source))
        elif brief.suffix in AUDIO_SUFFIXES:
            brief = replace(brief, source=None, speech=replace(speech, audio=source))
        else:
            brief = replace(brief, source=Text(read_text(source, MAX_SCRIPT_BYTES), str(source)))
    if brief.scenario is None:
        return _perform_script(brief, progress)

    story = _live_scenario(brief.scenario, brief)
    if brief.source or brief.speech.audio or brief.speech.timing:
        beneath = perform_story(replace(story, speeches=()), brief)
        return [*beneath, *_perform_script(brief, progress)]
    return perform_story(story, brief, progress)


def tell_story(appraisal: Appraisal, name: str) -> Story:
    from .appraisal.display import emotion_track, spoken_lines

    scenario = appraisal.scenario
    speeches = spoken_lines(appraisal)
    return Story(name, emotion_track(appraisal), speeches, scenario.language, scenario.warnings)


def perform_story(
    story: Story, brief: Brief, progress: Progress = silent, uid: str = ""
) -> list[NewLine]:
    """A scenario's entry, then a line for each thing that it makes the character say.

    With the `uid` of an entry that is in the list, it replaces that one.
    """
    entry = _start_line("scenario", story.name, brief)
    entry = replace(entry, uid=uid or entry.uid, packed=pack_curves(story.emotions))
    made, count = [NewLine(outline_line(entry), None, story.warnings)], len(story.speeches)
    for index, (time_s, text) in enumerate(story.speeches):
        line = replace(
            _start_line("speech", text, brief),
            has_script=True,
            source=story.name,
            language=story.language,
            sound_frame=brief.frame_start + round(time_s * brief.fps),
            scenario_uid=entry.uid,
        )
        source = replace(brief.speech, audio=None, timing=None)
        said = perform_line(line, source, portion(progress, index / count, (index + 1) / count))
        early = max(brief.frame_start - said.line.frames(brief.fps).start, 0)
        made.append(replace(said, line=said.line.moved_by(early)))
    return made


def _live_scenario(path: Path, brief: Brief) -> Story:
    from .appraisal.appraisal import appraise
    from .appraisal.personality import named_personality
    from .appraisal.reading.scenario_file import read_scenario

    scenario = read_scenario(path)
    if brief.personality is not None:
        scenario = scenario.lived_by(named_personality(brief.personality))
    return tell_story(appraise(scenario, np.random.default_rng(brief.direction.seed)), path.name)


def _start_line(kind: Kind, text: str, brief: Brief) -> Line:
    return Line(
        kind,
        text,
        Outline(0.0),
        sound_frame=brief.frame_start,
        voice=brief.speech.voice or "",
        direction=brief.direction,
        keying=brief.keying,
    )


def _perform_script(brief: Brief, progress: Progress) -> list[NewLine]:
    names = [(brief.speaker,), *(actor.names for actor in brief.cast)]
    source = brief.source
    if isinstance(source, Text):
        source = parse_dialogue(source.text, source.name, names)
    if isinstance(source, Dialogue):
        return perform_dialogue(source, brief, progress)
    return [_perform_speech(brief, progress)]


def _perform_speech(brief: Brief, progress: Progress) -> NewLine:
    speech, script = brief.speech, brief.source
    line = _start_line(
        "speech", next((f.name for f in (speech.audio, speech.timing) if f), ""), brief
    )
    line = replace(
        line, mood=brief.mood, timing=str(speech.timing.absolute()) if speech.timing else ""
    )
    if isinstance(script, Text):
        line = replace(line, text=script.text, source=script.name, has_script=True)
    made = perform_recording(line, speech, brief.transcriber, progress)
    if brief.scenario is None:  # Tags would override its emotions.
        made = with_moods(made)
    return replace(made, line=made.line.starting_at(brief.frame_start, brief.fps))


def _import_take(brief: Brief, path: Path, model: FaceModel | None) -> NewLine:
    from .exchange.fap import read_fap
    from .exchange.livelink import read_live_link

    take = read_live_link(path) if brief.suffix == ".csv" else read_fap(path, model)
    line = replace(_start_line("take", path.name, brief), packed=pack_curves(take))
    if recording := brief.speech.audio:
        line = replace(line, sound="recording", sound_s=read_audio(recording).duration_s)
    return NewLine(outline_line(line), recording, take.warnings)
