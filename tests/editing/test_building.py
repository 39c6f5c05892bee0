"""A rig is built in slices. Between them the scene is as it was, and it stays so after Esc."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.core.base.progress import in_foreground
from myoface.core.built_in import plan_built_in
from myoface.core.face.solver import FaceModel
from myoface.core.solved_face import solve_face
from myoface.properties import slider_handlers
from myoface.scene.compat import played_fcurves
from myoface.scene.handover import out_of_sight
from myoface.scene.meshes import read_vertex_groups
from myoface.scene.rig.built_in import build_built_in
from myoface.scene.rig.retarget import build_rig, build_rig_in_steps
from myoface.scene.rig.rig import find_rig, rigs_in
from support.product import evaluated, inventory
from support.sources import plan_own, scanned_object, skeleton

pytestmark = pytest.mark.blender


@pytest.fixture(autouse=True)
def _finest_slices(monkeypatch):
    monkeypatch.setattr(out_of_sight, "LEAST_SLICE_S", 0.0)
    monkeypatch.setattr(slider_handlers, "problem", "")


def with_few_muscles(face):
    """Each build is then quick, and still takes every kind of step."""
    few = [m for m in face.muscles if m.name in ("jaw_open", "zygomatic_major.L", "lip_seal")]
    return FaceModel(face.head, few)


def as_seen():
    """What a redraw evaluates, and what the user and the panels can find."""
    graph, layer = bpy.context.evaluated_depsgraph_get(), bpy.context.view_layer
    return {
        "evaluated": sorted(obj.name for obj in graph.objects),
        "rigs": [rig.armature.name for rig in rigs_in(bpy.context.scene)],
        "shown": [(obj.name, obj.visible_get(), obj.select_get()) for obj in layer.objects],
        "active": layer.objects.active,
        "problem": slider_handlers.problem,
    }


def as_stored():
    armatures = [obj for obj in bpy.data.objects if obj.type == "ARMATURE"]
    return {
        **inventory(),
        "keys": [(keys.name, len(played_fcurves(keys))) for keys in bpy.data.shape_keys],
        "poses": [obj.data.pose_position for obj in armatures],
        "constraints": [
            (bone.name, each.name, getattr(each, "target", None))
            for obj in armatures
            for bone in obj.pose.bones
            for each in bone.constraints
        ],
    }


def lines_paused_at(steps):
    """The `yield` that each generator in the chain waits on, the innermost last."""
    while steps is not None and steps.gi_frame:
        yield steps.gi_code.co_name, steps.gi_frame.f_lineno
        steps = steps.gi_yieldfrom or steps.gi_frame.f_locals.get("steps")


def close_at_every_yield(start):
    """Close a new build at each place where one can pause. Gives the build that then ended."""
    seen, stored, tried = as_seen(), as_stored(), set()
    while True:
        steps, furthest = start(), 0.0
        for fraction, step in steps:
            assert furthest <= fraction <= 1 and step
            furthest = fraction
            if (place := list(lines_paused_at(steps))[-1]) not in tried:
                break
        else:
            return len(tried)
        tried.add(place)
        assert as_seen() == seen, place
        steps.close()
        assert (as_seen(), as_stored()) == (seen, stored), place


def test_the_built_in_head_can_be_cancelled_at_any_slice(addon):
    bpy.ops.mesh.primitive_cube_add()
    plan = plan_built_in()
    plan = replace(plan, solved=solve_face(with_few_muscles(plan.solved)))
    assert close_at_every_yield(lambda: build_built_in(bpy.context.scene, plan)) > 10
    assert len(rigs_in(bpy.context.scene)) == 1


def test_an_earlier_rig_outlives_a_retarget_that_is_cancelled_at_any_slice(addon):
    scene, (source, fit), body = bpy.context.scene, scanned_object(), skeleton()
    source.vertex_groups.new(name="Skull").add(range(len(source.data.vertices)), 1.0, "REPLACE")
    source.modifiers.new("Armature", "ARMATURE").object = body
    plan = plan_own([source], fit)
    model = with_few_muscles(plan.model)
    plan = replace(plan, model=model, solved=solve_face(model))
    earlier = build_rig(scene, [source], plan)
    body.pose.bones["Neck"].rotation_euler.x = 0.3
    earlier.skin.vertex_groups.new(name="Mine").add([1, 2], 0.5, "REPLACE")
    api.bake(text="Bob.")
    skin = earlier.skin
    before = evaluated(skin, 8)

    def start():
        assert np.array_equal(evaluated(skin), before)
        return build_rig_in_steps(scene, [source], plan, in_foreground)

    assert close_at_every_yield(start) > 15
    assert np.allclose(evaluated(find_rig(scene).skin, 8), before, atol=1e-5)


def test_weights_are_read_exactly_and_leave_nothing_behind(blank_scene):
    bpy.ops.mesh.primitive_cube_add()
    cube, weights = bpy.context.object, np.float32([0, 0.1, 1 / 3, 1, 0, 1e-4, 0.7, 0])
    cube.vertex_groups.new(name="Empty")
    group = cube.vertex_groups.new(name="Größe")
    for vertex in range(1, 7):
        group.add([vertex], weights[vertex], "REPLACE")
    cube.shape_key_add(), cube.modifiers.new("Smooth", "SUBSURF")
    before = as_stored()
    empty, read = read_vertex_groups(cube, ["Empty", "Größe"])
    assert read.tobytes() == weights.tobytes() and not empty.any()
    assert as_stored() == before
