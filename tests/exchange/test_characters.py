"""ARKit's keys on a rig, and a bake onto a character that has only those."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.livelink import read_live_link
from myoface.scene.animation.puppet import make_rig_puppet
from myoface.scene.cast import find_face
from myoface.scene.io.export import export_shot
from myoface.scene.meshes import read_positions, read_rest_positions
from myoface.scene.rig.arkit_keys import add_exchange_keys
from myoface.scene.rig.muscle_empties import origin_empties
from myoface.scene.rig.muscles import rebuild
from myoface.tools.bench.exchange import mouth_shifts_mm
from myoface.tools.bench.round_trip import import_model, largest_gap, paths_of_vertices
from myoface.tools.takes import bake_take
from support.product import evaluated

pytestmark = pytest.mark.blender

MM = 0.001
LAST = 25


def offsets(obj, key):
    return read_positions(obj.data.shape_keys.key_blocks[key].points) - read_rest_positions(obj)


@pytest.fixture(scope="module")
def avatar(small_rig, acted, tmp_path_factory):
    """A model with ARKit's keys and no rig, and where a rig puts its vertices."""
    rig, path = small_rig(on_body=True), tmp_path_factory.mktemp("avatar") / "avatar.glb"
    export_shot(bpy.context.scene, path, arkit_only=True)
    bake_take(bpy.context.scene, make_rig_puppet(rig), acted)
    return path, paths_of_vertices(rig.meshes, [1, LAST])


@pytest.fixture
def character(avatar):
    path, expected = avatar
    return sorted(import_model(path, 24), key=lambda obj: obj.name), expected


def test_the_keys_follow_an_edit_and_spare_the_users_own(small_rig):
    rig = small_rig()
    rig.skin.shape_key_add(name="cheekPuff", from_mix=False)
    assert len(add_exchange_keys(rig)) == 66 and not offsets(rig.skin, "cheekPuff").any()
    before = np.abs(offsets(rig.skin, "mouthSmileLeft")).max()
    origin_empties(rig)["zygomatic_major.L"]["strength"] = 0.5
    rebuild(rig)
    assert np.abs(offsets(rig.skin, "mouthSmileLeft")).max() < 0.7 * before


def test_a_look_key_turns_only_the_eyeball_that_it_names(small_rig):
    rig = small_rig()
    add_exchange_keys(rig)
    rest, moved = read_rest_positions(rig.meshes[1]), offsets(rig.meshes[1], "eyeLookOutLeft")
    pupil = np.where(rest[:, 0] > 0, rest[:, 1], np.inf).argmin()
    assert moved[pupil, 0] > 5 and not moved[rest[:, 0] < 0].any()


def test_a_character_acts_as_a_rig_does_wherever_it_stands(character, acted):
    meshes, expected = character
    placed = Matrix.Translation((2, 1, 0)) @ Matrix.Rotation(2.0, 4, "Z") @ Matrix.Scale(3, 4)
    meshes[0].find_armature().matrix_world = placed
    bpy.context.view_layer.update()
    for block in meshes[0].data.shape_keys.key_blocks:
        block.name = f"blendShape1.{block.name}".replace("Left", "_L").replace("Right", "_R")
    face = find_face(bpy.context.scene)
    assert face.warnings == ()
    assert face.to_world[:3, 3] == pytest.approx([2, 1, 0], abs=3 * 3 * MM)
    bake_take(bpy.context.scene, face, acted)
    back = np.array(placed.inverted())
    played = paths_of_vertices(meshes, [1, LAST]) @ back[:3, :3].T + back[:3, 3]
    assert largest_gap(expected, played) < 2.5 * MM


def test_eye_bones_turn_where_the_keys_do_not_move_the_eyeballs(character, acted):
    meshes, expected = character
    meshes[1].shape_key_clear()
    bake_take(bpy.context.scene, find_face(bpy.context.scene), acted)
    assert largest_gap(expected, paths_of_vertices(meshes, [1, LAST])) < 2.5 * MM


def test_a_baked_character_exports_as_a_model_only(character, acted, tmp_path):
    meshes, scene = character[0], bpy.context.scene
    bake_take(scene, find_face(scene), acted)
    source = paths_of_vertices(meshes, [1, LAST])
    with pytest.raises(MyofaceError, match="only as a model"):
        export_shot(scene, tmp_path / "shot.fap")
    export_shot(scene, tmp_path / "shot.glb")
    returned = paths_of_vertices(import_model(tmp_path / "shot.glb", 24), [0, LAST - 1])
    assert largest_gap(source, returned) < 0.1 * MM


def test_loose_parts_move_together_and_what_is_missing_is_named(blank_scene, acted):
    parts = []
    for size, x in ((1.0, 0.0), (0.2, 0.1), (1.0, 5.0)):  # A face, its teeth, and another face.
        bpy.ops.mesh.primitive_cube_add(size=size, location=(x, 0, 0))
        parts.append(part := bpy.context.object)
        part.shape_key_add()
        part.shape_key_add(name="JawOpen").points[0].co.z -= 1
    bpy.context.view_layer.objects.active = parts[0]
    face = find_face(blank_scene)
    bake_take(blank_scene, face, acted)
    drops = [(evaluated(part, 1) - evaluated(part, LAST))[0, 2] for part in parts]
    assert drops == pytest.approx([0.6, 0.6, 0.0], abs=0.01)
    assert "mouthSmileLeft" in face.warnings[0] and "will not turn" in face.warnings[1]


def test_a_shot_goes_out_as_a_live_link_take(small_rig, acted, tmp_path):
    puppet = make_rig_puppet(small_rig())
    bake_take(bpy.context.scene, puppet, acted)
    assert export_shot(bpy.context.scene, tmp_path / "take.csv") == []
    take = read_live_link(tmp_path / "take.csv")
    for control, values in acted.curves.items():
        assert take.curves[control] == pytest.approx(values, abs=0.11 * abs(values[-1]))


def test_a_real_take_keeps_left_and_right(small_rig, data):
    left_mm, right_mm = mouth_shifts_mm(small_rig(), data / "timing/livelink/alex_rom_3.csv")
    assert left_mm > 2 and right_mm < -2
