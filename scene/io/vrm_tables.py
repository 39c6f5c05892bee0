"""What a VRM file said of its bones and keys. The import leaves it in custom properties."""

from __future__ import annotations

import json

import bpy

from ...core.exchange.gltf_input.vrm import EXPRESSIONS, HUMAN_BONE
from ..access import mesh_of


def humanoid_bones(armature: bpy.types.Object) -> dict[str, str]:
    """Bones' names by their part in VRM's humanoid: head, neck, jaw, leftEye, hips and so on."""
    bones = armature.pose.bones if armature.pose else ()
    # Blender's versions differ on whether a node's extras go to the bone or to its pose.
    parts = {bone.name: bone.bone.get(HUMAN_BONE) or bone.get(HUMAN_BONE) for bone in bones}
    return {part: name for name, part in parts.items() if part}


def expressions(obj: bpy.types.Object) -> dict[str, dict[str, float]]:
    """Weights of a mesh's shape keys, by VRM 1.0's name of the expression: aa, blinkLeft, happy."""
    return json.loads(mesh_of(obj).get(EXPRESSIONS, "{}"))
