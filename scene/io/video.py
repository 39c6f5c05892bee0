"""A clip's frames, one at a time. No Blender data is touched, so any thread may read them."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...core.base.arrays import Pixels
from ...core.base.errors import MyofaceError
from ...core.base.files import require_file
from ...core.base.progress import Progress
from .other_blender import OtherBlender, start_blender
from .video_decoder import decode

LONGEST_CLIP_S = 3600.0
_LONGEST_SIDE = 1280  # Pixels. Larger frames are scaled down: the network sees 192 of a face.
_FASTEST_FPS = 60.0  # Of a faster clip, frames are skipped.
_FRAMES_AHEAD = 4
_TARGA_HEADER = struct.Struct("<12xHH2x")


@dataclass(frozen=True)
class Video:
    fps: float
    count: int
    frames: Iterator[Pixels]
    """Evenly spaced in time, whatever the clip's own are. Each has its top row first."""

    def count_frames(self, progress: Progress, step: str) -> Iterator[Pixels]:
        """The frames, with a report before each."""
        for number, frame in enumerate(self.frames):
            progress(number / self.count, step)
            yield frame


@contextmanager
def open_video(path: Path) -> Iterator[Video]:
    """Decode whatever Blender can, in another process that ends with the block."""
    require_file(path)
    with start_blender() as decoder:
        yield _read_video(decoder, path)


def _read_video(decoder: OtherBlender, path: Path) -> Video:
    job = str(path.absolute()), str(decoder.folder), _LONGEST_SIDE, _FASTEST_FPS
    messages = decoder.call(partial(decode, *job))
    header = next(messages, None)
    if header is None:
        raise MyofaceError("Blender cannot read this as a video. Export it as H.264 in MP4.", path)
    if header["count"] / header["fps"] > LONGEST_CLIP_S:
        raise MyofaceError("the clip is over the limit of an hour. Split it.", path)

    def read_frames() -> Iterator[Pixels]:
        decoder.give_leave(_FRAMES_AHEAD)
        for _ in range(header["count"]):
            if (message := next(messages, None)) is None:
                raise MyofaceError("Blender stopped decoding this clip. Export it again.", path)
            decoder.give_leave(1)
            yield _take_targa(decoder.folder / message["file"])

    return Video(header["fps"], header["count"], read_frames())


def _take_targa(path: Path) -> Pixels:
    data = path.read_bytes()
    path.unlink()
    width, height = _TARGA_HEADER.unpack_from(data)
    pixels = np.frombuffer(data, np.uint8, width * height * 3, _TARGA_HEADER.size)
    return pixels.reshape(height, width, 3)[::-1, :, ::-1]
