"""Exports carry the hand keys, and none of the machinery behind them."""

import bpy
import numpy as np
import pytest

from myoface.core.exchange.models.gltf import Gltf
from myoface.scene.animation.puppet import make_rig_puppet
from myoface.scene.io.export import export_shot, format_features
from myoface.scene.rig.relays import set_head_bone
from myoface.scene.rig.rig import find_bone
from myoface.scene.rig.shape_keys import muscle_key_names
from myoface.tools.bench.round_trip import import_model, largest_gap, paths_of_vertices
from myoface.tools.takes import bake_take
from support.controls import key_acting, key_control, place_mm, skin_mm, vertex_under
from support.product import inventory

pytestmark = pytest.mark.blender

FRAMES = (1, 11, 21)


@pytest.mark.parametrize("on_body", [False, True])
@pytest.mark.parametrize("name", ["shot.glb", "shot.fbx"])
def test_a_model_plays_both_layers(small_rig, acted, tmp_path, on_body, name):
    rig, scene = small_rig(on_body), bpy.context.scene
    bake_take(scene, make_rig_puppet(rig), acted)
    key_acting(rig)
    find_bone(rig, "mouth")["smile"] = 1.0  # With the corner's drag, past 1.
    for role in ("myoface_eye.L", "jaw"):
        find_bone(rig, role).name = f"My {role}"
    source, before, keys = paths_of_vertices(rig.meshes, FRAMES), inventory(), muscle_key_names(rig)
    assert export_shot(scene, tmp_path / name) == []
    assert inventory() == before and np.array_equal(paths_of_vertices(rig.meshes, FRAMES), source)
    meshes = import_model(tmp_path / name, 24)
    assert largest_gap(source, paths_of_vertices(meshes, [f - 1 for f in FRAMES])) < 1e-4
    assert [len(armature.bones) for armature in bpy.data.armatures] == [4]
    assert max((each.key_blocks.keys()[1:] for each in bpy.data.shape_keys), key=len) == keys


def test_a_still_model_has_its_pose_and_its_own_names(small_rig, tmp_path):
    rig = small_rig()
    find_bone(rig, "jaw").location.y = -100
    export_shot(bpy.context.scene, tmp_path / "rig.glb")
    tree = Gltf.read(tmp_path / "rig.glb").tree
    mesh = next(mesh for mesh in tree["meshes"] if "weights" in mesh)
    weights = dict(zip(mesh["extras"]["targetNames"], mesh["weights"], strict=True))
    assert weights["jaw_open"] == pytest.approx(1, abs=1e-3) and "animations" not in tree
    assert mesh["name"] == rig.skin.data.name == "Skin"


def test_arkit_keys_alone_carry_hand_keys(small_rig, tmp_path):
    rig = small_rig()
    key_acting(rig)
    source = paths_of_vertices(rig.meshes, FRAMES)
    export_shot(bpy.context.scene, tmp_path / "shot.glb", arkit_only=True)
    returned = paths_of_vertices(import_model(tmp_path / "shot.glb", 24), [f - 1 for f in FRAMES])
    assert largest_gap(source, returned) < 2.5e-3
    assert max(len(keys.key_blocks) for keys in bpy.data.shape_keys) == 68


def test_curve_formats_carry_hand_keys_and_warn_of_what_they_cut(small_rig, tmp_path):
    rig, scene = small_rig(), bpy.context.scene
    scene.frame_end = 21
    key_acting(rig)
    assert export_shot(scene, tmp_path / "shot.csv") == []
    take = np.genfromtxt(tmp_path / "shot.csv", delimiter=",", names=True)
    assert (
        take["JawOpen"][0] == 0 and take["JawOpen"][-1] > 0.2 and take["MouthSmileLeft"][-1] > 0.5
    )
    features = np.genfromtxt(format_features(scene).splitlines()[1:], delimiter=",")
    assert np.ptp(features[:, 2:], axis=0).any()
    find_bone(rig, "mouth")["smile"] = 1.0
    (finding,) = export_shot(scene, tmp_path / "shot.fap")
    assert "past 1" in finding and "zygomatic_major.L" in finding


@pytest.mark.parametrize("name", ["shot.csv", "shot.fap"])
def test_curve_formats_warn_that_they_have_no_lean(small_rig, tmp_path, name):
    rig, scene = small_rig(), bpy.context.scene
    scene.frame_end = 5
    key_control(rig, "head", "location", {1: (0, 0, 0), 5: (0, 0, -12)})
    (finding,) = export_shot(scene, tmp_path / name)
    assert "leans by up to 12 mm" in finding


@pytest.mark.parametrize("turned", ["Head", "Spine"])
def test_the_controls_ride_on_a_characters_own_bones(small_rig, capfd, turned):
    rig = small_rig(on_body=True)
    body, vertex = rig.armature.parent, vertex_under(rig, "nose.L")
    set_head_bone(rig, turned)
    body.pose.bones["Spine"].rotation_quaternion.x = 0.3
    body.pose.bones["Head"].name = "Skull"
    leaning = skin_mm(rig)[vertex]
    key_control(rig, "head", "rotation_euler", {1: (0.1, 0.4, 0)})
    nose = skin_mm(rig, 1)[vertex]
    assert np.linalg.norm(nose - leaning) > 30
    assert np.linalg.norm(place_mm(rig, "nose.L") - nose) < 0.1
    assert "cycle" not in "".join(capfd.readouterr())
