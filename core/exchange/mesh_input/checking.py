"""The one way from a user's mesh file to one that Blender can be given."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...base.errors import MyofaceError
from ...base.files import reading
from ..gltf_input.plain_copy import plain_gltf
from .fbx import check_fbx
from .limits import require_size
from .mesh_text import mend_mesh_text
from .obj_stl import check_obj, check_stl
from .ply import check_ply

_CHECKS = {".obj": check_obj, ".stl": check_stl, ".ply": check_ply, ".fbx": check_fbx}


@contextmanager
def importable(path: Path) -> Iterator[Path]:
    """The file itself or a mended copy. One that lies, or is over a limit, is refused."""
    check = _CHECKS.get(path.suffix.lower())
    with reading(path):
        if not (size_bytes := path.stat().st_size):
            raise MyofaceError("the file is empty. Export the head again.", path)
        require_size(size_bytes, path)
        if check:
            check(path)
    with mend_mesh_text(path) if check else plain_gltf(path) as clean:
        yield clean
