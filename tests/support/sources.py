"""Heads as Blender objects, rigged from a known fit so that no test waits for the search."""

import bpy
import numpy as np
from mathutils import Euler, Matrix

from myoface.core.base.arrays import transform_points
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.solver import FaceModel
from myoface.core.own_mesh.bind import bind_own
from myoface.core.rigging import RigOptions, RigPlan
from myoface.core.solved_face import solve_face
from myoface.core.trial.rigged_mesh import join_own
from myoface.core.trial.verdict import try_rig
from myoface.scene.rig.retarget import build_rig
from myoface.scene.skin.sources import read_sources
from support.own_mesh import rescanned


def plan_own(sources, fit, **options):
    return _plan(*read_sources(sources, RigOptions(mode="own", **options)), fit)


def _plan(scan, options, fit):
    owned = bind_own(fit, scan)
    model = FaceModel(owned.head, place_muscles(owned.head))
    return RigPlan(
        options, fit, owned, model, solve_face(model), try_rig(join_own(owned, scan, fit, model))
    )


def rig_own(sources, fit, **options):
    scan, options = read_sources(sources, RigOptions(mode="own", **options))
    plan = _plan(scan, options, fit)
    rig, edit = build_rig(bpy.context.scene, sources, plan), plan.skin.edit
    planned = len(scan.triangles) - len(edit.replaced) + len(edit.triangles)
    copies = [obj for obj in rig.meshes if "rigged" in obj.name]
    assert sum(len(obj.data.loop_triangles) for obj in copies) == planned
    return rig


def scanned_object(transform=None):
    """A coarse head of quads, whose every layer of data is a known function of place."""
    scan, fit = rescanned(9.0)
    transform = transform or Matrix()
    quads = np.column_stack([scan.triangles[::2], scan.triangles[1::2, 2]])
    mesh = bpy.data.meshes.new("Head")
    mesh.from_pydata(
        transform_points(np.array(transform.inverted()), scan.vertices), [], quads.tolist()
    )
    mesh.shade_smooth()
    obj = bpy.data.objects.new("Head", mesh)
    obj.matrix_world = transform
    bpy.context.scene.collection.objects.link(obj)
    return obj, fit


def skeleton():
    """A character's armature as FBX gives it: turned, in centimetres, with rolled bones."""
    body = bpy.data.objects.new("Body", bpy.data.armatures.new("Body"))
    body.matrix_world = Matrix.LocRotScale((0.1, 0, 0), Euler((np.pi / 2, 0, 0)), (0.01,) * 3)
    bpy.context.scene.collection.objects.link(body)
    bpy.context.view_layer.objects.active = body
    bpy.ops.object.mode_set(mode="EDIT")
    inverse, parent = np.array(body.matrix_world.inverted()), None
    for name, z in (("Chest", -0.3), ("Neck", -0.18), ("Skull", -0.06)):
        bone = body.data.edit_bones.new(name)
        bone.head, bone.tail = transform_points(
            inverse, np.array([[0, 0.08, z], [0, 0.05, z + 0.12]])
        )
        bone.roll, bone.parent, parent = 1.1, parent, bone
    bpy.ops.object.mode_set(mode="OBJECT")
    for posed in body.pose.bones:
        posed.rotation_mode = "XYZ"
    return body
