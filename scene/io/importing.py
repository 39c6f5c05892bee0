"""Import Head: a mesh file becomes objects that show their colours."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import cast

import bpy

from ...core.base.errors import MyofaceError
from ...core.base.files import require_file
from ...core.base.progress import Progress, silent
from ...core.exchange.colour_maps import find_colour_map
from ...core.exchange.mesh_input.checking import importable
from ...core.exchange.picture_size import check_picture, check_picture_file, require_few_pixels
from ...core.photo.head import PhotoHead
from ..access import armature_of, mesh_of, sockets_of
from ..guards import discard_on_failure
from ..shading.nodes import node_trees
from ..shading.user_materials import colour_image, has_pixels, show_image, show_vertex_colours
from .photos import add_photo_head, is_photo, prepare_photo_head

_IMPORTERS = {
    ".obj": ("wm", "obj_import"),
    ".ply": ("wm", "ply_import"),
    ".stl": ("wm", "stl_import"),
    ".gltf": ("import_scene", "gltf"),
    ".glb": ("import_scene", "gltf"),
    ".vrm": ("import_scene", "gltf"),
    ".fbx": ("import_scene", "fbx"),
}
HEAD_SUFFIXES = tuple(_IMPORTERS)


def import_head(
    path: Path, texture: Path | None = None, sides: Sequence[Path] = ()
) -> list[bpy.types.Object]:
    """Import a file at its importer's defaults, and return its mesh objects.

    `texture` becomes their colour map. A photograph or a clip gives one mesh, and `sides` are more
    photographs of that person. A failure leaves the scene as it was.
    """
    require_file(path)
    if is_photo(path):
        return [add_photo_head(prepare_photos(path, texture, sides)(silent), path.stem)]
    if sides:
        raise MyofaceError("only photographs can be combined into a head. Give this alone.", path)
    if path.suffix.lower() not in _IMPORTERS:
        raise MyofaceError(
            f"this kind of file cannot be imported. Use one of {', '.join(HEAD_SUFFIXES)}, "
            "a JPEG or PNG photograph, or a clip.",
            path,
        )
    with discard_on_failure():
        image = _load_image(texture) if texture else None
        objects = _import_meshes(path)
        if path.suffix.lower() == ".obj":
            _mend_mayas_opacity(objects)
        mapped = [obj for obj in objects if mesh_of(obj).uv_layers]
        if image and not mapped:
            raise MyofaceError(
                "the mesh has no UV map, so it cannot take a texture. "
                "Export it with UVs, or leave the texture out.",
                path,
            )
        image = image or _load_unlinked_colour_map(path, mapped)
        for obj in objects:
            if image and obj in mapped:
                show_image(obj, image)
            else:
                show_vertex_colours(obj)
    return objects


def prepare_photos(
    path: Path, texture: Path | None, sides: Sequence[Path]
) -> Callable[[Progress], PhotoHead]:
    """The slow part of `import_head` on a photograph or a clip, for any thread."""
    if texture:
        raise MyofaceError("a photograph brings its own colours. Leave the texture out.", path)
    return prepare_photo_head([path, *sides])


def _import_meshes(path: Path) -> list[bpy.types.Object]:
    before, images_before = set(bpy.data.objects), set(bpy.data.images)
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    module, name = _IMPORTERS[path.suffix.lower()]
    try:
        with importable(path) as clean:
            getattr(getattr(bpy.ops, module), name)(filepath=str(clean.absolute()))
    except (RuntimeError, UnicodeError) as error:
        raise MyofaceError(
            f"Blender cannot import this file ({_extract_cause(error)}). Export the head again, "
            "uncompressed.",
            path,
        ) from error
    _check_images(set(bpy.data.images) - images_before, path)
    new = [obj for obj in bpy.context.scene.objects if obj not in before]
    bone_shapes = {bone.custom_shape for obj in new if obj.pose for bone in obj.pose.bones}
    meshes = [obj for obj in new if obj.type == "MESH" and obj not in bone_shapes]
    if not any(mesh_of(obj).vertices for obj in meshes):
        raise MyofaceError(
            f"there is no mesh in this file. Check that it is a {path.suffix} file of a head.", path
        )
    for obj in new:
        if obj.pose and any(bone.custom_shape for bone in obj.pose.bones):
            # The glTF importer draws each bone as a ball in front, and those hide the face.
            obj.show_in_front = armature_of(obj).show_bone_custom_shapes = False
            armature_of(obj).display_type = "WIRE"
    return meshes


def _check_images(images: Iterable[bpy.types.Image], path: Path) -> None:
    """The importers only link or pack them. Asking for a size is what decodes one."""
    pixels = 0
    for image in images:
        if image.packed_file:
            pixels += check_picture(cast(bytes, image.packed_file.data), path)
        else:
            pixels += check_picture_file(Path(bpy.path.abspath(image.filepath)))
    require_few_pixels(pixels, path)


def _mend_mayas_opacity(objects: list[bpy.types.Object]) -> None:
    """Maya's MTL files give opacity as `Tf`, which Blender reads as glass that bends no light."""
    materials = {material for obj in objects for material in mesh_of(obj).materials if material}
    shaders = [
        sockets_of(node)
        for tree in node_trees(objects)
        for node in tree.nodes
        if node.type == "BSDF_PRINCIPLED" and sockets_of(node)["IOR"].default_value == 1
    ]
    clear = sum(inputs["Transmission Weight"].default_value == 1 for inputs in shaders)
    if 2 * clear > len(materials):
        for inputs in shaders:
            inputs["Alpha"].default_value = inputs["Transmission Weight"].default_value
            inputs["Transmission Weight"].default_value = 0.0


def _extract_cause(error: Exception) -> str:
    """The last line of an importer's report that says something, without its traceback."""
    lines = [line for line in str(error).splitlines() if line and not line.startswith("Location")]
    return re.sub(r"^[\w.]*Error: ", "", lines[-1].strip()).rstrip(".") if lines else "no cause"


def _load_image(path: Path) -> bpy.types.Image:
    require_file(path)
    check_picture_file(path)
    unreadable = MyofaceError("Blender cannot read this image. Save it as PNG or JPEG.", path)
    try:
        image = bpy.data.images.load(str(path.absolute()))
    except RuntimeError as error:
        raise unreadable from error
    if not has_pixels(image):
        bpy.data.images.remove(image)
        raise unreadable
    return image


def _load_unlinked_colour_map(path: Path, mapped: list[bpy.types.Object]) -> bpy.types.Image | None:
    """The evident colour map beside a file whose UV-mapped meshes bring no colours."""
    materials = [material for obj in mapped for material in mesh_of(obj).materials]
    if not mapped or any(colour_image(material) for material in materials):
        return None
    found = find_colour_map(path, HEAD_SUFFIXES)
    try:
        return _load_image(found) if found else None
    except MyofaceError:  # Nobody asked for this image, so its faults must not stop the import.
        return None
