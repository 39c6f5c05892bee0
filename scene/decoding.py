"""Blender's own decoder. It touches no Blender data, so any thread may use it."""

from __future__ import annotations

import functools
import threading
from pathlib import Path

from ..core.base.errors import MyofaceError
from ..core.speech.transcoding import CONVERT

_BUFFER_FRAMES = 2**14
_BRIEF_S = 20.0
"""Sound of this length is decoded in a tenth of a second."""


def write_flac(path: Path, copy: Path) -> None:
    """The first sound track of anything that Blender plays, in one or two channels."""
    import bpy  # noqa: F401  As a Python module, it is what brings `aud`.

    from ..core.speech.audio import require_usable
    from ..core.speech.timed_speech import LONGEST_TAKE_S

    try:
        import aud
    except ImportError as error:
        raise MyofaceError(f"this Blender was built without sound. {CONVERT}", path) from error
    try:
        sound = aud.Sound(str(path.absolute()))  # type: ignore[call-arg]
        rate_hz, channels = map(int, sound.specs)
        require_usable(rate_hz, sound.length, path)
        is_brief = 0 < sound.length < _BRIEF_S * rate_hz
        if not is_brief and threading.current_thread() is not threading.main_thread():
            _write_in_other_blender(path, copy)
            return
        layout = rate_hz, min(channels, aud.CHANNELS_STEREO), aud.FORMAT_S16
        # Its length may be unknown. A second more than is allowed gets it refused afterwards.
        sound.limit(0, LONGEST_TAKE_S + 1).write(
            str(copy), *layout, aud.CONTAINER_FLAC, aud.CODEC_FLAC, 0, _BUFFER_FRAMES
        )
    except aud.error as error:  # type: ignore[misc]
        raise MyofaceError(
            f"this is not a sound file, or it is damaged, or a video with no sound. {CONVERT}", path
        ) from error


def _write_in_other_blender(path: Path, copy: Path) -> None:
    """The decoder holds the GIL, and a job is on a thread because a window needs that."""
    from .io.other_blender import start_blender

    with start_blender() as blender:
        answers = blender.call(functools.partial(_write_and_answer, path.absolute(), copy))
        answer = next(answers, {"refusal": f"Blender failed to decode this sound. {CONVERT}"})
    if answer["refusal"]:
        raise MyofaceError(answer["refusal"], path)


def _write_and_answer(path: Path, copy: Path) -> None:
    from .io.other_blender import announce

    try:
        write_flac(path, copy)
    except MyofaceError as error:
        announce(refusal=error.message)
    else:
        announce(refusal="")
