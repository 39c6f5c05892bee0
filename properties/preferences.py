"""The add-on's preferences."""

import os
from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty

from ..core.base.presets import FOLDER_VARIABLE

PACKAGE = str(__package__).rpartition(".")[0]


def use_presets_folder() -> None:
    """Point the presets at the folder in the preferences, if one is set there."""
    addon: Any = bpy.context.preferences.addons.get(PACKAGE)
    if addon and addon.preferences and addon.preferences.presets_folder:
        os.environ[FOLDER_VARIABLE] = bpy.path.abspath(addon.preferences.presets_folder)


def voices_folder() -> Path:
    """Where fetched voices are kept."""
    try:
        return Path(bpy.utils.extension_path_user(PACKAGE, path="voices"))
    except ValueError:  # Registered as a plain package, not installed as an extension.
        return Path(bpy.utils.user_resource("DATAFILES", path="myoface/voices"))


def _update_folder(preferences: bpy.types.AddonPreferences, context: bpy.types.Context) -> None:
    os.environ.pop(FOLDER_VARIABLE, None)
    use_presets_folder()


class MyofacePreferences(bpy.types.AddonPreferences):
    bl_idname = PACKAGE

    presets_folder: StringProperty(
        name="Presets Folder",
        description="A folder of your own TOML files, which override the built-in presets",
        subtype="DIR_PATH",
        update=_update_folder,
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "presets_folder")
        self.layout.operator("myoface.doctor", icon="CHECKMARK")
