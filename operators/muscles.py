"""The Muscles panel's operators."""

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ..core.base.errors import MyofaceError
from ..properties.character import highlighted_origin
from ..properties.settings import settings_of
from ..scene.access import has_property
from ..scene.guards import select_only
from ..scene.rig.muscle_empties import MUSCLE, origin_empties, reveal
from ..scene.rig.ownership import separate_muscles
from ..scene.rig.rig import Rig, find_rig, rig_of
from ..scene.viewport import show_muscles
from .base import Outcome, RigOperator, require_path


def active_muscle(context: bpy.types.Context, rig: Rig) -> str | None:
    """The muscle whose empty is active, else the one highlighted in the list."""
    active = context.view_layer.objects.active
    empty = (
        active
        if rig_of(active) == rig and has_property(active, MUSCLE)
        else highlighted_origin(rig)
    )
    return empty[MUSCLE] if empty and empty[MUSCLE] in origin_empties(rig) else None


def _find_editable(context: bpy.types.Context) -> Rig:
    rig = find_rig(context.scene)
    separate_muscles(rig)
    return rig


class _MuscleOperator(RigOperator):
    muscle: StringProperty(
        name="Muscle",
        description="Its name. Empty means the one chosen in the panel",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    def target(self, context: bpy.types.Context) -> tuple[Rig, str]:
        rig = _find_editable(context)
        name = self.muscle or active_muscle(context, rig)
        if name is None or name not in origin_empties(rig):
            raise MyofaceError("choose a muscle in the list first.")
        return rig, name


class MYOFACE_OT_rebuild(RigOperator):
    """Make the shape keys follow the muscles' empties and settings"""

    bl_idname = "myoface.rebuild"
    bl_label = "Rebuild"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.muscles import rebuild

        edited = rebuild(_find_editable(context), settings_of(context.scene).mirror)
        self.report({"INFO"}, f"Rebuilt {', '.join(edited)}" if edited else "Already up to date")


class MYOFACE_OT_add_muscle(RigOperator):
    """Add a muscle of your own on the cheek. Drag its two empties to where it belongs"""

    bl_idname = "myoface.add_muscle"
    bl_label = "Add Muscle"

    name: StringProperty(
        name="Name", description="End it in .L or .R to be able to mirror it", default="muscle.L"
    )
    kind: EnumProperty(
        name="Kind",
        description="How it moves the skin",
        items=(
            ("vector", "Vector", "Pulls a cone of skin toward its origin"),
            ("sheet", "Sheet", "Pulls a band of skin along parallel lines"),
            ("sphincter", "Sphincter", "Gathers a ring of skin toward its centre"),
        ),
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.muscles import add_muscle

        rig = _find_editable(context)
        add_muscle(rig, self.name, self.kind)
        reveal(rig, self.name)
        show_muscles(rig)
        select_only([origin_empties(rig)[self.name]])


class MYOFACE_OT_remove_muscle(_MuscleOperator):
    """Remove the chosen muscle, with its shape keys and curves"""

    bl_idname = "myoface.remove_muscle"
    bl_label = "Remove Muscle"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.muscles import remove_muscle

        rig, name = self.target(context)
        remove_muscle(rig, name)
        select_only([rig.skin])


class MYOFACE_OT_mirror_muscle(_MuscleOperator):
    """Copy the chosen muscle onto the other side"""

    bl_idname = "myoface.mirror_muscle"
    bl_label = "Copy to Other Side"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.muscles import mirror_muscle

        mirror_muscle(*self.target(context))


class MYOFACE_OT_reset_muscles(_MuscleOperator):
    """Put the chosen muscle, or the whole set, back as Retarget placed it"""

    bl_idname = "myoface.reset_muscles"
    bl_label = "Reset"

    everything: BoolProperty(
        name="All Muscles",
        description="Reset the whole set, and remove muscles of your own",
        options={"SKIP_SAVE"},
    )

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.muscles import reset_muscles

        if self.everything:
            reset_muscles(_find_editable(context))
        else:
            reset_muscles(*self.target(context))


class MYOFACE_OT_save_muscles(RigOperator, ExportHelper):
    """Save the muscles as a set that any other head can load"""

    bl_idname = "myoface.save_muscles"
    bl_label = "Save Set"

    filename_ext = ".toml"
    filter_glob: StringProperty(default="*.toml", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.muscles import save_muscle_set

        save_muscle_set(_find_editable(context), require_path(self.filepath))


class MYOFACE_OT_load_muscles(RigOperator, ImportHelper):
    """Replace the muscles with a saved set"""

    bl_idname = "myoface.load_muscles"
    bl_label = "Load Set"

    filter_glob: StringProperty(default="*.toml", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.muscles import load_muscle_set

        load_muscle_set(_find_editable(context), require_path(self.filepath))


class MYOFACE_OT_rest(RigOperator):
    """Put every muscle and emotion slider at 0. The shot and all keyframes stay as they are"""

    bl_idname = "myoface.rest"
    bl_label = "Rest"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.sliders.following import rest_face

        rest_face(context.scene, find_rig(context.scene))


CLASSES = (
    MYOFACE_OT_rebuild,
    MYOFACE_OT_add_muscle,
    MYOFACE_OT_remove_muscle,
    MYOFACE_OT_mirror_muscle,
    MYOFACE_OT_reset_muscles,
    MYOFACE_OT_save_muscles,
    MYOFACE_OT_load_muscles,
    MYOFACE_OT_rest,
)
