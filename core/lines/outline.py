"""Acting a line by itself, to learn what the rest of the shot needs to know of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..base.arrays import Floats
from ..base.errors import MyofaceError
from ..performance.grid import time_grid, value_at
from ..script.reading import parse_script
from ..script.script import Anchor, Blend, Cue, Feeling, Script
from ..speech.timed_speech import Speech
from ..timeline.acting import channel_stream, lead_in_s, write_score
from ..timeline.channels.emotions import play_background, play_emotions
from ..timeline.channels.glances import listener_aversions
from ..timeline.markers import collect_markers, mark_background
from ..timeline.placing import delay_speech, require_within_limit
from ..timeline.tuning import tuning
from .line import Line, Outline
from .storage import unpack_emotions, unpack_take
from .words import read_speech

_FAINT = 0.02
_WORDLESS_MOOD_S = 3.0


def outline_line(line: Line) -> Line:
    """The line with its outline made anew. A kept line's cannot change."""
    if line.kind == "kept":
        return line
    make = {"speech": _outline_speech, "take": _outline_take, "scenario": _outline_scenario}
    outline = make[line.kind](line)
    if line.trim_s:
        first_s, last_s = (outline.audio_start_s + time_s for time_s in line.trim_s)
        outline = replace(
            outline,
            busy_s=(first_s, last_s),
            clause_ends_s=tuple(
                end_s for end_s in outline.clause_ends_s if first_s < end_s <= last_s
            ),
            unwatched_s=tuple(s for s in outline.unwatched_s if first_s < s[0] and s[1] < last_s),
            markers=tuple(
                m for m in outline.markers if first_s <= (m.start_s + m.end_s) / 2 < last_s
            ),
        )
    return replace(line, outline=outline)


def read_script(line: Line, speech: Speech | None = None) -> Script:
    """A line's script. Given its speech, with its mood as the first cue."""
    script = parse_script(line.text, line.source, line.language) if line.has_script else Script()
    if not (line.mood and speech):
        return script
    return replace(script, cues=(*_mood_cues(line.mood, script, speech), *script.cues))


def is_mood_overruled(line: Line) -> bool:
    """Whether the script opens with an emotion of its own, so that the mood never shows."""
    first = _first_emotion(read_script(line)) if line.mood else None
    return bool(first and first.token == 0 and not first.at_end)


def _first_emotion(script: Script) -> Anchor | None:
    return next((cue.start for cue in script.cues if isinstance(cue.action, Feeling | Blend)), None)


def check_mood(mood: str) -> None:
    """Refuse a mood that is no emotion, before any slow work."""
    if mood:
        _mood_cues(mood, Script(), Speech((), (), 0.0))


def _mood_cues(mood: str, script: Script, speech: Speech) -> list[Cue]:
    named = parse_script(f"[{mood.strip('[] ')}] word", "the mood")
    cues = [cue for cue in named.cues if isinstance(cue.action, Feeling | Blend)]
    if named.warnings or not cues:
        hint = named.warnings[0].rpartition(": ")[2] if named.warnings else ""
        raise MyofaceError(f"the mood {mood!r} is no emotion, such as joy or sadness 0.5. {hint}")
    if speech.words:
        start, end = Anchor(token=0), Anchor(token=len(speech.words) - 1, at_end=True)
    else:
        lead_s = tuning().shot.least_lead_in_s
        start, end = Anchor(lead_s), Anchor(lead_s + (speech.duration_s or _WORDLESS_MOOD_S))
    end = _first_emotion(script) or end
    return [replace(cue, start=start, end=end) for cue in cues if end != start]


def _outline_speech(line: Line) -> Outline:
    speech = read_speech(line)
    script = read_script(line, speech)
    start_s = lead_in_s(script, speech)
    heard, end_s = delay_speech(speech, start_s), start_s + speech.duration_s
    score = write_score(script, heard, line.direction)
    # Of the six channels, only the emotion's face outlasts the line.
    rng = channel_stream(score, line.direction, "emotion")
    face = play_emotions(score, {}, line.direction.micro_expressions, rng)
    if not speech.duration_s:  # A script of movements alone.
        end_s = score.duration_s - tuning().shot.settle_s
    last_s = heard.phones[-1].end_s if heard.phones else score.duration_s
    if line.trim_s:
        last_s = min(last_s, start_s + line.trim_s[1])
    # A video need not end at rest.
    at_rest_s = end_s + tuning().shot.settle_s if line.is_captured else 0.0
    return Outline(
        max(score.duration_s, at_rest_s),
        start_s,
        (start_s, end_s),
        tuple(float(clause.end_s) for clause in score.delivery.clauses),
        collect_markers(heard.words, score.events),
        _levels_at(face, last_s),
        _levels_at(score.mood, last_s),
        tuple(listener_aversions(score, channel_stream(score, line.direction, "gaze"))),
    )


def _outline_take(line: Line) -> Outline:
    duration_s = unpack_take(line.packed).duration_s
    if line.retiming_s:
        duration_s *= line.retiming_s[-1][1] / line.retiming_s[-1][0]
    return Outline(duration_s, busy_s=(0.0, duration_s))


def _outline_scenario(line: Line) -> Outline:
    emotions = unpack_emotions(line.packed)
    require_within_limit(float(emotions.times_s[-1]))
    times_s = time_grid(float(emotions.times_s[-1]) + tuning().shot.settle_s)
    levels, _ = play_background(emotions, times_s, times_s[-1])
    return Outline(float(times_s[-1]), markers=tuple(mark_background(levels)))


def _levels_at(curves: Mapping[str, Floats], time_s: float) -> dict[str, float]:
    levels = {name: round(value_at(values, time_s), 3) for name, values in curves.items()}
    return {name: level for name, level in levels.items() if level > _FAINT}
