"""The Head panel's operators."""

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy_extras.io_utils import ImportHelper

from ..properties.settings import settings_of
from ..scene.access import mesh_of
from ..scene.guards import select_only
from ..scene.references import refer_to
from ..scene.rig.landmarks import add_starters, show_landmarks
from ..scene.rig.rig import ERROR_MAP, current_rig, find_rig, rig_of
from ..scene.selection import find_selected_heads
from ..scene.viewport import frame_selection, present, view_of
from .base import MyofaceOperator, Outcome, RigOperator, disk_path, require_path
from .jobs import Job, JobOperator


class _HeadOperator(MyofaceOperator):
    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if find_selected_heads(context.scene) else "Import a head, or select a mesh"


class MYOFACE_OT_import_head(MyofaceOperator, ImportHelper):
    """Import a scanned or modelled head: OBJ, PLY, STL, glTF or FBX"""

    bl_idname = "myoface.import_head"
    bl_label = "Import Head"

    filter_glob: StringProperty(default="*.obj;*.ply;*.stl;*.gltf;*.glb;*.fbx", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.io.importing import import_head
        from ..scene.render.stage import hide_startup_cube

        settings = settings_of(context.scene)
        select_only(import_head(require_path(self.filepath), disk_path(settings.texture)))
        settings.texture = ""
        hide_startup_cube(context.scene)
        frame_selection(context)


class MYOFACE_OT_add_built_in(MyofaceOperator):
    """Add the built-in head, already rigged, at the 3D cursor"""

    bl_idname = "myoface.add_built_in"
    bl_label = "Built-In Head"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.render.stage import hide_startup_cube
        from ..scene.rig.built_in import rig_built_in

        present(context, rig_built_in(context.scene))
        hide_startup_cube(context.scene)


class MYOFACE_OT_retarget(_HeadOperator, JobOperator):
    """Find the face on the selected head and give it muscles. It replaces an earlier rig of this \
head, and keeps that rig's muscle edits and animation"""

    bl_idname = "myoface.retarget"
    bl_label = "Retarget"

    refit: BoolProperty(
        name="Re-Fit",
        description="Start from the earlier fit, instead of searching for the face again",
        options={"SKIP_SAVE"},
    )

    def job(self, context: bpy.types.Context) -> Job:
        from ..core.rigging import RigOptions, RigPlan, plan_rig
        from ..scene.rig.fit_review import read_fit_pose
        from ..scene.rig.retarget import build_rig, read_sources

        scene, settings = context.scene, settings_of(context.scene)
        sources = find_selected_heads(scene)
        earlier = rig_of(sources[0])
        scan, options = read_sources(
            sources,
            RigOptions(
                mode=settings.mode,
                use_ga=settings.use_ga,
                seed=settings.fit_seed,
                previous=read_fit_pose(earlier) if self.refit and earlier else None,
                arkit=settings.arkit,
                head_bone=earlier.record.get("head_bone") if earlier else None,
            ),
        )

        def apply(context: bpy.types.Context, plan: RigPlan, *heads: bpy.types.Object) -> None:
            rig = build_rig(context.scene, list(heads), plan)
            present(context, rig, with_landmarks=bool(plan.fit.warnings or options.pins))
            self.warn(plan.fit.warnings)

        return Job(lambda progress: plan_rig(scan, options, progress), apply, refer_to(*sources))


class MYOFACE_OT_remove_rig(RigOperator):
    """Remove the rig, and show the head that it was made from again"""

    bl_idname = "myoface.remove_rig"
    bl_label = "Remove Rig"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.animation.takes import forget_take, read_takes
        from ..scene.rig.assembly import dismantle

        rig = find_rig(context.scene)
        sources = rig.sources
        for take in read_takes(rig.armature):
            forget_take(rig.armature, take, context.scene)
        dismantle(rig)
        select_only(sources)


class MYOFACE_OT_place_landmarks(_HeadOperator):
    """For a head whose face is not found: add five pinned landmarks. Snap each onto the head, \
then Retarget"""

    bl_idname = "myoface.place_landmarks"
    bl_label = "Place Five"

    def run(self, context: bpy.types.Context) -> None:
        add_starters(find_selected_heads(context.scene)[0])


class MYOFACE_OT_load_landmarks(_HeadOperator, ImportHelper):
    """Pin landmarks from a JSON or CSV file of names and world positions"""

    bl_idname = "myoface.load_landmarks"
    bl_label = "Load Landmarks"

    filter_glob: StringProperty(default="*.json;*.csv;*.tsv;*.txt", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        from ..core.fit.landmark_file import read_landmarks

        positions = read_landmarks(require_path(self.filepath))
        show_landmarks(find_selected_heads(context.scene)[0], positions, pinned=positions)


class MYOFACE_OT_error_map(RigOperator):
    """Show or hide where the fit misses the scan: blue is on it, yellow 1 mm off, red 3 mm"""

    bl_idname = "myoface.error_map"
    bl_label = "Error Map"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        rig = current_rig(context.scene)
        unfitted = rig is not None and "fit" not in rig.record
        return "The built-in head has no scan to miss" if unfitted else super().obstacle(context)

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.fit_review import show_error_map

        rig = find_rig(context.scene)
        shown = ERROR_MAP not in mesh_of(rig.skin).color_attributes
        show_error_map(rig, shown)
        if view := view_of(context):
            view.shading.type, view.shading.color_type = "SOLID", "VERTEX" if shown else "TEXTURE"


def _list_character_bones(operator: object, context: bpy.types.Context, text: str) -> list[str]:
    rig = current_rig(context.scene)
    return list(rig.armature.parent.pose.bones.keys()) if rig and rig.armature.parent else []


class MYOFACE_OT_set_head_bone(RigOperator):
    """Choose the bone of the character's armature that takes the head's motion"""

    bl_idname = "myoface.set_head_bone"
    bl_label = "Head Bone"

    bone: StringProperty(
        name="Bone", description="The bone that turns the head", search=_list_character_bones
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.bone = find_rig(context.scene).record.get("head_bone", "")
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.skeleton import set_head_bone

        set_head_bone(find_rig(context.scene), self.bone)


CLASSES = (
    MYOFACE_OT_import_head,
    MYOFACE_OT_add_built_in,
    MYOFACE_OT_retarget,
    MYOFACE_OT_remove_rig,
    MYOFACE_OT_place_landmarks,
    MYOFACE_OT_load_landmarks,
    MYOFACE_OT_error_map,
    MYOFACE_OT_set_head_bone,
)
