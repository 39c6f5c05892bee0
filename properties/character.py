"""What the panels remember for each character: `object.myoface`, on the rig's armature."""

from typing import Any, cast

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..core.speech.registers import REGISTERS, USUAL_REGISTER
from ..scene.access import has_property, object_of
from ..scene.rig.muscle_empties import MUSCLE, reveal
from ..scene.rig.rig import Rig, find_rig
from ..scene.selection import face_owner
from ..scene.viewport import show_muscles
from .slider_handlers import on_slider_moved

EXPRESSIVITY = {
    "overall_activity": "How many signals, nods and glances there are",
    "spatial_extent": "How large the movements are",
    "temporal_extent": "How quick the movements are",
    "fluidity": "How smoothly one movement runs into the next",
    "power": "How forceful the movements are",
    "repetitivity": "How often a movement is repeated",
}
REGISTER = {
    "name": "Register",
    "description": "The situation, which sets how much the head, the brows and the gaze do",
    "items": [(name, name.title(), meaning) for name, meaning in REGISTERS.items()],
    "default": USUAL_REGISTER,
}
LIP_STYLE = {
    "name": "Lip Style",
    "description": "How broadly the lips move",
    "items": [
        ("natural", "Natural", "As people's lips move"),
        ("cartoon", "Cartoon", "Broader shapes, which read from afar"),
    ],
}
"""A character, a line's row and Edit Line all have these two."""


def _reveal_muscle(character: "MyofaceCharacter", context: bpy.types.Context) -> None:
    rig = Rig(object_of(character))
    origin = highlighted_origin(rig)
    if origin is not None:
        reveal(rig, origin[MUSCLE])
        show_muscles(rig)


def current_character(scene: bpy.types.Scene) -> "MyofaceCharacter":
    """The settings of the face that the panels work on."""
    return character_of(face_owner(scene) or find_rig(scene).armature)


def highlighted_origin(rig: Rig) -> bpy.types.Object | None:
    """The origin empty of the muscle that is highlighted in the panel's list."""
    empties, index = (
        rig.record["muscle_collection"].objects,
        character_of(rig.armature).muscle_index,
    )
    return (
        empties[index]
        if 0 <= index < len(empties) and has_property(empties[index], MUSCLE)
        else None
    )


def _define_emotion(name: str) -> FloatProperty:
    description = f"Add {name} to the face. It can be keyed. Two emotions blend by the fuzzy rules"
    return FloatProperty(
        name=name.title(),
        description=description,
        min=0.0,
        max=1.0,
        update=lambda character, context: on_slider_moved(object_of(character), name),
    )


def _define_expressivity(name: str) -> FloatProperty:
    label = name.replace("_", " ").title()
    return FloatProperty(name=label, description=EXPRESSIVITY[name], min=-1.0, max=1.0)


class MyofaceGesture(bpy.types.PropertyGroup):
    action: PointerProperty(
        type=bpy.types.Action, name="Action", description="What the body plays for this gesture"
    )


class MyofaceCharacter(bpy.types.PropertyGroup):
    muscle_index: IntProperty(
        name="Muscle", description="The muscle to edit", default=-1, update=_reveal_muscle
    )
    happiness: _define_emotion("happiness")
    sadness: _define_emotion("sadness")
    fear: _define_emotion("fear")
    anger: _define_emotion("anger")
    surprise: _define_emotion("surprise")
    disgust: _define_emotion("disgust")

    voice: StringProperty(
        name="Voice",
        description="Empty uses the script's language. Or a language such as fr, a natural "
        "voice such as af_heart or en_US-ljspeech-medium, or a Piper .onnx file",
    )
    register: EnumProperty(**REGISTER)
    lip_style: EnumProperty(**LIP_STYLE)
    lip_model: EnumProperty(
        name="Lips",
        description="How neighbouring sounds shape one another",
        items=(
            ("dominance", "Dominance", "Cohen and Massaro's dominance functions"),
            ("greta", "Greta", "Seven lip parameters, with targets by vowel context"),
        ),
    )
    tension: EnumProperty(
        name="Tension",
        description="How tense the lips are",
        items=[
            (name, name.title(), f"{name.title()} lips") for name in ("strong", "normal", "light")
        ],
        default="normal",
    )
    articulation: EnumProperty(
        name="Articulation",
        description="How far the mouth moves",
        items=(
            ("hyper", "Hyper", "Over-pronounced"),
            ("medium", "Medium", "Everyday speech"),
            ("hypo", "Hypo", "Mumbled"),
        ),
        default="medium",
    )
    crispness: FloatProperty(
        name="Crispness",
        description="0 blends the mouth shapes softly; 1 snaps from one to the next",
        default=0.5,
        min=0.0,
        max=1.0,
    )
    overall_activity: _define_expressivity("overall_activity")
    spatial_extent: _define_expressivity("spatial_extent")
    temporal_extent: _define_expressivity("temporal_extent")
    fluidity: _define_expressivity("fluidity")
    power: _define_expressivity("power")
    repetitivity: _define_expressivity("repetitivity")
    smile_above_speech: BoolProperty(
        name="Smile Above Speech", description="Keep a smile even through rounded sounds"
    )
    micro_expressions: BoolProperty(
        name="Micro-Expressions", description="Let a hidden feeling flash across the face"
    )
    gaze_target: PointerProperty(
        type=bpy.types.Object,
        name="Look At",
        description="An object, such as the camera, that the eyes return to. Empty looks ahead",
    )
    body: PointerProperty(
        type=bpy.types.Object, name="Body", description="The object that plays the gestures"
    )
    gestures: CollectionProperty(type=MyofaceGesture)


def character_of(obj: bpy.types.Object) -> MyofaceCharacter:
    return cast(Any, obj).myoface
