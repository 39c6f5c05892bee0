"""Typed ways into Blender's data, where its stubs know only a base class or nothing."""

from collections.abc import Collection, Mapping
from typing import Any, cast

import bpy


def mesh_of(obj: bpy.types.Object) -> bpy.types.Mesh:
    return cast(bpy.types.Mesh, obj.data)


def armature_of(obj: bpy.types.Object) -> bpy.types.Armature:
    return cast(bpy.types.Armature, obj.data)


def key_blocks(obj: bpy.types.Object) -> "bpy.types.bpy_prop_collection[bpy.types.ShapeKey]":
    return mesh_of(obj).shape_keys.key_blocks


def object_of(part: bpy.types.bpy_struct) -> bpy.types.Object:
    """The object that a pose bone or a property group belongs to."""
    return cast(bpy.types.Object, part.id_data)


def animation_of(block: bpy.types.ID) -> bpy.types.AnimData | None:
    return cast(Any, block).animation_data


def sockets_of(node: bpy.types.Node) -> Any:
    """A node's inputs, whose values have a type that only the node's kind decides."""
    return node.inputs


def attribute_data(attribute: bpy.types.Attribute) -> bpy.types.bpy_prop_collection:
    return cast(Any, attribute).data


def add_copy_rotation(bone: bpy.types.PoseBone) -> bpy.types.CopyRotationConstraint:
    return cast(bpy.types.CopyRotationConstraint, bone.constraints.new("COPY_ROTATION"))


def has_property(block: bpy.types.ID | bpy.types.PoseBone, name: str) -> bool:
    """Whether it has a custom property, even one that points at nothing."""
    return name in cast(Any, block)


def replace_property(holder: Any, name: str, value: object) -> None:
    """Set a custom property anew, or with None remove it. Blender garbles bytes set over bytes."""
    if name in holder:
        del holder[name]
    if value is not None:
        holder[name] = value


def is_rendering() -> bool:
    """Whether Blender's own render job is running."""
    return bool(cast(Any, bpy.app).is_job_running("RENDER"))


def find_owner(holder: Any, path: str) -> tuple[Any, str]:
    """What holds the property at a path such as "render.engine", and the property's name."""
    owner, _, name = path.rpartition(".")
    return holder.path_resolve(owner) if owner else holder, name


def set_properties(holder: object, values: Mapping[str, object]) -> None:
    """Set properties by their paths, in order."""
    for path, value in values.items():
        setattr(*find_owner(holder, path), value)


def copy_properties(source: Any, target: Any, skip: Collection[str] = ()) -> None:
    """Give a modifier, a strip or the like every writable setting of another of its kind."""
    for rule in source.bl_rna.properties:
        name = rule.identifier
        if name not in skip and rule.type != "COLLECTION" and not target.is_property_readonly(name):
            value = getattr(source, name)
            if getattr(target, name) != value:
                setattr(target, name, value)
