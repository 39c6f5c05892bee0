"""Where this Blender keeps downloaded voices and transcribers."""

from __future__ import annotations

import os
from pathlib import Path

import bpy

from ..core.models.model import FOLDER_VARIABLE, default_folder

_PACKAGE = str(__package__).rpartition(".")[0]


def models_folder() -> Path:
    if os.environ.get(FOLDER_VARIABLE):
        return default_folder()
    try:
        return Path(bpy.utils.extension_path_user(_PACKAGE, path="voices"))
    except ValueError:  # A plain package shares the command's, unless it has voices from before.
        earlier = Path(bpy.utils.user_resource("DATAFILES", path="myoface/voices"))
        return earlier if earlier.is_dir() else default_folder()
