"""Where objects and bones are on many frames, from their curves, parents and constraints."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix
from scipy.spatial.transform import Rotation

from ...core.base.arrays import Floats
from ...core.exchange.models.transforms import Transforms, from_euler
from ..access import animation_of, armature_of, object_of
from .constraints import constrain
from .expressions import NotInCurvesError
from .properties import Properties


class Poses:
    """Each is worked out once, when it is first asked for."""

    def __init__(self, frames: Floats) -> None:
        self.properties = Properties(frames, self.read_local)
        self._known: dict[tuple[Callable[[Any], Any], Any], Any] = {}

    def read_world(self, holder: bpy.types.Object | bpy.types.PoseBone) -> Floats:
        """(frames, 4, 4)."""
        is_object = isinstance(holder, bpy.types.Object)
        return self._once(self._place_object if is_object else self._place_bone, holder)

    def read_local(self, bone: bpy.types.PoseBone) -> Transforms:
        """A bone's own transforms, after its constraints."""
        return self._once(self._pose_bone, bone)

    def _once(self, work_out: Callable[[Any], Any], holder: Any) -> Any:
        key = work_out, holder
        if key not in self._known:
            self._known[key] = None
            self._known[key] = work_out(holder)
        if self._known[key] is None:
            raise NotInCurvesError(f"{holder.name} depends on itself")
        return self._known[key]

    def _place_object(self, obj: bpy.types.Object) -> Floats:
        if obj.rigid_body or any(rule.enabled for rule in obj.constraints):
            raise NotInCurvesError(f"the transform of {obj.name}")
        plain, delta = self._read_channels(obj), self._read_channels(obj, "delta_")
        turn, scale = delta.rotation * plain.rotation, plain.scale * delta.scale
        own = Transforms(plain.location + delta.location, turn, scale).matrices()
        return self._carry(obj) @ np.array(obj.matrix_parent_inverse) @ own if obj.parent else own

    def _carry(self, obj: bpy.types.Object) -> Floats:
        parent = obj.parent
        if obj.parent_type in ("OBJECT", "ARMATURE") and parent.type != "CURVE":
            return self.read_world(parent)
        bone = obj.parent_type == "BONE" and parent.pose and parent.pose.bones.get(obj.parent_bone)
        if not bone or bone.bone.use_relative_parent:
            raise NotInCurvesError(f"the parent of {obj.name}")
        # A bone's children hang from its tail.
        return self.read_world(bone) @ np.array(Matrix.Translation((0.0, bone.bone.length, 0.0)))

    def _place_bone(self, bone: bpy.types.PoseBone) -> Floats:
        rest, own = bone.bone, self.read_local(bone).matrices()
        inherits = rest.use_inherit_rotation and rest.inherit_scale == "FULL"
        if not (rest.use_local_location and (inherits or not bone.parent)):
            raise NotInCurvesError(f"how {bone.name} inherits")
        offset = np.array(rest.matrix_local)
        if bone.parent:
            offset = np.linalg.inv(np.array(rest.parent.matrix_local)) @ offset
        return self.read_world(bone.parent or object_of(bone)) @ offset @ own

    def _pose_bone(self, bone: bpy.types.PoseBone) -> Transforms:
        armature = armature_of(object_of(bone))
        if armature.pose_position == "REST" or animation_of(armature):
            raise NotInCurvesError(f"the armature {armature.name}")
        own = constrain(bone, self._read_channels(bone), self._read_target)
        return replace(own, location=0 * own.location) if bone.bone.use_connect else own

    def _read_target(self, rule: Any) -> Transforms:
        if not rule.subtarget:
            return Transforms.from_matrices(self.read_world(rule.target))
        if not (rule.target.pose and rule.subtarget in rule.target.pose.bones):
            raise NotInCurvesError(f"the target of {rule.name}")
        return self.read_local(rule.target.pose.bones[rule.subtarget])

    def _read_channels(self, holder: Any, prefix: str = "") -> Transforms:
        def read(name: str) -> Floats:
            return self.properties.read_vector(holder, prefix + name)

        if holder.rotation_mode == "AXIS_ANGLE":
            raise NotInCurvesError(f"the rotation of {holder.name}")
        if holder.rotation_mode == "QUATERNION":
            quaternions = np.roll(read("rotation_quaternion"), -1, axis=1)
            if not quaternions.any(axis=1).all():
                raise NotInCurvesError(f"the rotation of {holder.name}")
            rotation = Rotation.from_quat(quaternions)
        else:
            rotation = from_euler(read("rotation_euler"), holder.rotation_mode)
        return Transforms(read("location"), rotation, read("scale"))
