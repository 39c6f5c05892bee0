"""All that a rig shows, as one mesh that can be posed without Blender."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..appearance.textures import MOUTH_ROLES
from ..base.arrays import Floats, Ints, transform_points
from ..binding.parts import Part
from ..face.solver import FaceModel
from ..face.surface import join_surfaces, triangulate
from ..fit.result import Fit
from ..fit.scan import Scan
from ..own_mesh.bind import OwnMeshResult
from ..wrap.wrap import WrappedShape

Pose = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class RiggedMesh:
    """N vertices in head space."""

    vertices: Floats
    triangles: Ints
    """(T, 3) facing outward."""
    binding: sparse.csr_matrix
    """(N, P)."""
    parts: Ints
    """(N,) the `Part` that each vertex was taken for."""
    model: FaceModel
    missed_mouth: bool = False
    """Whether it opens at a cut, beside a mouth that the mesh had already."""

    def offsets(self, pose: Pose) -> Floats:
        """(N, 3)."""
        return self.binding @ self.model.displacement(pose)


def join_own(owned: OwnMeshResult, scan: Scan, fit: Fit, model: FaceModel) -> RiggedMesh:
    """The user's mesh as edited, and then the new parts."""
    edit, new = owned.edit, owned.supplied
    original = transform_points(np.linalg.inv(fit.to_world), scan.vertices)
    vertices = [np.concatenate([original, edit.blends @ original]) + edit.shifts_mm]
    own = np.concatenate([np.delete(scan.triangles, edit.replaced, axis=0), edit.triangles])
    inward = np.append(np.delete(owned.inward, edit.replaced), owned.inward[edit.sources])
    triangles = [np.where(inward[:, None], own[:, ::-1], own)]
    bindings, parts = [owned.binding], [owned.parts]
    kinds = ((new.mouth, Part.MOUTH), (new.lid_edges, Part.LASHES), (new.eyes, Part.LEFT_EYE))
    for surface, part in kinds:
        if surface:
            triangles.append(triangulate(surface) + sum(map(len, vertices)))
            vertices.append(surface.vertices)
            bindings.append(surface.binding)
            parts.append(np.full(len(surface.vertices), part))
    return RiggedMesh(
        np.concatenate(vertices),
        np.concatenate(triangles),
        sparse.vstack(bindings, format="csr"),
        np.concatenate(parts),
        model,
        owned.missed_mouth,
    )


def join_wrapped(wrapped: WrappedShape, model: FaceModel) -> RiggedMesh:
    """The face, what is kept of the scan, and the eyes."""
    face, eyes, kept = wrapped.dressed.face, wrapped.dressed.eyes, wrapped.kept
    whole = join_surfaces([face, *([kept.surface] if kept else []), eyes])
    by_role = dict.fromkeys(MOUTH_ROLES, Part.MOUTH) | {"skin": Part.SKIN}
    of_roles = np.array([by_role.get(role, Part.LASHES) for role in whole.roles])
    of_corners = of_roles[whole.face_roles].repeat(whole.face_sizes)
    parts = np.full(len(whole.vertices), Part.LASHES)
    for part in (Part.MOUTH, Part.SKIN):  # Where the two meet, it is skin.
        parts[whole.corners[of_corners == part]] = part
    if kept:
        parts[len(face.vertices) + triangulate(kept.surface)[~kept.on_skin]] = Part.WORN
    parts[-len(eyes.vertices) :] = Part.LEFT_EYE
    return RiggedMesh(whole.vertices, triangulate(whole), whole.binding, parts, model)
