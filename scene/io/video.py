"""A clip's frames, one at a time. No Blender data is touched, so any thread may read them."""

from __future__ import annotations

import json
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import bpy
import numpy as np

from ...core.base.arrays import Pixels
from ...core.base.errors import MyofaceError
from ...core.base.files import require_file
from ...core.base.progress import Progress
from . import video_decoder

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
    with tempfile.TemporaryDirectory() as folder:
        job = json.dumps([str(path.absolute()), folder, _LONGEST_SIDE, _FASTEST_FPS])
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        with subprocess.Popen(
            [*_run_blender(), job], **pipes, stderr=subprocess.DEVNULL
        ) as decoder:
            try:
                yield _read_video(decoder.stdout, decoder.stdin, Path(folder), path)
            finally:
                decoder.kill()


def _run_blender() -> list[str]:
    script = str(video_decoder.__file__)
    if not bpy.app.binary_path:  # Blender is a module of this Python.
        return [sys.executable, "-P", script]
    return [bpy.app.binary_path, "--background", "--factory-startup", "--python", script, "--"]


def _read_video(output: IO[bytes], leave: IO[bytes], folder: Path, path: Path) -> Video:
    mark = video_decoder.MARK.encode()
    messages = (json.loads(line[len(mark) :]) for line in output if line.startswith(mark))
    header = next(messages, None)
    if header is None:
        raise MyofaceError("Blender cannot read this as a video. Export it as H.264 in MP4.", path)
    if header["count"] / header["fps"] > LONGEST_CLIP_S:
        raise MyofaceError("the clip is over the limit of an hour. Split it.", path)

    def allow(frames: int) -> None:
        with suppress(OSError):  # The decoder has written its last frame, and gone.
            leave.write(bytes(frames))

    def read_frames() -> Iterator[Pixels]:
        allow(_FRAMES_AHEAD)
        for _ in range(header["count"]):
            if (message := next(messages, None)) is None:
                raise MyofaceError("Blender stopped decoding this clip. Export it again.", path)
            allow(1)
            yield _take_targa(folder / message["file"])

    return Video(header["fps"], header["count"], read_frames())


def _take_targa(path: Path) -> Pixels:
    data = path.read_bytes()
    path.unlink()
    width, height = _TARGA_HEADER.unpack_from(data)
    pixels = np.frombuffer(data, np.uint8, width * height * 3, _TARGA_HEADER.size)
    return pixels.reshape(height, width, 3)[::-1, :, ::-1]
