"""A face and its shot, out of Blender: as a model, clips, MPEG-4 parameters, a take or sound."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

import bpy
import numpy as np

from ...core.base.errors import MyofaceError
from ...core.base.files import replacing
from ...core.base.progress import Progress, Steps, portion_steps, run_steps, silent
from ...core.exchange.arkit import lost_in_arkit
from ...core.exchange.fap import fap_animation, features_csv
from ...core.exchange.fap_file import format_fap
from ...core.exchange.livelink import format_live_link
from ...core.exchange.models.clip import Clip
from ...core.face.controls import CONTRACTIONS
from ...core.face.neck import LEAN_MM_PER_DEG
from ...core.performance.performance import Performance
from ..access import animation_of, mesh_of
from ..animation.keyframes import keyframe_range
from ..animation.puppet import Controls, find_controls
from ..clock import frame_rate
from ..compat import all_strips
from ..lines.names import has_lines
from ..rig.rig import Rig, find_rig
from ..rig.stored import read_model
from ..sampling.motion import read_motion
from ..selection import own_keys_character
from ..sliders.following import settle_sliders
from .export_clips import NOTICED_LEVEL, check_weights, cut_clips, list_line_frames, write_clips
from .export_models import (
    MODEL_SUFFIXES,
    Model,
    find_model,
    read_model_motion,
    require_visible,
    write_model,
)
from .saved_copy import work_on_copy

_Plan = tuple[Callable[[Path, Progress], list[str] | None], list[str]]
"""What writes the file, in this Blender or another, and what the file will lack. Writing may
find more."""

_SUFFIXES = (*MODEL_SUFFIXES, ".fap", ".csv", ".wav")
_NOTICED_LEAN_MM = 1.0
_READING_SHARE = 0.2


def export_shot(
    scene: bpy.types.Scene, path: Path, arkit_only: bool = False, animation_only: bool = False
) -> list[str]:
    """Write the current face in the format that the path's ending names, and say what is lost.

    With `arkit_only`, a model has ARKit's keys and the visemes in place of the muscles' keys.
    With `animation_only`, it has a clip for each line, and no meshes or textures.
    """
    return run_steps(export_in_steps(scene, path, arkit_only, animation_only, is_watched=False))


def export_in_steps(
    scene: bpy.types.Scene, path: Path, arkit_only: bool, animation_only: bool, is_watched: bool
) -> Steps[list[str]]:
    """The same. If a window `is_watched`, another Blender does the writing, which has no slices.

    The motion is always read here, where the user's own drivers and add-ons run.
    """
    with settle_sliders(), replacing(path) as draft:
        planning = _plan(scene, path, arkit_only, animation_only)
        write, findings = yield from portion_steps(planning, 0.0, _READING_SHARE)
        if is_watched:
            more = yield from portion_steps(
                work_on_copy(partial(write, draft)), _READING_SHARE, 1.0
            )
        else:
            more = write(draft, silent)
        _move_companions(draft, path.parent)
    return findings + (more or [])


def format_features(scene: bpy.types.Scene) -> str:
    """The distance features f1 to f15 of the current rig on each frame, as CSV."""
    rig = find_rig(scene)
    shot = run_steps(_read_performance(scene, rig, _shot_frames(scene, rig.armature, rig.skin)))
    return features_csv(read_model(rig), shot)


def _plan(
    scene: bpy.types.Scene, path: Path, arkit_only: bool, animation_only: bool
) -> Steps[_Plan]:
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise MyofaceError(f"the ending names no format. Use one of {', '.join(_SUFFIXES)}.", path)
    if suffix in MODEL_SUFFIXES:
        model = find_model(scene, arkit_only)
        require_visible(model)
        return (yield from (_plan_clips if animation_only else _plan_model)(scene, model, path))
    if animation_only:
        endings = ", ".join(MODEL_SUFFIXES)
        raise MyofaceError(f"only a model can be split into clips. Use one of {endings}.", path)
    if suffix == ".wav":
        if not any(strip.type == "SOUND" for strip in all_strips(scene)):
            raise MyofaceError("the scene has no sound. Bake a script or a recording first.", path)
        return _write_sound, []
    return (yield from _plan_curves(scene, path))


def _plan_model(scene: bpy.types.Scene, model: Model, path: Path) -> Steps[_Plan]:
    frames = _model_frames(scene, model)
    findings = _check_animated(frames)
    motion, controls = yield from read_model_motion(model, frames)
    clip = Clip(scene.name, np.array(frames) / frame_rate(scene), motion)
    findings += _check_arkit(controls) if model.arkit_only else []
    return partial(write_model, clip, bool(frames), model.arkit_only), findings


def _plan_clips(scene: bpy.types.Scene, model: Model, path: Path) -> Steps[_Plan]:
    spans = list_line_frames(scene, model) or {path.stem: _model_frames(scene, model)}
    if not any(spans.values()):
        raise MyofaceError("nothing is animated, so there is no clip. Bake a line first.", path)
    frames = [frame for span in spans.values() for frame in span]
    motion, controls = yield from read_model_motion(model, frames)
    clips = cut_clips(motion, spans, frame_rate(scene))
    findings = _check_arkit(controls) if model.arkit_only else check_weights(motion)
    return partial(write_clips, clips, model.arkit_only), findings


def _plan_curves(scene: bpy.types.Scene, path: Path) -> Steps[_Plan]:
    if face := own_keys_character(scene):
        raise MyofaceError(
            f"{face.name!r} has no Myoface rig, so it exports only as a model. "
            "For this format, bake the script onto a rig or the built-in head.",
            path,
        )
    rig = find_rig(scene)
    frames = _shot_frames(scene, rig.armature, rig.skin)
    shot = yield from _read_performance(scene, rig, frames)
    is_fap = path.suffix.lower() == ".fap"
    findings = _check_animated(frames) + (_check_levels if is_fap else _check_arkit)(shot.curves)
    write = partial(_write_fap if is_fap else _write_live_link, shot)
    return write, findings + _check_lean(shot.curves)


def _write_fap(shot: Performance, path: Path, progress: Progress) -> None:
    progress(0.0, "Measuring the feature points")
    scene = bpy.context.scene
    animation = fap_animation(read_model(find_rig(scene)), shot.curves, frame_rate(scene))
    path.write_text(format_fap(animation, path.stem), encoding="utf-8", newline="")


def _write_live_link(shot: Performance, path: Path, progress: Progress) -> None:
    progress(0.0, "Writing the take")
    path.write_text(format_live_link(shot), encoding="utf-8", newline="")


def _write_sound(path: Path, progress: Progress) -> None:
    """The scene's sound from its first frame, which is where an exported clip starts."""
    progress(0.0, "Mixing the sound")
    mixed = path.with_name("mixed.wav")
    bpy.ops.sound.mixdown(filepath=str(mixed), container="WAV", codec="PCM", format="S16")
    mixed.replace(path)


