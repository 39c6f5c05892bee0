"""Rendering stills and movies to files.

Frames are always rendered one at a time, and a movie is encoded from them afterwards. So a job can
be cancelled between frames, and a frame is the same whichever range it was part of.
"""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.base.errors import MyofaceError
from ...core.base.files import replacing
from ...core.base.progress import Progress, portion, silent
from ...core.face.controls import CONTRACTIONS, sides
from ...core.render.stills import find_stills
from ..access import mesh_of, set_properties
from ..compat import fcurves, strips
from .defaults import Settings
from .settings import (
    even_size,
    hold_settings,
    is_movie,
    output_settings,
    picture_settings,
    picture_size,
)

LAST_FRAME = 1_048_574
"""Blender's own limit."""

_TOP_CHANNEL = 128
_CANDIDATE_FRAMES = 300
# What a contraction adds to a portrait's worth, where that is not 1. A blink spoils it, and so does
# a mouth caught in the middle of a word.
_WORTH = {
    side: worth
    for worth, names in (
        (-6.0, ("orbicularis_palpebralis", "lid_squeeze")),
        (-3.0, ("lip_funneler", "lip_pucker", "lip_bite", "lip_seal", "tongue_out", "tongue_up")),
        (-1.5, ("levator_palpebrae",)),
        (-0.5, ("depressor_labii", "risorius", "lid_tightener", "levator_labii_superioris")),
        (0.0, ("jaw_open", "frontalis_medialis", "frontalis_lateralis", "orbicularis_orbitalis")),
        (3.0, ("zygomatic_major",)),
    )
    for name in names
    for side in sides(name)
}


class RenderError(MyofaceError):
    """The engine itself failed, as when a graphics card runs out of memory."""


