"""A rig in the scene: finding one, and its parts. Panels import this, so it stays light.

docs/stored-format.md describes what is stored. It is all plain custom properties, which a Blender
without the add-on keeps.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import bpy

from ...core.appearance.look import Look
from ...core.base.errors import MyofaceError
from ...core.base.files import require_format
from ..access import has_property, mesh_of

if TYPE_CHECKING:
    from ...core.base.arrays import Floats

FORMAT = 2
"""Format 1 has no control bones and no drivers."""
RECORD = "myoface_rig"
"""On the armature: everything about the rig as a whole."""
OWNER = "myoface_owner"
"""On each of the rig's other objects, and on the heads it was made from: the armature."""

ERROR_MAP = "Fit error"
"""The skin's colour attribute, while the error map is shown."""

ROLE = "myoface_role"
"""On each of our bones: the name that it was made with, by which it is found if it is renamed."""
MECHANISM = "myoface_"
"""Starts the role of every bone that is not a control."""
HEAD_BONE = "myoface_head"
ROOT_BONE = "myoface_root"
EYE_BONES = ("myoface_eye.L", "myoface_eye.R")


@dataclass(frozen=True)
class Rig:
    """A handle on a rig. The armature's own space is head space."""

    armature: bpy.types.Object

    @property
    def record(self) -> Any:
        """The stored properties, if this release can read them."""
        record = self.armature[RECORD]
        require_format(record.get("format"), FORMAT, f"the rig {self.armature.name!r}")
        return record

    @property
    def skin(self) -> bpy.types.Object:
        """The mesh that bears every shape key."""
        skin = find_override(self.record.get("skin"), self.armature)
        if skin is None or not mesh_of(skin).shape_keys:
            raise MyofaceError(
                f"the rig {self.armature.name!r} has lost its skin or its shape keys. "
                "Retarget again."
            )
        return skin

    @property
    def meshes(self) -> list[bpy.types.Object]:
        """Everything that is shown: the skin first, then eyes, hair and the like."""
        return [find_override(obj, self.armature) for obj in _unpack_objects(self.record["meshes"])]

    @property
    def sources(self) -> list[bpy.types.Object]:
        """The user's objects that it was made from, hidden and unchanged."""
        return _unpack_objects(self.record["sources"])

    @property
    def to_world(self) -> Floats:
        """(4, 4) from head space."""
        import numpy as np

        return np.array(self.armature.matrix_world)


def rig_of(obj: bpy.types.Object | None) -> Rig | None:
    """The rig that an object is part of, or was the source of."""
    owner = obj if obj is None or has_property(obj, RECORD) else find_override(obj.get(OWNER), obj)
    return (
        Rig(owner)
        if owner is not None and has_property(owner, RECORD) and owner.users_collection
        else None
    )


def find_override(stored: Any, holder: bpy.types.Object) -> Any:
    """What a stored pointer means. On a library override it still points into the library."""
    if not (holder.override_library and stored and stored.library):
        return stored
    wanted = (stored, holder.override_library.hierarchy_root)
    overrides = ((obj, obj.override_library) for obj in bpy.data.objects if obj.override_library)
    return next(
        (obj for obj, of in overrides if (of.reference, of.hierarchy_root) == wanted), stored
    )


def rigs_in(scene: bpy.types.Scene) -> list[Rig]:
    """Every rig in the scene."""
    return [Rig(obj) for obj in scene.objects if has_property(obj, RECORD)]


def current_rig(scene: bpy.types.Scene) -> Rig | None:
    """The active object's rig, else the scene's first."""
    return rig_of(bpy.context.view_layer.objects.active) or next(iter(rigs_in(scene)), None)


def find_rig(scene: bpy.types.Scene) -> Rig:
    """As `current_rig`, for callers who cannot go on without one that they can read."""
    rig = current_rig(scene)
    if rig is None:
        raise MyofaceError(
            "there is no Myoface rig here. Make one with Retarget or `myoface rig`.",
            bpy.data.filepath,
        )
    rig.skin  # noqa: B018 - raises if the rig is too new or is damaged
    return rig


def read_look(rig: Rig) -> Look:
    """The colours and brows that the user has chosen."""
    stored = rig.record.get("look", {})
    return Look(**{part.name: stored[part.name] for part in fields(Look) if part.name in stored})


def needs_upgrade(rig: Rig) -> bool:
    return bool(rig.record["format"] < FORMAT)


def bones_by_role(rig: Rig) -> dict[str, bpy.types.PoseBone]:
    """Our bones. A copy that the user made of one does not displace it."""
    bones: dict[str, bpy.types.PoseBone] = {}
    for posed in rig.armature.pose.bones:
        # Format 1 stored no roles.
        role = posed.bone.get(ROLE, posed.name if posed.name.startswith(MECHANISM) else None)
        if role and (role not in bones or role == posed.name):
            bones[role] = posed
    return bones


def find_bone(rig: Rig, role: str) -> bpy.types.PoseBone:
    bone = bones_by_role(rig).get(role)
    if bone is None:
        raise MyofaceError(
            f"the rig {rig.armature.name!r} has lost its bone {role!r}. If you renamed it, give "
            "it that name again. If not, Retarget again."
        )
    return bone


def pack_objects(objects: list[bpy.types.Object]) -> dict[str, bpy.types.Object]:
    """Objects in the form that a custom property can hold."""
    return {str(index): obj for index, obj in enumerate(objects)}


def _unpack_objects(stored: Any) -> list[bpy.types.Object]:
    ordered = (stored[index] for index in sorted(stored, key=int))
    return [obj for obj in ordered if obj is not None and obj.users_collection]
