import json
import subprocess
import sys

import bpy
import numpy as np
import pytest
import soundfile

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.arkit_names import ARKIT_SHAPES
from myoface.core.exchange.models.gltf import Gltf
from myoface.core.speech.audio import write_wav
from myoface.core.speech.timed_speech import Audio
from myoface.scene.animation.puppet import make_rig_puppet
from myoface.scene.clock import set_frame_rate
from myoface.scene.compat import strips
from myoface.scene.guards import select_only
from myoface.scene.io.blendfile import new_blend, save_blend
from myoface.scene.io.export import export_shot
from myoface.scene.rig.built_in import rig_built_in
from myoface.scene.rig.rig import find_rig
from myoface.scene.shading.images import pack_jpeg
from myoface.scene.shading.materials import WRINKLE_NODE, new_skin_material
from myoface.tools.bench.exchange import closing_gaps_mm
from myoface.tools.bench.round_trip import (
    import_model,
    largest_gap,
    paths_of_vertices,
    validation_errors,
    validator,
)
from myoface.tools.takes import bake_take
from support.controls import key_control
from support.product import inventory

pytestmark = pytest.mark.blender

FRAMES = (1, 11, 21)
MM = 0.001


@pytest.fixture
def shot(small_rig, acted):
    rig = small_rig()
    bake_take(bpy.context.scene, make_rig_puppet(rig), acted)
    return rig


@pytest.fixture(scope="module")
def built_in(tmp_path_factory, acted):
    """A second of the built-in head as a .glb, where its vertices were, and its lips' gaps."""
    scene, path = new_blend(), tmp_path_factory.mktemp("models") / "tête 顔.glb"
    rig = rig_built_in(scene)
    bake_take(scene, make_rig_puppet(rig), acted)
    assert export_shot(scene, path) == []
    source = paths_of_vertices(rig.meshes, FRAMES)
    scene.frame_set(1)
    return path, source, closing_gaps_mm(rig)


def gap_mm(source, path):
    returned = paths_of_vertices(import_model(path, 24), [frame - 1 for frame in FRAMES])
    return largest_gap(source, returned) / MM


def require_valid(path):
    if not validator():
        pytest.skip("Node and the npm package gltf-validator are not both installed")
    assert validation_errors(path) == []


def test_the_built_in_head_is_valid_gltf(built_in):
    require_valid(built_in[0])


def test_the_built_in_head_returns_with_its_textures(built_in):
    path, source, _ = built_in
    assert gap_mm(source, path) < 0.1
    for part in ("skin", "eye", "teeth"):
        nodes = bpy.data.materials[f"Myoface {part}"].node_tree.nodes
        assert any(node.type == "TEX_IMAGE" and node.image.size[0] for node in nodes)


def test_mouth_close_shuts_the_lips_over_an_open_jaw(built_in):
    opened_mm, closed_mm = built_in[2]
    assert opened_mm > 15 and closed_mm <= 0.3


def test_a_minute_of_the_built_in_head_would_be_under_15_mb(built_in):
    tree = Gltf.read(built_in[0]).tree
    keys = sum(len(mesh.get("weights", ())) for mesh in tree["meshes"])
    floats_a_frame = keys + 10 * len(tree["nodes"])
    assert built_in[0].stat().st_size + 60 * 24 * 4 * floats_a_frame < 15e6


@pytest.mark.parametrize("name", ["shot.FBX", "new folder/é 顔.gltf"])
def test_a_shot_returns_on_a_character_and_leaves_the_file_as_it_was(
    small_rig, acted, tmp_path, name
):
    rig, path = small_rig(on_body=True), tmp_path / name
    scene, body = bpy.context.scene, rig.armature.parent
    for frame, lean in ((1, 0.0), (25, 0.3)):
        body.pose.bones["Spine"].rotation_quaternion.x = lean
        body.pose.bones["Spine"].keyframe_insert("rotation_quaternion", frame=frame)
    bake_take(scene, make_rig_puppet(rig), acted)
    rig.meshes[1].hide_select = True
    source, before = paths_of_vertices(rig.meshes, FRAMES), inventory()
    assert export_shot(scene, path) == []
    assert (inventory(), scene.frame_current, rig.meshes[1].hide_select) == (before, 21, True)
    assert body.pose.bones.keys() == ["Spine", "Head"]
    assert np.array_equal(paths_of_vertices(rig.meshes, FRAMES), source)
    assert gap_mm(source, path) < 0.1
    if path.suffix == ".gltf":
        require_valid(path)


def test_a_rig_of_its_own_returns_from_fbx_with_its_lean(shot, tmp_path):
    key_control(shot, "head", "location", {1: (0, 0, 0), 21: (0, 0, 10)})
    source = paths_of_vertices(shot.meshes, FRAMES)
    export_shot(bpy.context.scene, tmp_path / "shot.fbx")
    assert gap_mm(source, tmp_path / "shot.fbx") < 0.1


def test_of_two_characters_the_selected_one_goes(shot, acted, tmp_path):
    scene = bpy.context.scene
    select_only([shot.armature, *shot.meshes])
    bpy.ops.object.duplicate()
    other = find_rig(scene)
    other.armature.location.x = 0.5
    bake_take(scene, make_rig_puppet(other), acted, frame_start=8)
    source = paths_of_vertices(other.meshes, FRAMES)
    assert largest_gap(source, paths_of_vertices(shot.meshes, FRAMES)) > 100 * MM
    export_shot(scene, tmp_path / "other.glb")
    assert gap_mm(source, tmp_path / "other.glb") < 0.1


