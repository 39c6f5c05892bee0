"""Turning a line into ordinary keys on the control bones, which the user then owns."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import MyofaceError
from ...core.base.progress import Progress, silent
from ...core.base.side_process import call_aside
from ...core.control_bones.channels import Channel
from ...core.control_bones.keying import KeyedLine, Keys
from ...core.control_bones.table import HEAD
from ...core.lines.control_keys import key_on_controls
from ...core.lines.line import Line
from ...core.lines.passages import Passage
from ...core.perform import NewLine
from ..animation.puppet import Puppet
from ..clock import frame_rate
from ..compat import assign_action, ensure_fcurve, fcurves, replace_action
from ..controls.install import update_controls
from ..rig.rig import Rig, find_bone, rig_of
from .baking import Baked
from .editing import edit_lines
from .updating import plan_face

_NUDGE = 0.05
"""Frames to either side of a key, over which a curve's slope is measured."""


Prepared = Mapping[str, KeyedLine]
"""By the signature of the passage that they were found for."""


def prepare_keys(
    scene: bpy.types.Scene, face: Puppet, line: Line
) -> Callable[[Progress], Prepared]:
    """The slow part of `turn_into_keys`, for any thread."""
    _require_keyable(face, line)
    passage, model = _find_passage(scene, face, line), face.model
    return lambda progress: {
        passage.signature: call_aside(key_on_controls, model, passage, progress=progress)
    }


def turn_into_keys(
    scene: bpy.types.Scene, face: Puppet, line: Line, prepared: Prepared | None = None
) -> Baked:
    """The keys add to any that the controls have on those frames, so the face stays as it is."""
    rig, fps = _require_keyable(face, line), frame_rate(scene)
    with edit_lines(scene, face) as edit:
        passage = _find_passage(scene, face, line)
        keyed = (prepared or {}).get(passage.signature) or key_on_controls(
            face.model, passage, silent
        )
        if find_bone(rig, HEAD).lock_location[2]:  # A rig from before heads leaned.
            update_controls(rig, face.model, changed=())
        _ensure_own_action(rig.armature)
        for channel, keys in keyed.curves.items():
            _add_keys(rig, channel, keys, passage.frames)
        if keyed.unreached:
            edit.warnings.append(
                f"no control reaches {', '.join(keyed.unreached)}, so the keys are up to "
                f"{keyed.error_mm:.1f} mm from the line."
            )
        changed = edit.change(NewLine(replace(edit.find(line.uid), is_keyed=True, scenario_uid="")))
    return Baked([changed], fps, tuple(edit.warnings))


def release_line(scene: bpy.types.Scene, face: Puppet, line: Line) -> Baked:
    with edit_lines(scene, face) as edit:
        changed = edit.change(NewLine(replace(line, is_keyed=False)))
    frames = changed.frames(frame_rate(scene))
    warning = (
        f"any keys left on the controls from frame {frames[0]} to {frames[-1]} add to the line."
    )
    return Baked([changed], frame_rate(scene), (*edit.warnings, warning))


def _require_keyable(face: Puppet, line: Line) -> Rig:
    if (rig := rig_of(face.owner)) is None:
        raise MyofaceError(f"{face.owner.name!r} has no controls to key. Retarget it to have some.")
    if line.kind not in ("speech", "take") or line.mute or line.is_keyed:
        raise MyofaceError(f"{line.label()!r} generates no line of its own to turn into keys.")
    return rig


def _find_passage(scene: bpy.types.Scene, face: Puppet, line: Line) -> Passage:
    passage = next((each for each in plan_face(scene, face) if each.uid == line.uid), None)
    if passage is None:
        raise MyofaceError(f"another line starts with {line.label()!r}. Move one of them.")
    return passage


def _ensure_own_action(armature: bpy.types.Object) -> None:
    animation = armature.animation_data_create()
    if animation.action and animation.action.users - animation.action.use_fake_user > 1:
        replace_action(animation, animation.action.copy())
    if isinstance(fcurves(armature), tuple):
        assign_action(armature, animation.action or bpy.data.actions.new(f"{armature.name} hand"))


