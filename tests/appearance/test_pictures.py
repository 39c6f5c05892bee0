"""What the built-in head looks like through `myoface render`."""

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from PIL import Image

from myoface.cli.main import run
from myoface.scene.animation.posing import pose
from myoface.scene.cast import stage_face
from myoface.scene.io.blendfile import new_blend, open_blend, save_blend
from myoface.scene.rig.built_in import rig_built_in
from myoface.scene.rig.rig import HEAD_BONE, ROOT_BONE, find_rig

pytestmark = pytest.mark.blender

SIZE = (130, 168)


@pytest.fixture(scope="module")
def gaping(tmp_path_factory):
    """A saved rig with its mouth open, and no camera or lights."""
    path, scene = tmp_path_factory.mktemp("look") / "rig.blend", new_blend()
    pose(rig_built_in(scene), {"jaw_open": 1.0})
    scene.cycles.use_denoising = False
    save_blend(path)
    return path


def rendered(blend, path, *flags):
    size = "x".join(map(str, SIZE))
    assert run(["render", str(blend), "-o", str(path), "--size", size, *flags]) == 0
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"), dtype=float)


def in_picture(point_m):
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    stage_face(scene)
    bpy.context.view_layer.update()
    return np.array(world_to_camera_view(scene, scene.camera, Vector(point_m)))[:2]


@pytest.mark.parametrize("engine", ["cycles", "workbench"])
def test_the_face_reads(gaping, tmp_path, engine):
    picture = rendered(gaping, tmp_path / "face.png", "--engine", engine, "--samples", "8")

    def near(x, y, z):
        u, v = in_picture(np.array([x, y, z]) / 1000)
        row, column = int((1 - v) * SIZE[1]), int(u * SIZE[0])
        return picture[row - 1 : row + 2, column - 1 : column + 2].reshape(-1, 3)

    skin = near(0, -24, 40).mean(axis=0)
    assert 245 > skin[0] > skin[1] > skin[2] > 80 and skin[0] > 140
    for dark in (near(-31, -15, 0), near(-35, -18, 19), near(0, -5, 90), near(-14, -20, -73)):
        assert dark.mean(axis=1).min() < 0.6 * skin.mean()  # pupil, brow, hair, throat


def test_the_camera_follows_the_bodys_pose_but_not_the_heads_acting(gaping):
    rig = find_rig(open_blend(gaping))
    nose, bones = (0, -0.044, -0.038), rig.armature.pose.bones
    at_rest = in_picture(nose)
    bones[HEAD_BONE].rotation_euler = (0.3, 0.5, 0)
    assert in_picture(nose) == pytest.approx(at_rest, abs=1e-4)
    bones[ROOT_BONE].location = (500, 0, 0)
    assert in_picture(np.add(nose, (0.5, 0, 0))) == pytest.approx(at_rest, abs=1e-4)


def test_a_character_with_arkit_keys_and_no_rig_is_framed(blank_scene, tmp_path):
    bpy.ops.mesh.primitive_uv_sphere_add(radius=2, location=(30, 5, 17))
    face = bpy.context.object
    face.shape_key_add()
    for name, x in (("eyeBlinkLeft", 0.7), ("eyeBlinkRight", -0.7)):
        for point in face.shape_key_add(name=name, from_mix=False).data:
            point.co.z -= 0.1 * ((point.co - Vector((x, -1.85, 0))).length < 0.45)
    blank_scene.cycles.use_denoising = False
    save_blend(tmp_path / "character.blend")
    lit = rendered(tmp_path / "character.blend", tmp_path / "out.png", "--samples", "2") > 130
    assert 0.1 < lit.mean() < 0.7 and lit[SIZE[1] // 2, SIZE[0] // 2].all()


def test_a_file_with_no_face_is_refused(blank_scene, tmp_path, capsys):
    save_blend(tmp_path / "empty.blend")
    assert run(["render", str(tmp_path / "empty.blend"), "-o", str(tmp_path / "out.png")]) == 2
    assert "empty.blend" in capsys.readouterr().err and not (tmp_path / "out.png").exists()
