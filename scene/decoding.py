"""Blender's own decoder. It touches no Blender data, so any thread may use it."""

from __future__ import annotations

from pathlib import Path

from ..core.base.errors import MyofaceError
from ..core.speech.transcoding import CONVERT

_BUFFER_FRAMES = 2**14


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
        layout = rate_hz, min(channels, aud.CHANNELS_STEREO), aud.FORMAT_S16
        # Its length may be unknown. A second more than is allowed gets it refused afterwards.
        sound.limit(0, LONGEST_TAKE_S + 1).write(
            str(copy), *layout, aud.CONTAINER_FLAC, aud.CODEC_FLAC, 0, _BUFFER_FRAMES
        )
    except aud.error as error:  # type: ignore[misc]
        raise MyofaceError(
            f"this is not a sound file, or it is damaged, or a video with no sound. {CONVERT}", path
        ) from error
