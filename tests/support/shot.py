"""Looking at a shot from outside: its sounds, and the face over its frames."""

import functools

import bpy
import numpy as np

from myoface import api
from myoface.scene.animation.puppet import read_controls
from myoface.scene.clock import frame_rate
from myoface.scene.compat import all_strips, fcurves, played_fcurves, read_strip
from myoface.scene.guards import select_only
from myoface.scene.rig.rig import rig_of
from support.acting import act

ONE, TWO, THREE = "Maybe Bob bought a map.", "Papa, my mamba bit Pam.", "Five fat pumas."
LONG = "We walked along the river until the evening, and nobody said a word about the letter."


def sounds(muted=False):
    found = (s for s in all_strips(bpy.context.scene) if s.type == "SOUND" and s.mute == muted)
    return sorted(found, key=lambda strip: read_strip(strip, "left_handle"))


def heard(strip):
    return range(*(int(read_strip(strip, side)) for side in ("left_handle", "right_handle")))


def level(rig, control, frames):
    return read_controls(rig, frames)[control]


@functools.cache
def _spoken_jaw(text):
    alone = act(text)
    return alone.times_s - alone.audio_start_s, alone.curves["jaw_open"]


def lip_sync(rig, text, frames, sound_frame=None, stretch=1.0):
    """How the jaw on some frames correlates with that of the text, if its sound starts there."""
    start = frames.start if sound_frame is None else sound_frame
    times_s = (np.array(frames) - start) / frame_rate(bpy.context.scene) / stretch
    curves = [c for c in played_fcurves(rig.skin.data.shape_keys) if '"jaw_open"' in c.data_path]
    jaw = np.array([sum(curve.evaluate(frame) for curve in curves) for frame in frames], float)
    # Evaluating every frame is slow, so Blender is asked only whether it plays those curves.
    bpy.context.scene.frame_set(frames[jaw.argmax()])
    assert abs(rig.skin.data.shape_keys.key_blocks["jaw_open"].value - jaw.max()) < 1e-4
    return np.corrcoef(jaw, np.interp(times_s, *_spoken_jaw(text)))[0, 1] if jaw.std() else 0.0


def speaks(rig, text, strip):
    return lip_sync(rig, text, heard(strip)) > 0.9


def hand_keys(rig):
    return {
        (curve.data_path, curve.array_index): [key.co[:] for key in curve.keyframe_points]
        for curve in fcurves(rig.armature)
    }


def largest_gap(first, second):
    """Between two sets of controls: contractions, and degrees over fifteen."""
    scale = {name: 15 if name.startswith(("head_", "eye_")) else 1 for name in first}
    return max(np.abs(first[name] - second[name]).max() / scale[name] for name in first)


def duplicate(rig, offset=(0.0, 0.0, 0.0), turn_deg=0.0, linked=False):
    """As Shift+D does. The copy becomes the current character."""
    before = set(bpy.data.objects)
    select_only([rig.armature, *rig.meshes])
    bpy.ops.object.duplicate(linked=linked)
    copy = rig_of(next(obj for obj in set(bpy.data.objects) - before if obj.type == "ARMATURE"))
    copy.armature.location = np.add(copy.armature.location, offset)
    copy.armature.rotation_euler.z += np.radians(turn_deg)
    select_only([copy.armature])
    return copy


def say(rig, text, frame_start, **options):
    select_only([rig.armature])
    return api.bake(text=text, frame_start=frame_start, **options)
