"""The built-in head, ready to be put into a scene."""

from __future__ import annotations

from dataclasses import dataclass

from .appearance.bust import build_bust, build_outfit
from .appearance.dress import FaceSurfaces, add_face_parts
from .appearance.textures import paint_built_in_skin
from .base.derived import derived
from .face.head import built_in_head
from .face.muscles.muscle_set import place_muscles
from .face.solver import FaceModel
from .face.surface import Appearance, Surface
from .solved_face import SolvedFace, solve_face


@dataclass(frozen=True, eq=False)
class BuiltInPlan:
    dressed: FaceSurfaces
    outfit: Surface
    appearance: Appearance
    solved: SolvedFace


@derived
def plan_built_in() -> BuiltInPlan:
    head = built_in_head()
    return BuiltInPlan(
        add_face_parts(head, build_bust(head)),
        build_outfit(head),
        Appearance(skin_texture=paint_built_in_skin(Appearance())),
        solve_face(FaceModel(head, place_muscles(head))),
    )
