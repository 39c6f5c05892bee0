"""The job as the sidebar does it: through operators and their settings."""

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.core.script.reading import parse_script
from myoface.core.speech.audio import write_wav
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Utterance
from myoface.properties import live
from myoface.scene.animation.puppet import read_controls
from myoface.scene.compat import strips
from myoface.scene.guards import select_only
from myoface.scene.io.blendfile import open_blend, save_blend
from myoface.scene.meshes import read_positions
from myoface.scene.rig.landmarks import landmark_empties
from myoface.scene.rig.muscle_empties import insertion_of, origin_empties
from myoface.scene.rig.rig import ERROR_MAP, find_rig, rigs_in
from support.product import evaluated, inventory, travel_mm

pytestmark = pytest.mark.blender

SMILE = "zygomatic_major.L"


@pytest.fixture
def face(addon, rig):
    """The built-in head, with the add-on registered."""
    return rig


def key_shape(rig, name):
    return read_positions(rig.skin.data.shape_keys.key_blocks[name].points)


def refusal(operator, **arguments):
    with pytest.raises(RuntimeError) as error:
        operator(**arguments)
    return str(error.value)


def test_greyed_buttons_say_why(addon):
    assert "Import a head" in refusal(addon.retarget)
    for operator in (addon.bake, addon.rebuild, addon.render, addon.export):
        assert "Retarget a head first" in refusal(operator)


def test_a_scan_becomes_a_shot_and_can_be_rigged_again(addon, head_file, tmp_path):
    scene = bpy.context.scene
    addon.import_head(filepath=str(head_file))
    source = bpy.context.active_object
    untouched = read_positions(source.data.vertices)
    addon.retarget()
    addon.bake()
    first = find_rig(scene)
    origin_empties(first)[SMILE].myoface_muscle.strength = 1.5
    addon.rebuild()
    frames = api.lines()[0].frames
    jaw, objects = read_controls(first, frames)["jaw_open"], inventory()["objects"]
    assert jaw.max() > 0.1

    chin = landmark_empties(source)["chin"]
    chin.location.z += 0.002
    pinned_at = np.array(chin.location)
    addon.retarget(refit=True)
    (second,) = rigs_in(scene)
    assert inventory()["objects"] == objects
    assert np.linalg.norm(np.array(chin.location) - pinned_at) < 0.0005
    assert chin.myoface_pinned
    assert origin_empties(second)[SMILE].myoface_muscle.strength == 1.5
    assert np.array_equal(read_controls(second, frames)["jaw_open"], jaw)

    addon.error_map()
    assert ERROR_MAP in second.skin.data.color_attributes
    scene.myoface.engine, scene.myoface.output = "workbench", str(tmp_path / "shot.png")
    addon.set_stage()
    scene.frame_end, scene.render.resolution_percentage = 1, 10
    addon.render()
    assert (tmp_path / "shot_0001.png").stat().st_size > 1000

    addon.remove_rig()
    assert not rigs_in(scene) and not strips(scene) and source.visible_get()
    assert np.array_equal(read_positions(source.data.vertices), untouched)


def test_a_mesh_that_is_no_head_leaves_the_scene_as_it_was(addon):
    bpy.ops.mesh.primitive_uv_sphere_add()
    before = inventory()
    assert "face" in refusal(addon.retarget)
    assert inventory() == before
    assert bpy.context.active_object.visible_get()


def test_a_missing_file_leaves_the_scene_as_it_was(addon, tmp_path):
    before = inventory()
    assert "no such file" in refusal(addon.import_head, filepath=str(tmp_path / "gone.obj"))
    assert inventory() == before


def test_moving_an_empty_changes_its_key_alone(addon, face):
    before = {name: key_shape(face, name) for name in (SMILE, "zygomatic_major.R")}
    origin_empties(face)[SMILE].location.z += 15
    addon.rebuild()
    assert travel_mm(before[SMILE], key_shape(face, SMILE), 1) > 0.5
    assert np.array_equal(before["zygomatic_major.R"], key_shape(face, "zygomatic_major.R"))
    addon.reset_muscles(muscle=SMILE)
    assert travel_mm(before[SMILE], key_shape(face, SMILE), 1) < 1e-3


def test_a_live_edit_is_mirrored(addon, face):
    before = key_shape(face, "zygomatic_major.R")
    bpy.context.scene.myoface.mirror = True
    origin_empties(face)[SMILE].myoface_muscle.strength = 0.5
    assert bpy.app.timers.is_registered(live.rebuild_pending)
    live.rebuild_pending()
    assert origin_empties(face)["zygomatic_major.R"].myoface_muscle.strength == 0.5
    assert travel_mm(before, key_shape(face, "zygomatic_major.R"), 1) > 2


