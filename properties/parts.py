"""The rows of the list of parts, `window_manager.myoface_parts`. They store nothing themselves."""

from typing import Any, cast

import bpy
from bpy.props import CollectionProperty, EnumProperty, IntProperty

from ..scene.parts.roles import PartRow, choose_role, read_parts, read_roles
from ..scene.rig.rig import current_rig
from .settings import settings_of

_AUTOMATIC = "auto"
ROLE_ITEMS = (
    (_AUTOMATIC, "Automatic", "Forget the correction, and recognise the part at the next Retarget"),
    ("skin", "Skin", "The face, which the muscles move"),
    ("eye", "Eye", "Turns with the gaze, and the lids shut over it"),
    ("flat_eye", "Flat Eye", "Lies on the skin with no lids, and folds up in a blink"),
    ("lashes", "Lashes", "Goes with the edge of its lid"),
    ("upper_teeth", "Upper Teeth", "Stays with the skull"),
    ("lower_teeth", "Lower Teeth", "Follows the jaw"),
    ("tongue", "Tongue", "Follows the jaw and the tongue's muscles"),
    ("mouth", "Whole Mouth", "Both rows of teeth, to be told apart by their shape"),
    ("follows_skin", "Follows Skin", "Brows, beards and the like"),
    ("rigid", "Rigid", "Hair, hats and glasses, which no muscle moves"),
)
_ROLES = [item[0] for item in ROLE_ITEMS]


def listed_parts(scene: bpy.types.Scene) -> list[PartRow]:
    rig = current_rig(scene)
    return read_parts(rig) if rig else []


def _get_role(row: Any) -> int:
    rig = current_rig(bpy.context.scene)
    for part in listed_parts(bpy.context.scene)[row.number :][:1]:
        return _ROLES.index(read_roles(rig).get(part.name, part.role))
    return 0


def _set_role(row: Any, index: int) -> None:
    scene = bpy.context.scene
    for part in listed_parts(scene)[row.number :][:1]:
        choose_role(current_rig(scene), part.name, _ROLES[index] if index else None)
        settings_of(scene).mode = "own"  # No other mode would apply it.


class MyofacePartRow(bpy.types.PropertyGroup):
    number: IntProperty(options={"HIDDEN"})
    role: EnumProperty(
        name="Role",
        description="How the part moves. A change takes effect at the next Retarget",
        items=ROLE_ITEMS,
        get=_get_role,
        set=_set_role,
        options=set(),
    )


class MyofacePartRows(bpy.types.PropertyGroup):
    parts: CollectionProperty(type=MyofacePartRow)
    part_index: IntProperty(name="Part", description="The part to correct")


def part_rows_of(context: bpy.types.Context) -> MyofacePartRows:
    return cast(Any, context.window_manager).myoface_parts


CLASSES = (MyofacePartRow, MyofacePartRows)
