"""The add-on's preferences."""

import os
from typing import Any

import bpy
from bpy.props import StringProperty

from ..core.base import presets
from ..core.models import model

PACKAGE = str(__package__).rpartition(".")[0]

_VARIABLES = {"presets_folder": presets.FOLDER_VARIABLE, "models_folder": model.FOLDER_VARIABLE}


def use_folders() -> None:
    """Point the presets and the models at the folders in the preferences, where those are set."""
    addon: Any = bpy.context.preferences.addons.get(PACKAGE)
    for name, variable in _VARIABLES.items():
        if addon and addon.preferences and (folder := getattr(addon.preferences, name)):
            os.environ[variable] = bpy.path.abspath(folder)


def _define_folder(key: str, name: str, description: str) -> StringProperty:
    def update(preferences: bpy.types.AddonPreferences, context: bpy.types.Context) -> None:
        os.environ.pop(_VARIABLES[key], None)
        use_folders()

    return StringProperty(name=name, description=description, subtype="DIR_PATH", update=update)


class MyofacePreferences(bpy.types.AddonPreferences):
    bl_idname = PACKAGE

    presets_folder: _define_folder(
        "presets_folder",
        "Presets Folder",
        "A folder of your own TOML files, which override the built-in presets",
    )
    models_folder: _define_folder(
        "models_folder",
        "Models Folder",
        "Where voices and transcribers are kept, such as a shared drive. Empty is the add-on's own",
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "presets_folder")
        self.layout.prop(self, "models_folder")
        self.layout.operator("myoface.doctor", icon="CHECKMARK")