def test_a_muscle_of_ones_own_survives_saving_and_travels_in_a_set(addon, face, tmp_path):
    name = "sneer.L"
    assert "cannot name a muscle" in refusal(addon.add_muscle, name='my "sneer"')
    addon.add_muscle(name=name)
    addon.mirror_muscle(muscle=name)
    addon.save_muscles(filepath=str(tmp_path / "set.toml"))
    save_blend(tmp_path / "rig.blend")
    face = find_rig(open_blend(tmp_path / "rig.blend"))
    rest = evaluated(face.skin)
    origin_empties(face)[name].myoface_muscle.contraction = 1.0
    assert travel_mm(rest, evaluated(face.skin)) > 1
    addon.reset_muscles(everything=True)
    assert name not in face.skin.data.shape_keys.key_blocks
    addon.load_muscles(filepath=str(tmp_path / "set.toml"))
    assert {name, "sneer.R"} <= origin_empties(face).keys()
    addon.remove_muscle(muscle=name)
    assert name not in origin_empties(face) and name not in face.skin.data.shape_keys.key_blocks


def test_an_edit_undoes(addon, face):
    before = key_shape(face, SMILE)
    bpy.ops.ed.undo_push(message="Before")
    addon.remove_muscle(muscle=SMILE)
    bpy.ops.ed.undo_push(message="After")
    bpy.ops.ed.undo()
    face = find_rig(bpy.context.scene)
    assert SMILE in origin_empties(face)
    assert np.array_equal(key_shape(face, SMILE), before)


def test_every_operator_that_changes_the_file_is_a_step_of_undo(addon):
    without = [name for name in dir(addon) if "UNDO" not in getattr(addon, name).bl_options]
    assert without == ["doctor", "export", "get_transcriber", "list_model_files", "preview_voice"]


def test_emotion_sliders_pose_the_face_and_rest_relaxes_it(addon, face):
    rest = evaluated(face.skin)
    face.armature.myoface.happiness = 0.8
    assert travel_mm(rest, evaluated(face.skin)) > 3
    addon.rest()
    assert travel_mm(rest, evaluated(face.skin)) == 0


def test_muscle_empties_follow_the_head(face):
    empty = insertion_of(origin_empties(face)[SMILE])
    skin = evaluated(face.skin)
    nearest = np.linalg.norm(skin - empty.matrix_world.translation, axis=1).argmin()
    gap = np.linalg.norm(skin[nearest] - empty.matrix_world.translation)
    face.armature.pose.bones["myoface_head"].rotation_euler.y = 0.5
    turned = evaluated(face.skin)[nearest]
    assert np.linalg.norm(turned - skin[nearest]) > 0.02
    assert np.linalg.norm(turned - empty.matrix_world.translation) == pytest.approx(gap, abs=1e-4)


def test_a_text_block_bakes_and_its_warnings_reach_the_panel(addon, face):
    settings = bpy.context.scene.myoface
    addon.example_script()
    text = settings.script_text
    text.from_string(text.as_string().replace('"joy"', '"joyy"'))
    addon.bake()
    assert "hello.apml, line 4" in settings.warnings
    addon.next_line()
    assert settings.frame_start == bpy.context.scene.frame_end + 1


def test_a_bake_follows_a_sound_strip(addon, face, tmp_path):
    scene, line = bpy.context.scene, "Father bought a marvellous map."
    write_wav(tmp_path / "line.wav", make_speech(Utterance(parse_script(line).tokens, "en")).audio)
    strip = strips(scene).new_sound("Actor", str(tmp_path / "line.wav"), 1, 100)
    scene.myoface.script_line, scene.myoface.strip = line, strip.name
    addon.bake()
    word, start, _ = api.lines()[0].words[0]
    assert word == "Father" and 100 <= start <= 104
    assert len(strips(scene)) == 1


def test_the_eyes_turn_to_a_target(addon, face):
    target = bpy.data.objects.new("Target", None)
    bpy.context.scene.collection.objects.link(target)
    target.location = (0.5, -1.0, 0.0)
    face.armature.myoface.gaze_target = target
    addon.bake()
    controls = read_controls(face, api.lines()[0].frames)
    looking_deg = np.median(controls["eye_yaw"] + controls["head_yaw"])
    assert looking_deg == pytest.approx(np.degrees(np.arctan(0.5)), abs=3)


def test_a_linked_rig_says_what_to_do(addon, built_in_file):
    with bpy.data.libraries.load(str(built_in_file), link=True) as (_, taken):
        taken.collections = ["Myoface"]
    bpy.context.scene.collection.children.link(taken.collections[0])
    select_only([])
    assert "Make Local" in refusal(addon.bake)
