"""Capturing a clip: the one call that the sidebar, the API and the command line share."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ...core.base.errors import MyofaceError, blaming
from ...core.base.progress import Progress, portion, silent
from ...core.capture.parts import PARTS, check_parts
from ...core.capture.solving import solve_track
from ...core.capture.tracking import track_face
from ...core.capturing import perform_capture
from ...core.lines.outline import check_mood
from ...core.perform import NewLine
from ...core.performance.performance import Performance
from ...core.shot import Brief
from .video import open_video

_TRACKING_SHARE = 0.85


def capture_clip(
    clip: Path,
    brief: Brief,
    parts: Iterable[str] = PARTS,
    face: int | None = None,
    progress: Progress = silent,
) -> NewLine:
    """`face` counts from the left, from 1. It touches no Blender data, so any thread may run it."""
    parts = check_parts(parts)
    check_mood(brief.mood)
    if face is not None and face < 1:
        raise MyofaceError("faces are counted from 1, from the left.")
    take = _track_clip(clip, face, portion(progress, 0, _TRACKING_SHARE))
    return perform_capture(clip, take, parts, brief, portion(progress, _TRACKING_SHARE, 1))


def _track_clip(clip: Path, face: int | None, progress: Progress) -> Performance:
    progress(0, "Opening the clip")
    with blaming(clip), open_video(clip) as video:
        frames = video.count_frames(progress, "Following the face")
        return solve_track(track_face(frames, video.fps, face))
