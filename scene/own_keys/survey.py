"""What is worked out about a character once, and kept on its face, as are the user's edits."""

from __future__ import annotations

import json
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

import bpy

from ...core.base.files import require_format
from ...core.own_keys.names import bone_role, find_makers
from ...core.own_keys.shapes import KeyMap
from ..access import armature_of, mesh_of, replace_property
from .characters import SURVEY, armature_of_character, character_meshes, key_names

_FORMAT = 1
_EDITS = "myoface_key_map"
Matrix4 = list[list[float]]


@dataclass(frozen=True)
class BonePlay:
    """How one bone acts."""

    from_head: Matrix4
    """From head space to the bone's own."""
    head_share: float = 0.0
    """How much of the head's turn it takes."""
    eye_share: float = 0.0
    pivot: Sequence[float] = (0.0, 0.0, 0.0)
    """What the head turns about, in the bone's own space."""
    shapes: dict[str, list[float]] = field(default_factory=dict)
    """Its location and rotation vector when each shape is full."""


@dataclass(frozen=True)
class Survey:
    signature: int
    """Of all that it was made from."""
    key_maps: list[KeyMap]
    """For each mesh that has keys, with the user's edits."""
    makers: list[str]
    """The tables of names that were used."""
    guessed: list[str]
    """The keys whose shapes were told from their motion."""
    head: str | None
    neck: str | None
    bones: dict[str, BonePlay]
    to_carrier: Matrix4
    """From head space to the head bone's, or with no such bone to the face object's."""
    portrait: Matrix4
    """In head space, what makes the studio's picture hold this head."""


def keyed_meshes(face: bpy.types.Object) -> list[bpy.types.Object]:
    return [obj for obj in character_meshes(face) if key_names(obj)]


def sign_character(face: bpy.types.Object) -> int:
    """A number that changes with the keys, the bones, the presets of names and the user's edits."""
    armature = armature_of_character(face)
    meshes = [(key_names(o), len(mesh_of(o).vertices), o.get(_EDITS)) for o in keyed_meshes(face)]
    bones = sorted(armature_of(armature).bones.keys()) if armature else []
    meanings = (
        [find_makers(name) for names, _, _ in meshes for name in names],
        *map(bone_role, bones),
    )
    return zlib.crc32(json.dumps([meshes, bones, meanings]).encode())


def read_survey(face: bpy.types.Object) -> Survey | None:
    """None if there is none, or the character has changed since."""
    stored = json.loads(face.get(SURVEY, "null"))
    if stored is None:
        return None
    require_format(stored.pop("format"), _FORMAT, f"the character {face.name!r}")
    stored["bones"] = {name: BonePlay(**play) for name, play in stored["bones"].items()}
    return Survey(**stored) if stored["signature"] == sign_character(face) else None


def store_survey(face: bpy.types.Object, survey: Survey) -> None:
    face[SURVEY] = json.dumps({"format": _FORMAT, **asdict(survey)})


def read_edits(obj: bpy.types.Object) -> KeyMap:
    """What the user has said of a mesh's keys. A key with no shapes is to be left alone."""
    stored = json.loads(obj.get(_EDITS, "null")) or {"format": _FORMAT, "keys": {}}
    require_format(stored["format"], _FORMAT, f"the key map of {obj.name!r}")
    return {name: shapes for name, shapes in stored["keys"].items() if name in key_names(obj)}


def store_edits(obj: bpy.types.Object, edits: KeyMap) -> None:
    replace_property(obj, _EDITS, json.dumps({"format": _FORMAT, "keys": edits}) if edits else None)
