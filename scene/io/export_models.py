"""Blender's glTF and FBX exporters, with the settings that lose nothing."""

from __future__ import annotations

import io
import typing
from contextlib import ExitStack, redirect_stdout
from pathlib import Path

import bpy

from ...core.base.errors import MyofaceError
from ...core.base.files import replacing
from ...core.exchange.gltf import finish_gltf
from ..clock import frame_rate
from ..guards import hold_properties, keep_selection, select_only, unhide
from ..shading.nodes import images_of, node_trees


def check_model(objects: list[bpy.types.Object]) -> list[str]:
    """What a model of these objects would lose. If none can be made, this raises."""
    for obj in objects:
        if obj.name not in bpy.context.view_layer.objects:
            raise MyofaceError(f"{obj.name!r} is not in the view layer. Enable its collection.")
    return [finding for obj in objects if obj.type == "MESH" for finding in _check_mesh(obj)]


def write_model(
    objects: list[bpy.types.Object], frames: range, path: Path, only_deform_bones: bool = False
) -> None:
    """Write objects, and their animation on `frames` if there are any, as .glb, .gltf or .fbx."""
    scene = bpy.context.scene
    is_fbx = path.suffix.lower() == ".fbx"
    with ExitStack() as undo, replacing(path) as draft:
        undo.callback(_release_blender_types)
        undo.enter_context(keep_selection())
        undo.callback(scene.frame_set, scene.frame_current)
        for obj in objects:
            undo.enter_context(unhide(obj))
            undo.enter_context(hold_properties(obj, {"hide_viewport": False, "hide_select": False}))
        for tree in node_trees(objects):
            _bypass_bumps(tree, undo)
        if frames:
            ends = {"frame_start": frames[0], "frame_end": frames[-1]}
            undo.enter_context(hold_properties(scene, ends))
        select_only(objects)
        # The exporters add their own ending to one that is not in lower case.
        written = draft.with_suffix(draft.suffix.lower())
        try:
            with redirect_stdout(io.StringIO()):
                (_write_fbx if is_fbx else _write_gltf)(written, bool(frames), only_deform_bones)
        except (RuntimeError, AttributeError) as error:
            cause = str(error).strip().splitlines()[-1]
            raise MyofaceError(
                f"Blender's exporter failed ({cause}). Check that its add-on is enabled.", path
            ) from error
        if not is_fbx:
            finish_gltf(written, (len(frames) - 1) / frame_rate(scene))
        written.replace(draft)
        _move_companions(draft, path.parent)


def _check_mesh(obj: bpy.types.Object) -> list[str]:
    findings = [
        f"the modifier {modifier.name!r} of {obj.name!r} is left out: applying modifiers would "
        "drop the shape keys."
        for modifier in obj.modifiers
        if modifier.type != "ARMATURE" and modifier.show_render
    ]
    findings += [
        f"the image {image.name!r} is missing, so {obj.name!r} goes without it."
        for image in images_of([obj])
        if not image.size[0]
    ]
    return findings


def _bypass_bumps(tree: bpy.types.NodeTree, undo: ExitStack) -> None:
    """The exporters find a normal map only if it feeds the shader itself, and have no bumps."""
    for shader in (node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"):
        socket = source = shader.inputs["Normal"]
        while source.is_linked and source.links[0].from_node.type == "BUMP":
            source = source.links[0].from_node.inputs["Normal"]
        if source.is_linked and source != socket:
            undo.callback(tree.links.new, socket.links[0].from_socket, socket)
            tree.links.new(source.links[0].from_socket, socket)


def _write_gltf(path: Path, animated: bool, only_deform_bones: bool) -> None:
    bpy.ops.export_scene.gltf(
        filepath=str(path),
        export_format="GLB" if path.suffix == ".glb" else "GLTF_SEPARATE",
        export_texture_dir=f"{path.stem}_textures",
        use_selection=True,
        use_active_scene=True,
        export_apply=False,  # Applying modifiers would drop the shape keys.
        export_def_bones=only_deform_bones,
        export_morph_normal=False,  # `finish_gltf` adds them.
        export_try_sparse_sk=True,
        export_try_omit_sparse_sk=False,
        export_animations=animated,
        export_animation_mode="SCENE",  # One clip of all that plays, constraints and NLA included.
        export_anim_scene_split_object=False,
        export_frame_range=True,
    )


def _write_fbx(path: Path, animated: bool, only_deform_bones: bool) -> None:
    bpy.ops.export_scene.fbx(
        filepath=str(path),
        use_selection=True,
        object_types={"ARMATURE", "MESH", "EMPTY"},
        add_leaf_bones=False,
        use_armature_deform_only=only_deform_bones,
        mesh_smooth_type="FACE",
        path_mode="COPY",
        embed_textures=True,
        bake_anim=animated,
        bake_anim_simplify_factor=0.0,
        # With any of these three on, the shape keys lose their animation.
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
        use_mesh_modifiers=False,
    )


def _release_blender_types() -> None:
    """The glTF exporter's annotations leave Blender's types in the caches of `typing`.

    With SciPy loaded those outlive Python, so the `bpy` module never shuts down and hangs at exit.
    """
    for clear_cache in getattr(typing, "_cleanups", ()):
        clear_cache()


def _move_companions(draft: Path, folder: Path) -> None:
    """Move the buffer and the textures of a .gltf to where it is going."""
    for file in [file for file in draft.parent.rglob("*") if file.is_file() and file != draft]:
        target = folder / file.relative_to(draft.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        file.replace(target)
