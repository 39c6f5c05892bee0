"""The hand's share of each muscle: a second key of the same shape, which the controls drive.

The muscle's own key stays free for scripts, sliders and generated curves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable

import bpy
import numpy as np

from ...core.base.progress import Steps
from ...core.control_bones.channels import Channel
from ...core.face.controls import CONTRACTIONS
from ..access import key_blocks
from ..meshes import read_array
from ..rig.rig import Rig
from ..rig.shape_keys import ensure_key, remove_keys
from .channels import channel_path
from .drivers import Variables
from .handles import control_bones

TWIN = "{} hand"
HIGHEST_LEVEL = 2.0

_CEILINGS = {
    # A mouth corner's: a full drag must move it as far on a full smile as on a blank face.
    **dict.fromkeys(
        ("zygomatic_major", "triangularis", "risorius", "dimple", "lip_pucker"), HIGHEST_LEVEL
    ),
    **dict.fromkeys(
        (
            *("frontalis_medialis", "frontalis_lateralis", "corrugator", "depressor_glabellae"),
            *("depressor_supercilii", "zygomatic_minor", "levator_labii_superioris"),
            *("levator_labii_nasi", "depressor_labii"),
        ),
        1.5,
    ),
}
"""How far all layers together may take a muscle. The rest stop at 1, where a lid or a lip meets
another, or the jaw its limit."""


def reserve_twins(rig: Rig) -> Steps[None]:
    """Add them ahead of the correctives: on each frame, each driver searches the list in order."""
    names = sorted(set(CONTRACTIONS).intersection(key_blocks(rig.skin).keys()))
    for done, name in enumerate(names):
        yield done / len(names), "Making shape keys"
        ensure_key(rig.skin, TWIN.format(name))


def update_twins(
    rig: Rig, channels: Iterable[Channel], changed: Collection[str] | None
) -> Steps[None]:
    """Give each muscle that a control reaches a driven twin. Only `changed` have new shapes."""
    skin, bones = rig.skin, control_bones(rig)
    blocks = key_blocks(skin)
    reaching = defaultdict(list)
    for channel in channels:
        for name in {*channel.rising, *channel.falling}:
            if channel.bone in bones and name in blocks:
                reaching[name].append(channel)
    remove_keys(rig, {TWIN.format(name) for name in CONTRACTIONS if name not in reaching})
    for done, name in enumerate(sorted(reaching)):
        yield done / len(reaching), "Connecting controls"
        is_stale = changed is None or name in changed or TWIN.format(name) not in blocks
        twin, ceiling = ensure_key(skin, TWIN.format(name)), _CEILINGS.get(name.split(".")[0], 1.0)
        if is_stale:
            shape = read_array(blocks[name].points, "co", np.float32, 3)
            twin.points.foreach_set("co", shape.ravel())
            twin.slider_min, twin.slider_max = -1.0, ceiling
        variables = Variables()
        own = variables.read_key(blocks[name])
        share = "".join(_terms(variables, bones[c.bone], c, name) for c in reaching[name])
        variables.drive(twin, "value", f"clamp({share.lstrip('+')},-{own},{ceiling:g}-{own})")


def twin_keys(skin: bpy.types.Object) -> dict[str, bpy.types.ShapeKey]:
    """By muscle."""
    blocks = key_blocks(skin)
    names = {name: TWIN.format(name) for name in CONTRACTIONS if name in blocks}
    return {name: blocks[twin] for name, twin in names.items() if twin in blocks}


def read_level(skin: bpy.types.Object, variables: Variables, name: str) -> str:
    """An expression for a key's weight, over all layers."""
    blocks = key_blocks(skin)
    layers = [variables.read_key(blocks[key]) for key in (name, TWIN.format(name)) if key in blocks]
    return f"({'+'.join(layers) or 0})"


def _terms(variables: Variables, bone: bpy.types.PoseBone, channel: Channel, muscle: str) -> str:
    """What a channel adds to a muscle, as `core.control_bones.channels.drive_controls` has it."""
    value = variables.read(bone.id_data, channel_path(bone, channel))
    moved = f"{value}-{channel.rest:g}" if channel.rest else value
    ways = (
        (channel.rising.get(muscle), 0.0, channel.high - channel.rest, 1.0),
        (channel.falling.get(muscle), channel.low - channel.rest, 0.0, -1.0),
    )
    return "".join(
        f"{sign * gain:+.5g}*clamp({moved},{low:.5g},{high:.5g})"
        for gain, low, high, sign in ways
        if gain
    )
