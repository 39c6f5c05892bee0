"""Blender's glTF and FBX exporters write what does not move, with settings that lose nothing."""

from __future__ import annotations

import functools
import io
import typing
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import MyofaceError
from ...core.exchange.models.clip import Clip
from ...core.exchange.models.fbx import Fbx
from ...core.exchange.models.fbx_clips import FbxModel
from ...core.exchange.models.gltf import Gltf
from ...core.exchange.models.gltf_clips import add_gltf_clips
from ...core.exchange.models.gltf_keys import VERTEX_NUMBER, KeyedMesh, add_morph_targets
from ..access import key_blocks, mesh_of
from ..guards import hold_properties, keep_selection, select_only, unhide
from ..meshes import read_positions, set_point_attribute
from ..own_keys.characters import key_names
from ..shading.nodes import node_trees
from ..skin.skinning import read_weights


@dataclass(frozen=True)
class Still:
    """A model with no animation. It holds no Blender data, and can be written many times."""

    file: Gltf | FbxModel

    def write(self, path: Path, clips: Sequence[Clip] = ()) -> None:
        if isinstance(self.file, Gltf):
            add_gltf_clips(self.file, clips).write(path)
        else:
            self.file.with_clips(clips).write(path)


def export_still(
    objects: list[bpy.types.Object], path: Path, only_deform_bones: bool = False
) -> Still:
    """`path` is in a scratch folder. A .gltf's buffer and textures are left beside it."""
    # The exporters add their own ending to one that is not in lower case.
    written = path.with_suffix(path.suffix.lower())
    with ExitStack() as undo:
        undo.callback(_release_blender_types)
        undo.enter_context(keep_selection())
        for obj in objects:
            undo.enter_context(unhide(obj))
            undo.enter_context(hold_properties(obj, {"hide_viewport": False, "hide_select": False}))
        for tree in node_trees(objects):
            _bypass_bumps(tree, undo)
        select_only(objects)
        export = _export_fbx if written.suffix == ".fbx" else _export_gltf
        try:
            with redirect_stdout(io.StringIO()):
                still = Still(export(objects, written, only_deform_bones))
        except (RuntimeError, AttributeError) as error:
            cause = str(error).strip().splitlines()[-1]
            raise MyofaceError(
                f"Blender's exporter failed ({cause}). Check that its add-on is enabled.", path.name
            ) from error
    written.unlink()
    return still


def _bypass_bumps(tree: bpy.types.NodeTree, undo: ExitStack) -> None:
    """The exporters find a normal map only if it feeds the shader itself, and have no bumps."""
    for shader in (node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"):
        socket = source = shader.inputs["Normal"]
        while source.is_linked and source.links[0].from_node.type == "BUMP":
            source = source.links[0].from_node.inputs["Normal"]
        if source.is_linked and source != socket:
            undo.callback(tree.links.new, socket.links[0].from_socket, socket)
            tree.links.new(source.links[0].from_socket, socket)


def _export_gltf(objects: list[bpy.types.Object], path: Path, only_deform_bones: bool) -> Gltf:
    keyed = [obj for obj in objects if key_names(obj)]
    with ExitStack() as undo:
        for mesh in set(map(mesh_of, keyed)):
            set_point_attribute(mesh, VERTEX_NUMBER, np.arange(len(mesh.vertices), dtype=float))
            undo.callback(_remove_numbers, mesh)
        bpy.ops.export_scene.gltf(
            filepath=str(path),
            export_format="GLB" if path.suffix == ".glb" else "GLTF_SEPARATE",
            export_texture_dir=f"{path.stem}_textures",
            use_selection=True,
            use_active_scene=True,
            export_apply=False,  # Applying modifiers would leave no vertex where the keys have it.
            export_def_bones=only_deform_bones,
            export_morph=False,
            export_attributes=True,
            export_animations=False,
            export_current_frame=True,  # Going to another would undo poses that are not keyed.
        )
    model = Gltf.read(path)
    add_morph_targets(model, {obj.name: _describe_keys(obj) for obj in keyed})
    return model


def _remove_numbers(mesh: bpy.types.Mesh) -> None:
    mesh.attributes.remove(mesh.attributes[VERTEX_NUMBER])


def _describe_keys(obj: bpy.types.Object) -> KeyedMesh:
    read_base = functools.cache(lambda name: read_positions(key_blocks(obj)[name].points))

    def read_offsets(name: str) -> Floats:
        key = key_blocks(obj)[name]
        offsets = read_positions(key.points) - read_base(key.relative_key.name)
        if key.vertex_group in obj.vertex_groups:
            offsets *= read_weights(obj, [key.vertex_group])[:, None]
        return offsets

    weights = {key.name: key.value for key in key_blocks(obj)[1:]}
    return KeyedMesh(weights, read_offsets, np.array(obj.matrix_world))


def _export_fbx(objects: list[bpy.types.Object], path: Path, only_deform_bones: bool) -> FbxModel:
    bpy.ops.export_scene.fbx(
        filepath=str(path),
        use_selection=True,
        object_types={"ARMATURE", "MESH", "EMPTY"},
        add_leaf_bones=False,
        use_armature_deform_only=only_deform_bones,
        mesh_smooth_type="FACE",
        path_mode="COPY",
        embed_textures=True,
        bake_anim=False,
        use_mesh_modifiers=False,  # Applying them would drop the shape keys.
    )
    units = bpy.context.scene.unit_settings
    return FbxModel(Fbx.read(path), 100.0 * (1.0 if units.system == "NONE" else units.scale_length))


def _release_blender_types() -> None:
    """The glTF exporter's annotations leave Blender's types in the caches of `typing`.

    With SciPy loaded those outlive Python, so the `bpy` module never shuts down and hangs at exit.
    """
    for clear_cache in getattr(typing, "_cleanups", ()):
        clear_cache()