def _add_keys(rig: Rig, channel: Channel, keys: Keys, frames: range) -> None:
    """Add a curve that rests outside `frames` to a channel's own. Two cubics add up to a cubic."""
    bone = find_bone(rig, channel.bone)
    if channel.axis is None:
        path, index = f'{bone.path_from_id()}["{channel.attribute}"]', 0
    else:
        path, index = bone.path_from_id(channel.attribute), channel.axis
    held = float(np.atleast_1d(rig.armature.path_resolve(path))[index])
    curve = ensure_fcurve(rig.armature, path, index, bone.name)
    points = curve.keyframe_points

    def total(at: Floats) -> Floats:
        old = [curve.evaluate(frame) if points else held for frame in at.tolist()]
        # It fades in and out over the frame before and the frame after, as the generated one goes.
        share = np.interp(at, (frames[0] - 1, frames[0], frames[-1], frames.stop), (0, 1, 1, 0))
        return old + share * (keys.evaluate(at - frames.start) - channel.rest)

    knots = (keys.frames + frames.start).tolist()
    knots += [frames[0] - 1] * bool(keys.values[0] != channel.rest)
    knots += [frames.stop] * bool(keys.values[-1] != channel.rest)
    # The user's keys on either side bound the stretch that is made anew.
    theirs = [(point.co.x, point.interpolation) for point in points]
    first = max((frame for frame, _ in theirs if frame <= min(knots)), default=min(knots))
    last = min((frame for frame, _ in theirs if frame >= max(knots)), default=max(knots))
    knots += [frame for frame, _ in theirs]
    knots += [b - 1 for (_, mode), (b, _) in itertools.pairwise(theirs) if mode == "CONSTANT"]
    at = np.unique([frame for frame in knots if first <= frame <= last]).astype(float)
    values, before, after = total(at), total(at - _NUDGE), total(at + _NUDGE)
    slopes_in = (3 * values - 4 * before + total(at - 2 * _NUDGE)) / (2 * _NUDGE)
    slopes_out = (4 * after - 3 * values - total(at + 2 * _NUDGE)) / (2 * _NUDGE)
    _write_bezier(curve, at, values, slopes_in, slopes_out)


def _write_bezier(
    curve: bpy.types.FCurve, frames: Floats, values: Floats, slopes_in: Floats, slopes_out: Floats
) -> None:
    """Put keys in the place of those on the same frames. The curve beyond them is left as it is."""
    points, thirds = curve.keyframe_points, np.diff(frames) / 3
    present = {point.co.x for point in points}
    missing = [frame for frame in frames.tolist() if frame not in present]
    for point in points:
        if frames[0] <= point.co.x <= frames[-1]:
            point.handle_left_type = point.handle_right_type = "FREE"
    points.add(len(missing))
    for point, frame in zip(points[len(points) - len(missing) :], missing, strict=True):
        point.co = (frame, 0.0)
        point.handle_left, point.handle_right = (frame - 1, 0.0), (frame + 1, 0.0)
    by_frame, last = {point.co.x: point for point in points}, len(frames) - 1
    for index, (frame, value) in enumerate(zip(frames.tolist(), values.tolist(), strict=True)):
        point, is_smooth = (
            by_frame[frame],
            np.isclose(slopes_in[index], slopes_out[index], 0.02, 1e-4),
        )
        point.handle_left_type = point.handle_right_type = "FREE"
        rise = value - point.co.y
        point.co.y, point.handle_left.y, point.handle_right.y = (
            value,
            point.handle_left.y + rise,
            point.handle_right.y + rise,
        )
        if index > 0:
            reach = thirds[index - 1]
            point.handle_left = (frame - reach, value - reach * slopes_in[index])
        if index < last:
            reach, point.interpolation = thirds[index], "BEZIER"
            point.handle_right = (frame + reach, value + reach * slopes_out[index])
        if is_smooth and 0 < index < last:
            point.handle_left_type = point.handle_right_type = "ALIGNED"
    curve.update()
