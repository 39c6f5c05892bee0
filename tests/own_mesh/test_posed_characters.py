"""Characters whose skeleton places, scales and turns them."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

from myoface.core.base.arrays import transform_points
from myoface.core.face.template import template
from myoface.core.mesh.geometry import fit_similarity
from myoface.core.rigging import RigOptions
from myoface.scene.animation.posing import pose
from myoface.scene.io.export import export_shot
from myoface.scene.io.importing import import_head
from myoface.scene.io.vrm_tables import HUMAN_BONE
from myoface.scene.meshes import new_surface_object, read_posed_positions, read_rest_positions
from myoface.scene.rig.landmarks import landmark_empties, set_pinned
from myoface.scene.rig.life_size import find_life_scale
from myoface.scene.rig.skeleton import edit_bones
from myoface.scene.skin.skinning import find_eye_bones, find_head_bone
from myoface.scene.skin.sources import read_sources
from support.own_mesh import furnishings
from support.sources import rig_own, skeleton

NOSE = template().landmarks["nose_tip"]


def add_bone(body, name, parent, at):
    with edit_bones(body):
        bone = body.data.edit_bones.new(name)
        bone.head = transform_points(np.array(body.matrix_world.inverted()), np.array(at))
        bone.tail = np.add(bone.head, [1, 2, 0.5])
        bone.parent = body.data.edit_bones[parent]


def weigh(obj, body, **vertices):
    for bone, chosen in vertices.items():
        obj.vertex_groups.new(name=bone).add(np.flatnonzero(chosen).tolist(), 1.0, "REPLACE")
    obj.modifiers.new("Body", "ARMATURE").object = body


def character(pivot_m=0.0):
    """Its eyes have bones, `pivot_m` behind their centres, with names that tell nothing."""
    fit, surfaces = furnishings()
    body, collection = skeleton(), bpy.context.scene.collection
    skin, eyes = (
        new_surface_object(surfaces[name], name, fit.to_world, collection)
        for name in ("skin", "eyes")
    )
    for name, centre in zip("ab", fit.head.eye_centres / 1000, strict=True):
        add_bone(body, name, "Skull", np.add(centre, [0, pivot_m, 0]))
    above, left = read_rest_positions(skin)[:, 2] > -130, read_rest_positions(eyes)[:, 0] > 0
    weigh(skin, body, Skull=above, Chest=~above)
    weigh(eyes, body, a=left, b=~left)
    return body, [skin, eyes], fit


def place_by_pose(body):
    """As avatars whose hips hold the change of units."""
    root = body.pose.bones["Chest"]
    root.location, root.rotation_euler, root.scale = (30, 40, 5), (1.0, 0.3, 2.0), (0.01,) * 3
    bpy.context.view_layer.update()


def turn_deg(body, name):
    bpy.context.view_layer.update()
    bone = body.pose.bones[name]
    now, rest = (body.matrix_world @ m for m in (bone.matrix, bone.bone.matrix_local))
    return np.degrees((now @ rest.inverted()).to_euler())


def test_landmarks_and_pins_are_where_the_face_is_seen(blank_scene):
    body, sources, fit = character()
    place_by_pose(body)
    seen = read_posed_positions(sources[0])
    rig = rig_own(sources, fit)
    tolerance = 0.01 * np.ptp(seen, axis=0).max()
    np.testing.assert_allclose(read_posed_positions(rig.skin)[NOSE], seen[NOSE], atol=1e-6)
    assert find_life_scale(blank_scene, sources, rig) == pytest.approx(100)

    pin = landmark_empties(sources[0])["nose_tip"]
    set_pinned(pin, True)
    for turn in (0.0, 0.8):
        body.pose.bones["Neck"].rotation_euler = (turn, turn, 0)
        bpy.context.view_layer.update()
        nose = read_posed_positions(rig.skin)[NOSE]
        np.testing.assert_allclose(pin.matrix_world.translation, nose, atol=tolerance)
        pins = read_sources(sources, RigOptions())[1].pins
        np.testing.assert_allclose(pins["nose_tip"], fit.landmarks["nose_tip"] / 1000, atol=2e-4)


def test_what_was_put_on_by_hand_stays_where_it_was_put(blank_scene):
    body, sources, fit = character()
    resting = read_posed_positions(sources[0])[:NOSE]
    place_by_pose(body)
    bpy.ops.mesh.primitive_cube_add()
    hat = bpy.context.object
    posed = Matrix(fit_similarity(resting, read_posed_positions(sources[0])[:NOSE]).tolist())
    hat.matrix_world = posed @ Matrix.LocRotScale((0, 0.07, 0.15), Euler(), (0.03,) * 3)
    seen = read_posed_positions(hat)
    rig_own([*sources, hat], fit)
    copy = bpy.data.objects["Cube rigged"]
    for obj in (hat, copy):
        np.testing.assert_allclose(read_posed_positions(obj), seen, atol=1e-5)
    body.pose.bones["Neck"].rotation_euler = (1, 0, 0)
    assert np.abs(read_posed_positions(copy) - seen).max() > 1e-3


def test_its_own_neck_and_eye_bones_turn_and_are_exported_alone(blank_scene, tmp_path):
    body, sources, fit = character()
    rig = rig_own(sources, fit)
    pose(rig, {"head_yaw": 20.0})
    np.testing.assert_allclose(turn_deg(body, "Neck"), (0, 0, 7), atol=0.1)
    np.testing.assert_allclose(turn_deg(body, "Skull"), (0, 0, 20), atol=0.1)
    pose(rig, {})
    eyes = bpy.data.objects["eyes rigged"]
    ahead, left = read_posed_positions(eyes), read_rest_positions(eyes)[:, 0] > 0
    pose(rig, {"eye_yaw": 15.0})
    for name in "ab":
        np.testing.assert_allclose(turn_deg(body, name), (0, 0, 15), atol=0.1)
    turn = Matrix(fit_similarity(ahead[left], read_posed_positions(eyes)[left]).tolist())
    assert np.degrees(turn.to_euler().z) == pytest.approx(15, abs=0.1)

    names = set(body.data.bones.keys())
    export_shot(blank_scene, tmp_path / "shot.glb")
    before = set(bpy.data.objects)
    import_head(tmp_path / "shot.glb")
    (exported,) = (obj for obj in set(bpy.data.objects) - before if obj.type == "ARMATURE")
    assert set(exported.data.bones.keys()) == names
    assert not exported.show_in_front and not exported.data.show_bone_custom_shapes


def test_a_neck_that_carries_the_arms_stays_and_a_deep_eye_bone_turns_less(blank_scene):
    body, sources, fit = character(pivot_m=0.04)
    for name, parent in (("Collar", "Neck"), ("Arm", "Collar"), ("Hand", "Arm")):
        add_bone(body, name, parent, (0.1, 0, -0.2))
    rig = rig_own(sources, fit)
    pose(rig, {"head_yaw": 20.0})
    np.testing.assert_allclose(turn_deg(body, "Hand"), 0, atol=0.01)
    np.testing.assert_allclose(turn_deg(body, "Skull"), (0, 0, 20), atol=0.1)
    pose(rig, {"eye_yaw": 20.0})
    radius_mm = fit.head.eye_radii_mm[0]
    assert turn_deg(body, "a")[2] == pytest.approx(20 * radius_mm / (radius_mm + 40), abs=0.5)


def test_the_file_tells_the_head_by_name_or_by_weight_and_the_lids_by_their_key(blank_scene):
    body, sources, _ = character()
    assert find_head_bone(sources)[1].name == "Skull"
    skin = sources[0]
    skin.shape_key_add(name="Basis")
    blink = skin.shape_key_add(name="Fcl_EYE_Close_L")
    blink.value, blink.points[7].co.z = 0.0, 99
    hints = read_sources(sources, RigOptions())[0].hints
    assert np.flatnonzero(hints.lids).tolist() == [7]
    assert hints.jaw is None
    assert hints.named is None
    heights = np.concatenate([read_rest_positions(obj)[:, 2] for obj in sources])
    np.testing.assert_array_equal(hints.head, heights > -130)
    body.data.bones["Chest"].name = "mixamorig:Head"
    body.data.bones["Skull"].name = "mixamorig:HeadTop_End"
    assert find_head_bone(sources)[1].name == "mixamorig:Head"


def test_the_bones_of_flat_eyes_come_from_vrms_table(blank_scene):
    body = character()[0]
    assert find_eye_bones(body, "Skull", {}) == []
    for name, part in (("b", "leftEye"), ("a", "rightEye")):
        body.data.bones[name][HUMAN_BONE] = part
    assert find_eye_bones(body, "Skull", {}) == ["b", "a"]


def test_its_neck_leans_under_a_level_head_and_its_eyes_converge(blank_scene):
    body, sources, fit = character()
    rig = rig_own(sources, fit)
    pose(rig, {"head_lean": 8.0, "eye_vergence": 10.0})
    for name, angles in {"Neck": (8, 0, 0), "Skull": 0, "a": (0, 0, -5), "b": (0, 0, 5)}.items():
        np.testing.assert_allclose(turn_deg(body, name), angles, atol=0.1)
