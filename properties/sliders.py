"""A muscle's sliders, `empty.myoface_muscle`, and a landmark's pin, `empty.myoface_pinned`.

The factors and the pin store nothing themselves: they read and write what the rig keeps, so they
suit a rig from the command line too.
"""

from typing import Any, cast

import bpy
from bpy.props import BoolProperty, FloatProperty

from ..scene.access import has_property, object_of
from ..scene.rig.landmarks import LANDMARK, is_pinned, set_pinned
from ..scene.rig.muscle_empties import MUSCLE
from .live import rebuild_soon
from .slider_handlers import on_slider_moved


def _contract(sliders: bpy.types.PropertyGroup, context: bpy.types.Context) -> None:
    on_slider_moved(object_of(sliders), sliders.id_data.get(MUSCLE, ""))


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
        description="Add this muscle's pull to the face. It can be keyed",
        min=0.0,
        max=1.0,
        update=_contract,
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
