"""Long calls into Blender's exporters, made in another Blender on a copy of the open file."""

from __future__ import annotations

import functools
import queue
import threading
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import MyofaceError
from ...core.base.progress import Progress, Steps, portion
from ..guards import hold_properties
from .blendfile import open_blend
from .other_blender import OtherBlender, announce, start_blender

Work = Callable[[Progress], Any]

_GLANCE_S = 0.01
_OPENED = 0.3
"""The share of the time that goes into starting Blender and opening the copy."""


def work_on_copy(work: Work) -> Steps[Any]:
    """`work` must pickle, and its result be JSON. Closing the steps ends it at once."""
    with start_blender() as blender:
        yield 0.0, "Copying the scene"
        copy = blender.folder / "copy.blend"
        save_copy(copy)
        painted = {}
        for image in (image for image in bpy.data.images if image.is_dirty and not image.library):
            yield 0.0, "Copying the scene"
            painted[image.name] = _read_pixels(image)
        return (yield from _follow(blender, functools.partial(_work_there, copy, painted, work)))


def save_copy(path: Path) -> None:
    preferences = bpy.context.preferences
    no_preview = hold_properties(preferences, {"filepaths.file_preview_type": "NONE"}, ["is_dirty"])
    try:
        with no_preview, redirect_stdout(None):
            bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=False)
    except RuntimeError as error:
        raise MyofaceError(
            f"Blender could not save a copy to work on ({str(error).strip()}). "
            "Make room in the folder for temporary files."
        ) from error


def _read_pixels(image: Any) -> Floats:
    """A .blend file does not hold paint that has not been saved."""
    pixels = np.empty((*image.size[:][::-1], image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    return pixels


def _follow(blender: OtherBlender, call: Callable[[], None]) -> Steps[Any]:
    messages: queue.Queue[dict[str, Any]] = queue.Queue()

    def listen() -> None:
        try:
            with suppress(ValueError):  # The job was cancelled, and the pipes closed.
                for message in blender.call(call):
                    messages.put(message)
        finally:
            messages.put({"error": "it ended early, perhaps for want of memory"})

    threading.Thread(target=listen, daemon=True).start()
    message: dict[str, Any] = {"reached": (0.05, "Starting a second Blender")}
    while "reached" in message:
        yield message["reached"][0], message["reached"][1]
        with suppress(queue.Empty):
            message = messages.get(timeout=_GLANCE_S)
    if "refusal" in message:
        raise MyofaceError(*message["refusal"])
    if "error" in message:
        raise MyofaceError(
            f"the Blender that was writing the file failed: {message['error']}. "
            "Save your file, and try `myoface export` on it."
        )
    return message["result"]


def _work_there(copy: Path, painted: Mapping[str, Floats], work: Work) -> None:
    try:
        open_blend(copy)
        for name, pixels in painted.items():
            image: Any = bpy.data.images.get(name)
            if image is not None:  # One that nothing uses is not saved.
                image.scale(pixels.shape[1], pixels.shape[0])
                image.pixels.foreach_set(pixels.ravel())
        result = work(portion(lambda *reached: announce(reached=reached), _OPENED, 1.0))
    except MyofaceError as error:
        announce(refusal=(error.message, error.path and str(error.path)))
    except Exception as error:  # noqa: BLE001 - reported by the Blender that asked
        announce(error=repr(error))
    else:
        announce(result=result)
