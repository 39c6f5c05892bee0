"""The operators that change how a finished rig looks."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import bpy
from bpy.props import EnumProperty, FloatVectorProperty

from ..core.appearance.look import AUTO, COLOURED, list_names
from ..core.base.errors import MyofaceError
from ..core.base.progress import Steps
from ..scene.parts.roles import WRINKLES
from ..scene.references import refer_to
from ..scene.rig.rig import Rig, current_rig, find_rig, read_look
from .base import Outcome, RigOperator
from .jobs import Job, JobOperator
from .running import in_background

_CUSTOM = "custom"
_items: dict[str, list[tuple[str, str, str]]] = {}
"""Blender needs the strings of a dynamic enum kept alive."""


def _list_items(part: str) -> Callable[..., list[tuple[str, str, str]]]:
    def items(operator: Any, context: Any) -> list[tuple[str, str, str]]:
        try:
            names = (*list_names(part), *[_CUSTOM] * (part in COLOURED))
        except MyofaceError:  # A broken preset is reported when the operator runs.
            names = (AUTO,)
        _items[part] = [(name, name.title(), "") for name in names]
        return _items[part]

    return items


def _define_choice(part: str, description: str) -> EnumProperty:
    return EnumProperty(
        name=part.title(), description=description, items=_list_items(part), options={"SKIP_SAVE"}
    )


def _define_colour(part: str) -> FloatVectorProperty:
    return FloatVectorProperty(
        name=f"{part.title()} Colour",
        description=f"The colour of the {part}, when that is Custom",
        subtype="COLOR_GAMMA",
        min=0.0,
        max=1.0,
        default=(0.55, 0.4, 0.3),
    )


class MYOFACE_OT_set_look(RigOperator, JobOperator):
    """Choose the face's colours and brows. Its shapes, weights and animation stay as they are"""

    bl_idname = "myoface.set_look"
    bl_label = "Change Look"

    skin: _define_choice("skin", "Auto is clay on a scan with no colours. Natural paints it")
    eyes: _define_choice("eyes", "Auto is the colour of the scan's irises, if it shows them")
    hair: _define_choice("hair", "The colour of the brows, the lashes, and hair that we painted")
    shirt: _define_choice("shirt", "The colour of a shirt that was added")
    brows: _define_choice("brows", "How full the brows are")
    skin_colour: _define_colour("skin")
    eyes_colour: _define_colour("eyes")
    hair_colour: _define_colour("hair")
    shirt_colour: _define_colour("shirt")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        look = read_look(find_rig(context.scene))
        try:
            for part, choice in asdict(look).items():
                colour = look.colour(part) if part in COLOURED else None
                setattr(
                    self,
                    part,
                    choice if choice in list_names(part) else _CUSTOM if colour else AUTO,
                )
                if colour:
                    setattr(self, f"{part}_colour", colour)
        except MyofaceError as error:
            return self.refuse(error)
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        for part in (*COLOURED, "brows"):
            row = self.layout.row(align=True)
            row.prop(self, part)
            if getattr(self, part) == _CUSTOM:
                row.prop(self, f"{part}_colour", text="")

    def job(self, context: bpy.types.Context) -> Job:
        from ..scene.skin.look import set_look_in_steps

        def apply(context: bpy.types.Context, _: None, armature: bpy.types.Object) -> Steps[None]:
            rig = Rig(armature)
            look = read_look(rig).changed(choices)
            self.warn((yield from set_look_in_steps(rig, look, in_background)))

        given = filter(self.properties.is_property_set, (*COLOURED, "brows"))
        choices = {part: getattr(self, part) for part in given}
        choices |= {p: getattr(self, f"{p}_colour") for p in choices if choices[p] == _CUSTOM}
        return Job(None, apply, refer_to(find_rig(context.scene).armature))


class MYOFACE_OT_toggle_wrinkles(RigOperator):
    """Show wrinkles on copies of the character's own materials, or go back to the originals"""

    bl_idname = "myoface.toggle_wrinkles"
    bl_label = "Wrinkles"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        rig = current_rig(context.scene)
        if rig is not None and rig.record.get("fit", {}).get("mode") != "own":
            return "This face has wrinkles already"
        return super().obstacle(context)

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.parts.wrinkling import add_wrinkles, remove_wrinkles

        rig = find_rig(context.scene)
        if rig.record.get(WRINKLES):
            remove_wrinkles(rig)
        else:
            self.warn(add_wrinkles(rig))


CLASSES = (MYOFACE_OT_set_look, MYOFACE_OT_toggle_wrinkles)
