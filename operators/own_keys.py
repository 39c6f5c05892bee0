"""The buttons of the Own Keys panel."""

from __future__ import annotations

import bpy
from bpy.props import EnumProperty, FloatProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ..core.base.errors import MyofaceError
from ..core.own_keys.shapes import MOST_GAIN, SHAPES
from ..scene.selection import own_keys_character
from .base import MyofaceOperator, Outcome, require_path

NO_SHAPE = "NONE"


class _CharacterOperator(MyofaceOperator):
    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        found = own_keys_character(context.scene)
        return None if found else "Select a character that has shape keys or face bones"


class MYOFACE_OT_read_own_keys(_CharacterOperator):
    """Work out what this character's keys and bones do. Baking does so too"""

    bl_idname = "myoface.read_own_keys"
    bl_label = "Read Keys and Bones"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.cast import make_puppet

        self.warn(make_puppet(own_keys_character(context.scene)).warnings)


class MYOFACE_OT_map_key(_CharacterOperator):
    """Say what this shape key shows. Lines that are baked follow"""

    bl_idname = "myoface.map_key"
    bl_label = "Map Key"

    mesh: StringProperty(description="The key's object", options={"HIDDEN"})
    key: StringProperty(description="The shape key's name", options={"HIDDEN"})
    shape: EnumProperty(
        name="Shows",
        description="The viseme, ARKit shape or emotion that the key stands for",
        items=[
            (NO_SHAPE, "Nothing", "Leave this key alone"),
            *((shape, shape, f"Play this key as {shape}") for shape in SHAPES),
        ],
    )
    strength: FloatProperty(
        name="Strength",
        description="The key's value when the shape is full. It never goes past 1",
        default=1.0,
        min=0.0,
        max=MOST_GAIN,
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return context.window_manager.invoke_props_dialog(self, title=self.key)

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.own_keys.key_maps import map_key

        obj: bpy.types.Object | None = context.scene.objects.get(self.mesh)
        if obj is None:
            raise MyofaceError(f"there is no object {self.mesh!r}. Use the list under Own Keys.")
        shapes = {} if self.shape == NO_SHAPE else {self.shape: round(self.strength, 3)}
        self.warn(map_key(context.scene, obj, self.key, shapes))


class MYOFACE_OT_reset_key_map(_CharacterOperator):
    """Drop your edits of the key map, and measure the character again"""

    bl_idname = "myoface.reset_key_map"
    bl_label = "Reset"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.own_keys.key_maps import reset_key_map

        self.warn(reset_key_map(context.scene, own_keys_character(context.scene)))


class MYOFACE_OT_load_key_map(_CharacterOperator, ImportHelper):
    """Play the keys as a key map file says"""

    bl_idname = "myoface.load_key_map"
    bl_label = "Load Key Map"

    filter_glob: StringProperty(default="*.toml", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.own_keys.key_maps import load_key_map

        self.warn(load_key_map(context.scene, require_path(self.filepath)))


class MYOFACE_OT_save_key_map(_CharacterOperator, ExportHelper):
    """Write the key map as a text file, to edit or to use on other characters"""

    bl_idname = "myoface.save_key_map"
    bl_label = "Save Key Map"

    filename_ext = ".toml"
    filter_glob: StringProperty(default="*.toml", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.own_keys.key_maps import save_key_map

        save_key_map(context.scene, require_path(self.filepath))


CLASSES = (
    MYOFACE_OT_read_own_keys,
    MYOFACE_OT_map_key,
    MYOFACE_OT_reset_key_map,
    MYOFACE_OT_load_key_map,
    MYOFACE_OT_save_key_map,
)
