"""Opening and saving whole .blend files, for the command line."""

from __future__ import annotations

from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy

from ...core.base.errors import MyofaceError
from ...core.base.files import replacing, require_file


def new_blend() -> bpy.types.Scene:
    """Start from an empty file."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene


def open_blend(path: Path) -> bpy.types.Scene:
    """Open a file, with its scripts off, and give its active scene."""
    require_file(path)
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.resolve()), load_ui=False, use_scripts=False)
    except RuntimeError as error:
        raise MyofaceError(
            f"Blender {bpy.app.version_string} cannot open this as a .blend file. "
            "Choose one that `myoface rig`, `myoface bake` or Blender saved.",
            path,
        ) from error
    return bpy.context.scene


def save_blend(path: Path) -> None:
    """Save with every texture and sound packed, so that the one file is all a farm needs."""
    # The `bpy` package brings Zstandard, but not every Blender does.
    from ...core.exchange.blend_compression import compress_blend

    for block in (*bpy.data.images, *bpy.data.sounds):
        on_disk = Path(bpy.path.abspath(block.filepath)).is_file()
        if on_disk and not block.packed_file and not block.library:
            block.pack()
    with replacing(path) as draft, TemporaryDirectory() as folder, redirect_stdout(None):
        if bpy.data.is_saved:  # Linked files must still be found from the new place.
            bpy.ops.file.make_paths_absolute()
        plain = Path(folder, "plain.blend")
        try:
            bpy.ops.wm.save_as_mainfile(
                filepath=str(plain), copy=True, compress=False, relative_remap=False
            )
        except RuntimeError as error:
            message = f"Blender could not save it by way of the folder for temporary files: {error}"
            raise MyofaceError(message, path) from error
        compress_blend(plain, draft)