def _move_companions(draft: Path, folder: Path) -> None:
    """Move the buffer and the textures of a .gltf to where it is going."""
    for file in [file for file in draft.parent.rglob("*") if file.is_file() and file != draft]:
        target = folder / file.relative_to(draft.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        file.replace(target)


def _model_frames(scene: bpy.types.Scene, model: Model) -> range:
    return _shot_frames(scene, model.rig.armature if model.rig else model.objects[0], model.face)


def _shot_frames(scene: bpy.types.Scene, holder: bpy.types.Object, skin: bpy.types.Object) -> range:
    """The scene's frames, or none if the face is not animated on any of them."""
    blocks = list(filter(None, [holder, holder.parent, mesh_of(skin).shape_keys]))
    keyed = keyframe_range(blocks)
    in_range = keyed and keyed.start <= scene.frame_end and keyed.stop > scene.frame_start
    in_strips = any(animation and animation.nla_tracks for animation in map(animation_of, blocks))
    # The lines of a face that is only bones are keyed on none of these.
    is_moving = in_range or in_strips or has_lines(skin)
    return range(scene.frame_start, scene.frame_end + 1) if is_moving else range(0)


def _read_performance(scene: bpy.types.Scene, rig: Rig, frames: range) -> Steps[Performance]:
    """The shot with all its layers, or with no frames the pose."""
    motion = yield from read_motion([rig.armature, rig.skin], frames)
    times_s = np.arange(max(len(frames), 1)) / frame_rate(scene)
    return Performance(times_s, find_controls(rig, motion))


def _check_animated(frames: range) -> list[str]:
    return [] if frames else ["nothing is baked in the scene's frame range, so the face is still."]


def _check_levels(controls: Controls) -> list[str]:
    names = [name for name in CONTRACTIONS if np.max(controls.get(name, 0.0)) > NOTICED_LEVEL]
    if not names:
        return []
    return [f"the controls take these past 1, where this format stops: {', '.join(names)}."]


def _check_arkit(controls: Controls) -> list[str]:
    lost = ", ".join(lost_in_arkit(controls))
    losses = [f"ARKit has no shape for these, so they are lost: {lost}."] if lost else []
    return _check_levels(controls) + losses


def _check_lean(controls: Controls) -> list[str]:
    lean_mm = LEAN_MM_PER_DEG * np.abs(controls["head_lean"]).max()
    if lean_mm < _NOTICED_LEAN_MM:
        return []
    return [
        f"the head leans by up to {lean_mm:.0f} mm, which is lost: this format has only its turns. "
        "glTF and FBX keep it."
    ]
