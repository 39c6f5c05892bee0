"""Generated characters, played on their own keys and bones."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from myoface import api
from myoface.core.base.errors import MyofaceError
from myoface.core.face.template import template
from myoface.core.mesh.geometry import fit_similarity
from myoface.scene.cast import find_face, stage_face
from myoface.scene.own_keys.survey import read_survey
from support.characters import (
    BODY,
    MM,
    add_armature,
    add_boned_character,
    add_keyed_character,
    add_mesh,
    animate_body,
    lip_gap_mm,
    picture_place,
    show,
    skin_shape,
)
from support.product import evaluated, inventory, travel_mm

pytestmark = pytest.mark.blender

VROID = {
    "Fcl_MTH_A": "aa",
    "Fcl_MTH_I": "ih",
    "Fcl_MTH_U": "ou",
    "Fcl_MTH_E": "E",
    "Fcl_MTH_O": "oh",
    "Fcl_EYE_Close": "eyeBlink",
}
LINE = "Papa, buy Bob a map."


def lip_gaps_mm(face, frames):
    return np.array([bpy.context.scene.frame_set(frame) or lip_gap_mm(face) for frame in frames])


@pytest.mark.parametrize("on_bones", [False, True])
def test_the_lips_part_and_close_for_each_stop(blank_scene, on_bones):
    face = add_boned_character() if on_bones else add_keyed_character(VROID)
    rest_mm, baked = lip_gap_mm(face), api.bake(text=LINE)
    gaps_mm = lip_gaps_mm(face, baked.frames)
    assert baked.warnings == () and 6 < gaps_mm.max() < 20
    for word, start, _ in api.lines()[0].words:
        around = gaps_mm[round(start) - 4 : round(start) + 2]
        assert word == "a" or around.min() < rest_mm + 0.3


@pytest.mark.parametrize("flat", [False, True])
def test_bones_turn_the_whole_head_and_shut_the_eyes(blank_scene, flat):
    face, eye = add_boned_character(flat), bpy.data.objects["Left eye"]
    rest, puppet = evaluated(face), find_face(blank_scene)
    show(puppet, head_yaw=30)
    turn = fit_similarity(rest, evaluated(face))
    assert np.degrees(np.arctan2(turn[1, 0], turn[0, 0])) == pytest.approx(30, abs=0.5)
    assert travel_mm(rest @ turn[:3, :3].T + turn[:3, 3], evaluated(face)) < 0.1
    show(puppet)
    pupil, graph = evaluated(eye)[-1], bpy.context.evaluated_depsgraph_get()
    assert blank_scene.ray_cast(graph, pupil - [0, 1, 0], (0, 1, 0))[4] == eye
    show(puppet, **{"orbicularis_palpebralis.L": 1.0})
    assert blank_scene.ray_cast(graph, pupil - [0, 1, 0], (0, 1, 0))[4] == face
    show(puppet, eye_yaw=20)
    assert (evaluated(eye)[-1] - pupil)[0] / MM == pytest.approx(14 * np.sin(np.radians(20)), 0.05)


def test_a_jaw_bone_opens_a_mouth_whose_keys_only_shape_the_lips(blank_scene):
    face = add_boned_character()
    face.shape_key_add()
    face.shape_key_add(name="Jaw_Open").points[0].co.z -= MM
    show(find_face(blank_scene), jaw_open=0.7)
    assert lip_gap_mm(face) > 10


@pytest.mark.parametrize("turn", [0.0, 2.0])
def test_keys_with_no_names_are_told_by_their_motion(blank_scene, turn):
    shapes = ["cheekPuff", "browDown", "jawLeft", "ou", "eyeBlinkRight", "mouthFrown", "aa"]
    shapes += ["eyeBlinkLeft", "mouthSmileRight", "mouthSmileLeft", "ih", "browInnerUp"]
    face = add_keyed_character({f"Key {number}": shape for number, shape in enumerate(shapes)})
    face.parent.matrix_world = Matrix.Rotation(turn, 4, "Z") @ Matrix.Scale(1 + 40 * turn, 4)
    teeth = np.array([(-9, -15, -75), (9, -15, -75), (0, -20, -80)])
    keys = {"Key 0": np.array([6.0, 0, 0]), "Key 1": np.array([0, 2.0, -20])}
    add_mesh("Teeth", teeth, [(0, 1, 2)], face.parent, {"Head": 1.0}, keys)
    assert "told by their motion" in find_face(blank_scene).warnings[0]
    of_face, of_teeth = read_survey(face).key_maps
    found = [next(iter(of_face.get(f"Key {number}", [None]))) for number in range(len(shapes))]
    assert found == [None if shape in ("cheekPuff", "jawLeft") else shape for shape in shapes]
    assert list(of_teeth) == ["Key 1"] and 0.3 < of_teeth["Key 1"]["aa"] < 0.7


def test_a_vowel_sculpted_as_a_shout_is_played_at_part(blank_scene):
    keys = {"viseme_aa": 3 * skin_shape("aa"), "blink": skin_shape("eyeBlink")}
    face = add_mesh("Face", template().skin, template().quads, add_armature(), {"Head": 1.0}, keys)
    show(find_face(blank_scene), jaw_open=1.0)
    assert 10 < lip_gap_mm(face) < 20


def test_keys_that_move_no_face_are_refused(blank_scene):
    add_keyed_character({"Fat": "cheekPuff"})
    with pytest.raises(MyofaceError, match="--key-map, or Retarget"):
        api.bake(text="Hi")


def test_an_edit_of_the_map_rekeys_the_lines_and_can_be_saved(addon, tmp_path):
    face = add_keyed_character({"aa": "aa", "Gape": "jawOpen", "blink": "eyeBlink"})
    frames = api.bake(text=LINE).frames
    spoken_mm = lip_gaps_mm(face, frames)
    addon.map_key(mesh=face.name, key="aa", shape="NONE")
    assert np.ptp(lip_gaps_mm(face, frames)) < 0.01
    addon.map_key(mesh=face.name, key="Gape", shape="jawOpen", strength=2.0)
    edited_mm = lip_gaps_mm(face, frames)
    assert edited_mm.max() > 1.3 * spoken_mm.max()
    api.save_key_map(tmp_path / "map.toml")
    addon.reset_key_map()
    assert lip_gaps_mm(face, frames) == pytest.approx(spoken_mm, abs=0.01)
    assert api.load_key_map(tmp_path / "map.toml") == []
    assert lip_gaps_mm(face, frames) == pytest.approx(edited_mm, abs=0.01)


def test_a_neck_that_carries_the_arms_is_left_still(blank_scene):
    arm = {"Clavicle": ("Neck", (80, 60, -170)), "Arm": ("Clavicle", (200, 60, -170))}
    armature = add_armature(BODY | arm | {"Hand": ("Arm", (600, 60, -170))})
    add_mesh(
        "Face", template().skin, template().quads, armature, {"Head": 1.0}, {"aa": skin_shape("aa")}
    )
    rest = armature.pose.bones["Hand"].head.copy()
    show(find_face(blank_scene), head_yaw=30)
    assert (armature.pose.bones["Hand"].head - rest).length < 1e-6


def test_the_camera_stays_on_the_face_of_a_body_that_walks_off(blank_scene):
    face = add_keyed_character(VROID)
    animate_body(face.parent)
    stage_face(blank_scene)
    before = inventory()
    blank_scene.frame_set(30)
    stage_face(blank_scene, "three_quarter")
    assert inventory() == before
    for frame in (1, 20, 40):
        nose = evaluated(face, frame)[template().landmarks["nose_tip"]]
        x, y, depth = picture_place(blank_scene, nose)
        assert 0.3 < x < 0.48 and 0.3 < y < 0.7 and 0.7 < depth < 1


def test_a_duplicate_turns_its_head_apart(blank_scene):
    face = add_keyed_character(VROID)
    show(find_face(blank_scene))
    for obj in (face.parent, *face.parent.children):
        obj.select_set(True)
    bpy.context.view_layer.objects.active = face
    bpy.ops.object.duplicate()
    twin, rest = bpy.context.object, evaluated(face)
    show(find_face(blank_scene), head_yaw=30)
    assert travel_mm(rest, evaluated(twin)) > 20 and travel_mm(rest, evaluated(face)) < 0.01


def test_its_neck_leans_under_a_level_head(blank_scene):
    face = add_keyed_character(VROID)
    head = face.parent.pose.bones["Head"]
    rest = head.matrix.copy()
    show(find_face(blank_scene), head_lean=10)
    assert head.matrix.to_quaternion().rotation_difference(rest.to_quaternion()).angle < 1e-3
    moved = face.parent.matrix_world.to_3x3() @ (head.head - rest.translation)
    assert moved.normalized().y < -0.9