def render(
    scene: bpy.types.Scene,
    path: Path,
    engine: str = "cycles",
    frames: range | int | None = None,
    size: tuple[int, int] | None = None,
    samples: int | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Render to an MP4 or to stills, as the name ends. Gives the files written.

    With no `frames`, a movie holds the whole shot and a still shows its most telling frame.
    Stills of a range are numbered: `out.png` gives `out_0001.png`. The scene is left as it was.
    """
    settings = picture_settings(scene, engine, size, samples)
    if scene.camera is None:
        raise MyofaceError("the scene has no camera. Set the stage, or add one.")
    chosen = _frame_range(scene, frames)
    with hold_settings(scene, settings):
        if is_movie(path):
            _render_movie(scene, path, chosen, progress)
            return [path]
        if isinstance(frames, range):
            files = _number_stills(path, chosen)
        else:
            files = {pick_poster_frame(scene) if frames is None else frames: path}
        _render_stills(scene, files, progress)
        return list(files.values())


def join_stills(
    scene: bpy.types.Scene, folder: Path, path: Path, frames: range | int | None = None
) -> None:
    """Make a movie, with the scene's sound, of the numbered stills that a farm left in `folder`."""
    if not is_movie(path):
        raise MyofaceError("stills are joined into a movie. End the name in .mp4.", path)
    chosen = _frame_range(scene, frames)
    stills, size = find_stills(folder, chosen)
    with replacing(path) as draft:
        _encode(scene, stills, chosen[0], size, draft)


def pick_poster_frame(scene: bpy.types.Scene) -> int:
    """The frame with the most expression and open eyes, or the current one if nothing moves."""
    frames = np.unique(
        np.linspace(scene.frame_start, scene.frame_end, _CANDIDATE_FRAMES, dtype=int)
    )
    worth = {f'key_blocks["{name}"].value': _WORTH.get(name, 1.0) for name in CONTRACTIONS}
    keys = [mesh_of(obj).shape_keys for obj in scene.objects if obj.type == "MESH"]
    scores = [
        [worth[curve.data_path] * curve.evaluate(frame) for frame in frames]
        for key in filter(None, keys)
        for curve in fcurves(key)
        if curve.data_path in worth
    ]
    return int(frames[np.sum(scores, axis=0).argmax()]) if scores else scene.frame_current


def _frame_range(scene: bpy.types.Scene, frames: range | int | None) -> range:
    if frames is None:
        return range(scene.frame_start, scene.frame_end + 1)
    chosen = range(frames, frames + 1) if isinstance(frames, int) else frames
    if not (chosen and 0 <= chosen[0] <= chosen[-1] <= LAST_FRAME):
        raise MyofaceError(f"frames must run upward, between 0 and {LAST_FRAME}.")
    return chosen


def _number_stills(path: Path, frames: range) -> dict[int, Path]:
    return {frame: path.with_stem(f"{path.stem}_{frame:04}") for frame in frames}


def _render_stills(scene: bpy.types.Scene, files: dict[int, Path], progress: Progress) -> None:
    settings = output_settings(next(iter(files.values())), picture_size(scene))
    shown = scene.frame_current
    try:
        for done, (frame, path) in enumerate(files.items()):
            progress(done / len(files), f"Rendering frame {frame}")
            scene.frame_set(frame)
            with replacing(path) as draft:
                _run(scene, settings, draft, movie=False)
    finally:
        scene.frame_set(shown)


def _render_movie(scene: bpy.types.Scene, path: Path, frames: range, progress: Progress) -> None:
    with replacing(path) as draft, hold_settings(scene, even_size(picture_size(scene))):
        stills = _number_stills(draft.with_name("frame.png"), frames)
        _render_stills(scene, stills, portion(progress, 0, 0.97))
        progress(0.97, "Encoding the movie")
        _encode(scene, list(stills.values()), frames[0], picture_size(scene), draft)


def _encode(
    scene: bpy.types.Scene, stills: Sequence[Path], start: int, size: tuple[int, int], path: Path
) -> None:
    with _make_edit_scene(scene, stills, start, size) as edit:
        _run(edit, output_settings(path, size), path, movie=True)


@contextmanager
def _make_edit_scene(
    scene: bpy.types.Scene, stills: Sequence[Path], start: int, size: tuple[int, int]
) -> Iterator[bpy.types.Scene]:
    """A copy of the scene, for its sound, in which finished stills cover all else as they are."""
    edit: Any = scene.copy()
    try:
        _empty_if_silent(edit)
        edit.frame_start, edit.frame_end, edit.frame_step = start, start + len(stills) - 1, 1
        set_properties(edit, even_size(size))  # A strip is scaled to the size that it meets.
        first = str(stills[0].absolute())
        pictures = strips(edit).new_image(
            "Frames", first, _TOP_CHANNEL, start, fit_method="STRETCH"
        )
        for still in stills[1:]:
            pictures.elements.append(still.name)
        pictures.blend_type = "REPLACE"
        edit.render.use_sequencer, edit.render.use_stamp = True, False
        edit.render.use_border, edit.render.dither_intensity = False, 0
        view = edit.view_settings
        view.view_transform, view.look, view.exposure, view.gamma = "Standard", "None", 0, 1
        view.use_curve_mapping = view.use_white_balance = False
        yield edit
    finally:
        bpy.data.scenes.remove(edit)


def _empty_if_silent(edit: Any) -> None:
    """Blender would pose every character again for each frame, though only speakers matter."""
    if not any(obj.type == "SPEAKER" for obj in edit.objects):
        for links in (edit.collection.children, edit.collection.objects):
            for each in list(links):
                links.unlink(each)


def _run(scene: bpy.types.Scene, settings: Settings, path: Path, movie: bool) -> None:
    """Blender reads `#`, braces and endings in a name as orders, so it writes to a plain one."""
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / f"out{path.suffix.lower()}"
        exact = {"render.filepath": str(plain), "render.use_file_extension": False}
        with hold_settings(scene, settings | exact):
            try:
                bpy.ops.render.render(scene=scene.name, animation=movie, write_still=not movie)
            except RuntimeError as error:
                raise RenderError(f"Blender could not render: {str(error).strip()}") from error
        shutil.copyfile(plain, path)  # Moved, it would keep owner-only permissions on Windows.
