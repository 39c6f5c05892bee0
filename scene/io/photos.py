"""Import Head on photographs, or on a clip: they become a textured mesh, as a scan would be."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import bpy
import numpy as np

from ...core.base.arrays import Pixels
from ...core.base.errors import MyofaceError, blaming
from ...core.base.files import require_file
from ...core.base.progress import Progress, portion
from ...core.exchange.picture_size import check_picture_file
from ...core.photo.best_frame import pick_best_frame
from ...core.photo.head import PhotoHead, build_photo_head
from ...core.photo.header import read_header
from ...core.photo.portrait import Portrait, cut_portrait
from ..access import has_property, sockets_of
from ..guards import discard_on_failure, leave_edit_mode
from ..meshes import new_surface_object
from ..shading.images import pack_jpeg, read_pixels
from ..shading.user_materials import colour_socket, has_pixels, new_matte_material, plug_in
from ..skin.worn import WORN
from .video import open_video

PICTURE_SUFFIXES = (".jpg", ".jpeg", ".png")
CLIP_SUFFIXES = (".mp4", ".mov", ".m4v", ".mkv", ".webm", ".avi", ".mpg", ".mpeg")

_ADVICE = "myoface_photo_advice"
_MOST_PHOTOS, _MOST_MEGAPIXELS, _MOST_MEGABYTES = 8, 110, 200
_FINDING_SHARE = 0.3
_TO_METRES = np.diag([0.001, 0.001, 0.001, 1.0])
# Roughness and specular level.
_FINISHES = {
    "skin": (0.6, 0.18),
    "eye": (0.6, 0.5),
    "hair": (0.9, 0.0),
    "hat": (0.9, 0.03),
    "locks": (0.6, 0.025),
    "glasses": (0.3, 0.5),
}


def is_photo(path: Path) -> bool:
    return path.suffix.lower() in PICTURE_SUFFIXES + CLIP_SUFFIXES


def prepare_photo_head(paths: Sequence[Path]) -> Callable[[Progress], PhotoHead]:
    """Read one person's pictures, and give the slow part, which touches no Blender data."""
    if len(paths) > _MOST_PHOTOS:
        raise MyofaceError(f"that is over the limit of {_MOST_PHOTOS} photographs. Give fewer.")
    pictures = []
    for path in paths:
        require_file(path)
        with blaming(path):
            pictures.append(None if path.suffix.lower() in CLIP_SUFFIXES else _read_picture(path))

    def build(progress: Progress) -> PhotoHead:
        portraits = []
        for number, (path, picture) in enumerate(zip(paths, pictures, strict=True)):
            shares = _FINDING_SHARE * np.array([number, number + 1]) / len(paths)
            with blaming(path):
                portraits.append(_find_portrait(path, picture, portion(progress, *shares)))
        return build_photo_head(portraits, portion(progress, _FINDING_SHARE, 1.0))

    return build


def add_photo_head(head: PhotoHead, name: str) -> bpy.types.Object:
    """Life size and at the origin."""
    with discard_on_failure():
        leave_edit_mode()
        return _new_head_object(head, name)


def read_advice(objects: Iterable[bpy.types.Object]) -> tuple[str, ...]:
    """The warnings about the photographs that these heads were made from."""
    return tuple(line for obj in objects for line in obj.get(_ADVICE, "").splitlines())


def is_from_photo(objects: Iterable[bpy.types.Object]) -> bool:
    return any(has_property(obj, _ADVICE) for obj in objects)


def _find_portrait(path: Path, picture: Pixels | None, progress: Progress) -> Portrait:
    """With no picture, the path is a clip's."""
    progress(0.0, "Finding the face")
    if picture is not None:
        return cut_portrait(picture)
    with open_video(path) as video:
        frames = video.count_frames(progress, "Choosing a frame")
        return cut_portrait(pick_best_frame(frames, video.fps))


def _read_picture(path: Path) -> Pixels:
    """Upright, with its top row first."""
    too_large = MyofaceError(
        f"the picture is over the limit of {_MOST_MEGAPIXELS} megapixels or {_MOST_MEGABYTES} MB. "
        "Crop it to the head."
    )
    unreadable = MyofaceError("this cannot be read as a picture. Save it as JPEG or PNG.")
    if path.stat().st_size > _MOST_MEGABYTES * 1e6:
        raise too_large
    if (header := read_header(path.read_bytes())) is None:
        raise unreadable
    if header.pixels > _MOST_MEGAPIXELS * 1e6:
        raise too_large
    check_picture_file(path)
    image = bpy.data.images.load(str(path.absolute()))
    try:
        if not has_pixels(image):
            raise unreadable
        return header.set_upright(read_pixels(image)[::-1])
    finally:
        bpy.data.images.remove(image)


def _new_head_object(head: PhotoHead, name: str) -> bpy.types.Object:
    collection = bpy.context.collection
    materials = [_new_material(name, role, head.textures[role]) for role in head.surface.roles]
    obj = new_surface_object(head.surface, name, _TO_METRES, collection, materials)
    obj[_ADVICE] = "\n".join(head.warnings)
    for worn in head.worn:
        material = _new_material(name, worn.name, worn.texture)
        child = new_surface_object(worn.surface, material.name, np.eye(4), collection, [material])
        child.parent, child[WORN] = obj, True
    return obj


def _new_material(name: str, role: str, texture: Pixels) -> bpy.types.Material:
    material = new_matte_material(f"{name} {role}")
    plug_in(material, "TexImage", image=pack_jpeg(material.name, texture))
    shader = sockets_of(colour_socket(material).node)
    shader["Roughness"].default_value, shader["Specular IOR Level"].default_value = _FINISHES[role]
    return material
