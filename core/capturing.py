"""A clip's tracked motion and its sound become a line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from .base.errors import MyofaceError, prefix_place
from .base.progress import Progress, silent
from .lines.line import Line, Outline
from .lines.outline import outline_line
from .lines.storage import add_take, pack_speech
from .listening import NO_TRANSCRIBER, perform_recording
from .models.catalogue import best_transcriber
from .perform import NewLine
from .performance.performance import Performance
from .shot import Brief, Text
from .speech.audio import read_audio
from .speech.timed_speech import Speech


def perform_capture(
    clip: Path,
    take: Performance,
    parts: Sequence[str],
    brief: Brief,
    progress: Progress = silent,
) -> NewLine:
    """`parts` come from the video. The brief's source, if it has one, is the clip's script."""
    line = Line(
        "speech",
        clip.name,
        Outline(0.0),
        mood=brief.mood,
        direction=brief.direction,
        keying=brief.keying,
        is_captured=True,
        from_video=tuple(parts),
        packed=add_take(pack_speech(Speech((), (), take.duration_s)), take),
    )
    warnings = take.warnings
    if (silence := _explain_silence(clip)) is None:
        if isinstance(brief.source, Text):
            line = replace(line, text=brief.source.text, source=brief.source.name, has_script=True)
        source = replace(brief.speech, audio=clip, timing=None)
        # The picture gives the lips, so there is no call to urge a transcriber on the user.
        transcriber = brief.transcriber or best_transcriber(source.voices_folder) or NO_TRANSCRIBER
        made = perform_recording(line, source, transcriber, progress)
    else:
        made = NewLine(outline_line(line))
        warnings += (f"no sound was read ({silence}), so the lips go by the picture alone.",)
    return replace(
        made,
        line=made.line.starting_at(brief.frame_start, brief.fps),
        warnings=(*(prefix_place(warning, clip) for warning in warnings), *made.warnings),
    )


def _explain_silence(clip: Path) -> str | None:
    try:
        return None if read_audio(clip).samples.any() else "it is silent"
    except MyofaceError as error:
        return error.message.partition(". ")[0].rstrip(".")
