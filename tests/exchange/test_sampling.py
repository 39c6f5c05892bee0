"""Motion that is read from the curves is what Blender plays, or else Blender plays it."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from myoface.core.base.progress import run_steps
from myoface.core.performance.performance import Performance
from myoface.scene.animation.puppet import make_rig_puppet
from myoface.scene.cast import find_face
from myoface.scene.compat import push_down_action
from myoface.scene.io.export_models import find_model
from myoface.scene.rig.relays import set_head_bone
from myoface.scene.rig.rig import find_bone
from myoface.scene.rig.skeleton import edit_bones
from myoface.scene.sampling.expressions import NotInCurvesError
from myoface.scene.sampling.motion import read_curves, read_motion
from myoface.tools.takes import bake_take
from support.characters import add_boned_character, animate_body
from support.controls import key_acting, key_control

pytestmark = pytest.mark.blender

FRAMES = range(-1, 30, 2)


def require_as_played(objects, motion):
    """Against the scene itself, which shares no code with either way of reading."""
    named, travel = {obj.name: obj for obj in objects}, 0.0
    for row, frame in enumerate(FRAMES):
        bpy.context.scene.frame_set(frame)
        for (name, bone), matrices in motion.matrices.items():
            own = named[name].pose.bones[bone].matrix if bone else Matrix()
            right = np.array(named[name].matrix_world @ own)
            assert np.abs(matrices[row] - right)[:3, :3].max() < 1e-4 * np.abs(right[:3, :3]).max()
            assert np.abs(matrices[row] - right)[:3, 3].max() < 1e-5, (name, bone, frame)
            travel = max(travel, np.abs(matrices[row] - matrices[0]).max())
        for name, curves in motion.weights.items():
            shown = [key.value for key in named[name].data.shape_keys.key_blocks[1:]]
            assert (
                np.abs([values[row] for values in curves.values()] - np.array(shown)).max() < 1e-4
            )
    assert travel > 0.003


@pytest.fixture
def leaning(acted):
    return Performance(acted.times_s, {**acted.curves, "head_lean": 6 * acted.times_s})


def test_a_rigs_layers_and_correctives_come_from_its_curves(addon, small_rig, leaning):
    rig, scene = small_rig(), bpy.context.scene
    bake_take(scene, make_rig_puppet(rig), leaning)
    key_acting(rig)
    key_control(rig, "head", "location", {1: (0, 0, 0), 21: (0, 0, 900)})
    key_control(rig, "mouth", "scale", {1: (1, 1, 1), 21: (0.6, 1, 1)})
    for frame, level in ((3, 0.0), (19, 0.9)):
        rig.armature.myoface.anger = level
        rig.armature.keyframe_insert("myoface.anger", frame=frame)
        rig.armature.location.x = level
        rig.armature.keyframe_insert("location", frame=frame)
    scene.frame_set(1)
    objects = find_model(scene).objects
    motion = run_steps(read_curves(objects, FRAMES))
    assert motion.weights[rig.skin.name]["corrugator.L"][-1] > 0.3
    require_as_played(objects, motion)


def test_a_bodys_action_strips_and_relays_come_from_its_curves(small_rig, leaning):
    rig, scene = small_rig(on_body=True), bpy.context.scene
    body = rig.armature.parent
    with edit_bones(body):
        bones = body.data.edit_bones
        neck = bones.new("Neck")
        neck.head, neck.tail, neck.roll = (0, 0.09, -0.15), bones["Head"].head, -0.4
        neck.parent, bones["Head"].parent, bones["Head"].use_connect = bones["Spine"], neck, True
    set_head_bone(rig, "Head")
    assert body.pose.bones["Neck"].constraints
    for name, last in (("Spine", 9), ("Head", 25)):
        for frame, turn in ((1, 0.0), (last, 0.3)):
            bone = body.pose.bones[name]
            bone.rotation_quaternion.x, bone.scale = turn, [1 + turn] * 3
            for path in ("rotation_quaternion", "scale"):
                bone.keyframe_insert(path, frame=frame)
        if name == "Spine":
            (strip,) = push_down_action(body).strips
            strip.repeat, strip.extrapolation, strip.blend_in, strip.blend_out = 2, "NOTHING", 4, 4
    hat = bpy.data.objects.new("Hat", bpy.data.meshes.new("Hat"))
    scene.collection.objects.link(hat)
    hat.parent, hat.parent_type, hat.parent_bone = body, "BONE", "Head"
    bake_take(scene, make_rig_puppet(rig), leaning)
    key_acting(rig)
    objects = [*find_model(scene).objects, rig.armature]
    assert hat in objects
    require_as_played(objects, run_steps(read_curves(objects, FRAMES)))


@pytest.mark.parametrize("is_constrained", [False, True])
def test_a_character_on_its_own_bones(blank_scene, leaning, is_constrained):
    face = add_boned_character()
    body = face.find_armature()
    animate_body(body)
    bake_take(blank_scene, find_face(blank_scene), leaning)
    if is_constrained:
        body.pose.bones[0].constraints.new("LIMIT_LOCATION").use_min_x = True
    objects = find_model(blank_scene).objects
    read = read_motion if is_constrained else read_curves
    require_as_played(objects, run_steps(read(objects, FRAMES)))


def aim_head(rig):
    aim = find_bone(rig, "myoface_head").constraints.new("DAMPED_TRACK")
    aim.target, aim.influence = bpy.data.objects.new("Target", None), 0.3


def drive_by_a_function(rig):
    rig.skin.shape_key_add(name="Mine").driver_add("value").driver.expression = "sin(frame)"


def drive_by_the_scene(rig):
    driver = rig.armature.driver_add("location", 2).driver
    driver.expression, target = "var/50", driver.variables.new().targets[0]
    target.id_type, target.id, target.data_path = "SCENE", bpy.context.scene, "frame_current"


@pytest.mark.parametrize("add", [aim_head, drive_by_a_function, drive_by_the_scene])
def test_a_users_constraint_or_driver_is_evaluated(small_rig, acted, add):
    rig, scene = small_rig(), bpy.context.scene
    bake_take(scene, make_rig_puppet(rig), acted)
    add(rig)
    objects = find_model(scene).objects
    with pytest.raises(NotInCurvesError):
        run_steps(read_curves(objects, FRAMES))
    motion = run_steps(read_motion(objects, FRAMES))
    assert (scene.frame_current, len(bpy.data.scenes)) == (1, 1)
    require_as_played(objects, motion)


def test_a_handler_that_moves_the_rig_is_noticed(small_rig, acted):
    rig, scene = small_rig(), bpy.context.scene
    bake_take(scene, make_rig_puppet(rig), acted)

    def slide(scene, *_):
        rig.armature.location.x = scene.frame_current / 10

    bpy.app.handlers.frame_change_pre.append(slide)
    try:
        objects = find_model(scene).objects
        require_as_played(objects, run_steps(read_motion(objects, FRAMES)))
    finally:
        bpy.app.handlers.frame_change_pre.remove(slide)