def test_a_key_keeps_to_its_vertex_group_and_its_own_basis(shot, tmp_path):
    skin, blocks = shot.skin, shot.skin.data.shape_keys.key_blocks
    key = skin.shape_key_add(name="Mine", from_mix=False)
    skin.vertex_groups.new(name="Some").add(range(2000), 0.5, "REPLACE")
    key.relative_key, key.vertex_group, key.value = blocks["jaw_open"], "Some", 0.7
    source = paths_of_vertices(shot.meshes, FRAMES)
    export_shot(bpy.context.scene, tmp_path / "shot.glb")
    assert gap_mm(source, tmp_path / "shot.glb") < 0.1


def test_a_clip_keeps_time_at_an_ntsc_rate_and_a_key_turns_the_normals(small_rig, acted, tmp_path):
    rig, scene = small_rig(), bpy.context.scene
    set_frame_rate(scene, 29.97)
    bake_take(scene, make_rig_puppet(rig), acted, frame_start=11)
    scene.frame_start = 11
    export_shot(scene, tmp_path / "shot.glb")
    model = Gltf.read(tmp_path / "shot.glb")
    clocks = (model.values(s["input"]).ravel() for s in model.tree["animations"][0]["samplers"])
    assert max(clocks, key=len) == pytest.approx(np.arange(31) * 1.001 / 30, abs=1e-5)

    mesh = next(mesh for mesh in model.tree["meshes"] if "weights" in mesh)
    primitive = mesh["primitives"][0]
    jaw = primitive["targets"][mesh["extras"]["targetNames"].index("jaw_open")]
    rest, normals, turns = (
        model.values(index)
        for index in (*map(primitive["attributes"].get, ("POSITION", "NORMAL")), jaw["NORMAL"])
    )
    chin = np.linalg.norm(rest - [0.0, -0.096, 0.025], axis=1).argmin()  # glTF's Y is up.
    before, after = (np.arctan2(n[1], n[2]) for n in (normals[chin], (normals + turns)[chin]))
    assert np.degrees(before - after) == pytest.approx(17, abs=4)
    assert not turns[rest[:, 1] > 0].any()


def test_on_arkit_keys_alone_the_shot_looks_the_same(shot, tmp_path):
    source, before = paths_of_vertices(shot.meshes, FRAMES), inventory()
    export_shot(bpy.context.scene, tmp_path / "shot.glb", arkit_only=True)
    assert inventory() == before and "jawOpen" not in shot.skin.data.shape_keys.key_blocks
    assert np.array_equal(paths_of_vertices(shot.meshes, FRAMES), source)
    assert gap_mm(source, tmp_path / "shot.glb") < 2.5
    names = max((keys.key_blocks.keys()[1:] for keys in bpy.data.shape_keys), key=len)
    assert names[:52] == list(ARKIT_SHAPES) and len(names) == 67


def test_a_normal_map_under_the_wrinkles_goes_along(small_rig, tmp_path):
    skin, material = small_rig().skin, new_skin_material(None, np.eye(4))
    skin.data.materials.append(material)
    tree = material.node_tree
    texture, normals = (tree.nodes.new(f"ShaderNode{kind}") for kind in ("TexImage", "NormalMap"))
    texture.image = pack_jpeg("Relief", np.full((8, 8, 3), 128, dtype=np.uint8))
    tree.links.new(texture.outputs["Color"], normals.inputs["Color"])
    tree.links.new(normals.outputs[0], tree.nodes[WRINKLE_NODE].inputs["Normal"])
    export_shot(bpy.context.scene, tmp_path / "rig.fbx")
    assert [link.to_node.name for link in normals.outputs[0].links] == [WRINKLE_NODE]
    import_model(tmp_path / "rig.fbx", 24)
    nodes = bpy.data.materials["Myoface skin"].node_tree.nodes
    assert nodes["Normal Map"].inputs["Color"].links[0].from_node.image.size[:] == (8, 8)


def test_a_still_rig_exports_with_findings(small_rig, tmp_path):
    small_rig().skin.modifiers.new("Smooth", "SUBSURF")
    still, modifier = export_shot(bpy.context.scene, tmp_path / "rig.gltf")
    assert "nothing is baked" in still and "'Smooth'" in modifier
    assert "animations" not in json.loads((tmp_path / "rig.gltf").read_text())


def test_the_sound_starts_where_the_clip_does(small_rig, acted, tmp_path):
    puppet, scene, path = make_rig_puppet(small_rig()), bpy.context.scene, tmp_path / "shot.wav"
    with pytest.raises(MyofaceError, match="no sound"):
        export_shot(scene, path)
    tone = Audio(np.cos(np.arange(4000) / 5).astype(np.float32) / 2, 16000)
    bake_take(scene, puppet, acted)
    write_wav(tmp_path / "tone.wav", tone)
    strips(scene).new_sound("tone", str(tmp_path / "tone.wav"), 1, 13)
    export_shot(scene, path)
    samples, rate = soundfile.read(path)
    assert (np.abs(samples[:, 0]) > 0.1).argmax() / rate == pytest.approx(0.5, abs=0.01)


def test_an_unknown_ending_writes_nothing(blank_scene, tmp_path):
    with pytest.raises(MyofaceError, match=r"\.glb, \.gltf, \.fbx"):
        export_shot(blank_scene, tmp_path / "shot.usd")
    assert not list(tmp_path.iterdir())


def test_the_command_writes_its_files_quietly_and_exits(shot, tmp_path):
    save_blend(tmp_path / "shot.blend")
    arguments = ["export", "shot.blend", "-o", "shot.glb", "--features", "features.csv"]
    command = [sys.executable, "-m", "myoface", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout, done.stderr) == (0, "Wrote shot.glb.\n", "")
    assert len((tmp_path / "features.csv").read_text().splitlines()) == 26
