"""A muscle's sliders, `empty.myoface_muscle`, and a landmark's pin, `empty.myoface_pinned`.

They store nothing themselves: they read and write what the rig keeps, so they suit a rig from
the command line too.
"""

from typing import Any, cast

import bpy
from bpy.props import BoolProperty, FloatProperty

from ..scene.access import has_property, key_blocks, object_of
from ..scene.rig.landmarks import LANDMARK, is_pinned, set_pinned
from ..scene.rig.muscle_empties import MUSCLE
from ..scene.rig.rig import rig_of
from .live import rebuild_soon


def _get_contraction(sliders: bpy.types.PropertyGroup) -> float:
    rig = rig_of(object_of(sliders))
    block = rig and key_blocks(rig.skin).get(sliders.id_data.get(MUSCLE, ""))
    return float(block.value) if block else 0.0


def _set_contraction(sliders: bpy.types.PropertyGroup, value: float) -> None:
    from ..scene.animation.posing import adjust_pose

    rig = rig_of(object_of(sliders))
    if rig is not None:
        adjust_pose(rig, {sliders.id_data[MUSCLE]: value})


def _define_factor(name: str, description: str) -> FloatProperty:
    def set_factor(sliders: bpy.types.PropertyGroup, value: float) -> None:
        sliders.id_data[name] = value
        rebuild_soon(object_of(sliders))

    return FloatProperty(
        name=name.title(),
        description=f"{description}. 1 is as calibrated",
        default=1.0,
        min=0.0,
        max=10.0,
        soft_max=2.0,
        options=set(),
        get=lambda sliders: sliders.id_data.get(name, 1.0),
        set=set_factor,
    )


class MyofaceMuscleSliders(bpy.types.PropertyGroup):
    contraction: FloatProperty(
        name="Contraction",
        description="Pose this muscle, with the correctives that it needs",
        min=0.0,
        max=1.0,
        options=set(),
        get=_get_contraction,
        set=_set_contraction,
    )
    strength: _define_factor("strength", "How far the muscle pulls")
    reach: _define_factor("reach", "How far past its insertion it moves the skin")
    spread: _define_factor("spread", "How wide its zone is")
    wrinkles: _define_factor("wrinkles", "How deep its wrinkles are")


PINNED = BoolProperty(
    name="Pinned",
    description="Re-fit keeps this landmark where it is. Dragging a landmark pins it",
    options=set(),
    get=lambda empty: has_property(object_of(empty), LANDMARK) and is_pinned(object_of(empty)),
    set=lambda empty, pinned: set_pinned(object_of(empty), pinned),
)


def sliders_of(empty: bpy.types.Object) -> MyofaceMuscleSliders:
    return cast(Any, empty).myoface_muscle
