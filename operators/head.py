"""The Head panel's operators."""

import bpy
from bpy.props import BoolProperty, CollectionProperty, StringProperty
from bpy_extras.io_utils import ImportHelper

from ..core.base.progress import Steps
from ..properties.settings import settings_of
from ..scene.access import mesh_of
from ..scene.guards import select_only
from ..scene.references import refer_to
from ..scene.rig.landmarks import add_starters, show_landmarks
from ..scene.rig.life_size import find_life_scale, scale_together
from ..scene.rig.ownership import disown_strays, find_heads
from ..scene.rig.rig import ERROR_MAP, current_rig, find_rig, rig_of
from ..scene.selection import find_selected, find_selected_heads, may_be_head
from ..scene.viewport import frame_selection, present, reveal_landmarks, view_of
from .base import MyofaceOperator, Outcome, RigOperator, disk_path, require_path
from .jobs import Job, JobOperator
from .running import in_background


class HeadOperator(MyofaceOperator):
    """An operator that works on the selected head."""

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        heads = find_selected_heads(context.scene)
        if not heads:
            return "Import a head, or select a mesh"
        if not any(map(may_be_head, heads)):
            return f"{heads[0].name!r} has no face. Import a head, or select one"
        return None


class MYOFACE_OT_import_head(ImportHelper, JobOperator):
    """Import a scanned or modelled head (OBJ, PLY, STL, glTF or FBX), or make one from a clip \
or a photograph. Select several photographs to add views from the side"""

    bl_idname = "myoface.import_head"
    bl_label = "Import Head"

    filter_glob: StringProperty(
        default="*.obj;*.ply;*.stl;*.gltf;*.glb;*.vrm;*.fbx;*.jpg;*.jpeg;*.png;"
        "*.mp4;*.mov;*.m4v;*.mkv;*.webm;*.avi;*.mpg;*.mpeg",
        options={"HIDDEN"},
    )
    files: CollectionProperty(
        name="Files",
        description="More photographs of the same person, in the same folder",
        type=bpy.types.OperatorFileListElement,
        options={"HIDDEN", "SKIP_SAVE"},
    )

    def job(self, context: bpy.types.Context) -> Job:
        from ..core.photo.head import PhotoHead
        from ..scene.io.importing import import_head, prepare_photos
        from ..scene.io.photos import add_photo_head, is_photo, read_advice
        from ..scene.render.stage import hide_startup_cube

        path, texture = require_path(self.filepath), disk_path(settings_of(context.scene).texture)
        sides = [path.parent / each.name for each in self.files if each.name not in ("", path.name)]

        def apply(context: bpy.types.Context, made: PhotoHead | None) -> Steps[None]:
            yield 0.0, f"Importing {path.name}"
            heads = [add_photo_head(made, path.stem)] if made else import_head(path, texture, sides)
            select_only(heads)
            self.warn(read_advice(heads))
            settings_of(context.scene).texture = ""
            hide_startup_cube(context.scene)
            frame_selection(context)

        return Job(prepare_photos(path, texture, sides) if is_photo(path) else None, apply)


class MYOFACE_OT_add_built_in(JobOperator):
    """Add the built-in head, already rigged, at the 3D cursor"""

    bl_idname = "myoface.add_built_in"
    bl_label = "Built-In Head"

    def job(self, context: bpy.types.Context) -> Job:
        from ..core.built_in import plan_built_in
        from ..scene.render.stage import hide_startup_cube
        from ..scene.rig.built_in import build_built_in

        def apply(context: bpy.types.Context, _: None) -> Steps[None]:
            plan = yield from in_background(lambda _: plan_built_in())
            present(context, (yield from build_built_in(context.scene, plan)))
            hide_startup_cube(context.scene)

        return Job(None, apply)


