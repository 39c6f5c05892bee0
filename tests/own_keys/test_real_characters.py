"""Other people's characters, from their files to an export."""

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.cli.common import open_face_scene
from myoface.cli.main import run
from myoface.scene.cast import find_face, stage_face
from myoface.scene.io.blendfile import open_blend
from myoface.scene.own_keys.characters import character_meshes
from myoface.tools.bench.round_trip import import_model, largest_gap, paths_of_vertices
from support.characters import animate_body, picture_place
from support.product import evaluated

pytestmark = pytest.mark.blender

FILES = [
    "valid/Black_F_1_Casual.glb",
    "rocketbox/Female_Adult_05.fbx",
    "godette/Godette_vrm_v4.vrm",
]


@pytest.mark.parametrize("name", FILES)
def test_it_speaks_in_the_picture_with_its_feet_still(data, tmp_path, name):
    (script := tmp_path / "line.txt").write_text("Father, how are you?")
    shot = tmp_path / "shot.blend"
    assert (
        run(["bake", str(script), "--rig", str(data / "characters" / name), "-o", str(shot)]) == 0
    )
    scene = open_blend(shot)
    face = find_face(scene)
    paths = paths_of_vertices(character_meshes(face.skin), range(1, scene.frame_end, 2))
    to_head = np.linalg.inv(face.to_world)
    paths_mm = paths @ to_head[:3, :3].T + to_head[:3, 3]
    travel_mm, rest = np.linalg.norm(paths_mm - paths_mm[:, :1], axis=2).max(axis=1), paths_mm[:, 0]
    assert travel_mm[rest[:, 2] < -260].max() < 0.01
    assert travel_mm[rest[:, 2] > 60].max() > 2

    mouth = paths_mm[(np.abs(rest - [0, -20, -65]) < [10, 25, 20]).all(axis=1)]
    assert np.ptp(np.ptp(mouth[..., 2] - mouth[:, :1, 2], axis=0)) > 5
    x, y, _ = picture_place(scene, face.to_world[:3, 3])
    assert x == pytest.approx(0.5, abs=0.02) and 0.4 < y < 0.65


@pytest.mark.parametrize(
    ("name", "suffix"),
    [*zip(FILES, (".glb", ".fbx", ".glb"), strict=True), ("valid/Asian_M_1_Casual.glb", ".fbx")],
)
def test_it_exports_with_its_body_animation(blank_scene, data, tmp_path, name, suffix):
    meshes = api.import_head(data / "characters" / name)
    animate_body(meshes[0].find_armature(), last=16)
    body = max(meshes, key=lambda obj: obj.dimensions.z)
    is_low, walked = evaluated(body)[:, 2] < 0.8, evaluated(body, 12)
    api.bake(text="Hi")
    assert evaluated(body, 12)[is_low] == pytest.approx(walked[is_low], abs=1e-6)
    bpy.context.scene.frame_end, fps = 16, blank_scene.render.fps
    source = paths_of_vertices(meshes, [1, 8, 12, 16])
    api.export(tmp_path / f"shot{suffix}")
    returned = paths_of_vertices(import_model(tmp_path / f"shot{suffix}", fps), [0, 7, 11, 15])
    assert largest_gap(source, returned) < 0.0005


def test_a_model_whose_images_are_missing_is_neither_magenta_nor_black(data, tmp_path, capsys):
    scene = open_face_scene(data / "characters" / FILES[1])
    assert "f005_head_color.tga" in capsys.readouterr().err
    stage_face(scene)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 4, False
    scene.render.resolution_x = scene.render.resolution_y = 32
    scene.render.filepath = str(tmp_path / "face.png")
    bpy.ops.render.render(write_still=True)
    pixels = np.reshape(bpy.data.images.load(scene.render.filepath).pixels[:], (32, 32, 4))
    red, green, _ = pixels[12:20, 14:18, :3].mean(axis=(0, 1))
    assert green > 0.3 and green > 0.8 * red


def test_a_model_with_nothing_to_play_on_is_refused(data, tmp_path, capsys):
    (script := tmp_path / "line.txt").write_text("Hi")
    model = data / "characters" / "makehuman" / "base.obj"
    assert run(["bake", str(script), "--rig", str(model), "-o", str(tmp_path / "a.blend")]) == 2
    assert "myoface rig" in capsys.readouterr().err
