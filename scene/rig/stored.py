"""The arrays that a rig keeps in the .blend, so that it can be rebuilt without a re-fit."""

from __future__ import annotations

import bpy
import numpy as np
from scipy import sparse

from ...core.base.arrays import Floats, Ints
from ...core.base.errors import MyofaceError
from ...core.base.packing import pack_arrays, unpack_arrays
from ...core.face.head import Head
from ...core.face.muscles.muscle import Muscle
from ...core.face.muscles.muscle_set import parse_muscles
from ...core.face.solver import FaceModel
from ..access import has_property, mesh_of
from .rig import Rig

_BINDING = "myoface_binding"
_EYES = "myoface_eyes"


def store_head(rig: Rig, head: Head) -> None:
    rig.record["head"] = pack_arrays(
        {"points": head.points, "eye_centres": head.eye_centres, "eye_radii_mm": head.eye_radii_mm}
    )


def read_head(rig: Rig) -> Head:
    """The fitted head that the muscles work on."""
    return Head(**unpack_arrays(rig.record["head"]))


def read_muscles(rig: Rig, head: Head) -> tuple[Muscle, ...]:
    """The muscles as they were when the shape keys were last built."""
    return parse_muscles(rig.record["muscles"], head, f"the rig {rig.armature.name!r}")


def read_model(rig: Rig) -> FaceModel:
    """The exact solver behind the rig's shape keys."""
    head = read_head(rig)
    return FaceModel(head, read_muscles(rig, head))


def store_binding(obj: bpy.types.Object, binding: sparse.csr_matrix, to_local: Floats) -> None:
    """Keep how an object follows the head's points. `to_local` (3, 3) is from head space."""
    obj[_BINDING] = pack_arrays(
        {
            "data": binding.data.astype(np.float32),
            "indices": binding.indices,
            "indptr": binding.indptr,
            "shape": binding.shape,
            "to_local": to_local,
        }
    )


def is_bound(obj: bpy.types.Object) -> bool:
    """Whether the muscles move this object."""
    return has_property(obj, _BINDING)


def read_binding(obj: bpy.types.Object) -> tuple[sparse.csr_matrix, Floats]:
    """What `store_binding` kept."""
    arrays = unpack_arrays(obj[_BINDING])
    parts = (arrays["data"], arrays["indices"], arrays["indptr"])
    binding = sparse.csr_matrix(parts, shape=tuple(arrays["shape"]))
    if binding.shape[0] != len(mesh_of(obj).vertices):
        raise MyofaceError(
            f"vertices were added to or removed from {obj.name!r} after it was rigged. "
            "Undo that edit, or Retarget again."
        )
    return binding, arrays["to_local"]


def store_eyes(obj: bpy.types.Object, eyes: tuple[Ints, Ints]) -> None:
    """Keep which vertices are eyeballs."""
    obj[_EYES] = pack_arrays(dict(zip("LR", eyes, strict=True)))


def read_eyes(obj: bpy.types.Object) -> tuple[Ints, ...]:
    """The vertices that turn with the left eye and with the right, or nothing if it has none."""
    return tuple(unpack_arrays(obj[_EYES]).values()) if has_property(obj, _EYES) else ()