class MYOFACE_OT_retarget(HeadOperator, JobOperator):
    """Find the face on the selected head and give it muscles. It replaces an earlier rig of this \
head, and keeps that rig's place, muscle edits, shapes and animation"""

    bl_idname = "myoface.retarget"
    bl_label = "Retarget"

    refit: BoolProperty(
        name="Re-Fit",
        description="Start from the earlier fit, instead of searching for the face again",
        options={"SKIP_SAVE"},
    )

    def job(self, context: bpy.types.Context) -> Steps[Job]:
        from ..core.rigging import RigOptions, RigPlan, plan_rig
        from ..scene.rig.fit_review import read_fit_pose
        from ..scene.rig.retarget import build_rig_in_steps
        from ..scene.skin.sources import read_sources_in_steps, require_unchanged

        settings, selected = settings_of(context.scene), find_selected()
        earlier = next(iter(find_heads(selected)[1]), None)
        scan, options = yield from read_sources_in_steps(
            selected,
            RigOptions(
                mode=settings.mode,
                use_ga=settings.use_ga,
                seed=settings.fit_seed,
                previous=read_fit_pose(earlier) if self.refit and earlier else None,
                arkit=settings.arkit,
                head_bone=earlier.record.get("head_bone") if earlier else None,
            ),
        )

        def apply(
            context: bpy.types.Context, plan: RigPlan, *heads: bpy.types.Object
        ) -> Steps[None]:
            require_unchanged(list(heads), scan)
            rig = yield from build_rig_in_steps(context.scene, list(heads), plan, in_background)
            present(context, rig, with_landmarks=plan.is_doubtful or bool(options.pins))
            self.warn(rig.record["fit"]["warnings"].splitlines())

        return Job(lambda progress: plan_rig(scan, options, progress), apply, refer_to(*selected))


class MYOFACE_OT_life_size(HeadOperator):
    """Scale the selected head to the size of a real one, which lights and cameras expect"""

    bl_idname = "myoface.life_size"
    bl_label = "Scale to Life Size"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        reason = super().obstacle(context)
        return reason or (None if selected_life_scale(context.scene) else "It is about life size")

    def run(self, context: bpy.types.Context) -> None:
        heads, rigs = find_heads(find_selected())
        # A duplicate's sources are the original's too.
        own = [head for head in heads if not rigs or rig_of(head) in rigs]
        scale_together([*own, *(rig.armature for rig in rigs)], selected_life_scale(context.scene))
        if rigs:
            present(context, rigs[0])
        else:
            frame_selection(context)


def selected_life_scale(scene: bpy.types.Scene) -> float | None:
    """The factor that Scale to Life Size would apply, if it has anything to do."""
    heads, rigs = find_heads(find_selected())
    return find_life_scale(scene, heads, rigs[0] if rigs else None) if heads else None


class MYOFACE_OT_remove_rig(RigOperator):
    """Remove the rig, and show the head that it was made from again"""

    bl_idname = "myoface.remove_rig"
    bl_label = "Remove Rig"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.cast import make_puppet
        from ..scene.lines.baking import remove_all_lines
        from ..scene.rig.assembly import dismantle

        rig = find_rig(context.scene)
        sources = rig.sources
        remove_all_lines(context.scene, make_puppet(rig.armature))
        disown_strays(rig)
        dismantle(rig)
        select_only([source for source in sources if rig_of(source) is None])


class MYOFACE_OT_place_landmarks(HeadOperator):
    """For a head whose face is not found: add five pinned landmarks. Snap each onto the head, \
then Retarget"""

    bl_idname = "myoface.place_landmarks"
    bl_label = "Place Five"

    def run(self, context: bpy.types.Context) -> None:
        head = find_selected_heads(context.scene)[0]
        add_starters(head)
        reveal_landmarks(head)


class MYOFACE_OT_load_landmarks(HeadOperator, ImportHelper):
    """Pin landmarks from a JSON or CSV file of names and world positions"""

    bl_idname = "myoface.load_landmarks"
    bl_label = "Load Landmarks"

    filter_glob: StringProperty(default="*.json;*.csv;*.tsv;*.txt", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        from ..core.fit.landmark_file import read_landmarks

        positions = read_landmarks(require_path(self.filepath))
        head = find_selected_heads(context.scene)[0]
        show_landmarks(head, positions, pinned=positions)
        reveal_landmarks(head)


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
        from ..scene.rig.relays import set_head_bone

        set_head_bone(find_rig(context.scene), self.bone)


CLASSES = (
    MYOFACE_OT_import_head,
    MYOFACE_OT_add_built_in,
    MYOFACE_OT_retarget,
    MYOFACE_OT_life_size,
    MYOFACE_OT_remove_rig,
    MYOFACE_OT_place_landmarks,
    MYOFACE_OT_load_landmarks,
    MYOFACE_OT_error_map,
    MYOFACE_OT_set_head_bone,
)
