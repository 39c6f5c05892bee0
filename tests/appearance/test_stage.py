"""The camera and lights: any pose and unit, and never at the cost of the user's own."""

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Matrix, Vector
from PIL import Image
from scipy.spatial.transform import Rotation

from myoface.core.base.arrays import transform_points
from myoface.core.base.errors import MyofaceError
from myoface.core.face.head import built_in_head
from myoface.scene.render.render import render
from myoface.scene.render.stage import set_stage
from myoface.scene.shading.images import pack_jpeg
from myoface.scene.shading.materials import new_skin_material

pytestmark = pytest.mark.blender

LIFE_SIZE = np.diag([0.001, 0.001, 0.001, 1])


def placed(scale, mirror=1):
    to_world = np.eye(4)
    to_world[:3, :3] = Rotation.from_rotvec([1.0, -2.0, 0.5]).as_matrix() * scale * [mirror, 1, 1]
    to_world[:3, 3] = scale * np.array([900, -300, 1500])
    return to_world


def in_picture(scene, points):
    bpy.context.view_layer.update()
    return np.array([world_to_camera_view(scene, scene.camera, Vector(p)) for p in points])


def lights(scene):
    return [obj for obj in scene.objects if obj.type == "LIGHT" and not obj.hide_render]


@pytest.mark.parametrize("view", ["front", "three_quarter"])
@pytest.mark.parametrize("size", [(1280, 720), (540, 960)])
@pytest.mark.parametrize("to_world", [placed(3e-5), placed(10), placed(0.001, mirror=-1)])
def test_the_head_stands_upright_and_fills_the_picture(blank_scene, to_world, size, view):
    blank_scene.render.resolution_x, blank_scene.render.resolution_y = size
    set_stage(blank_scene, to_world, view)
    skin = built_in_head().skin[::20]
    skin = skin[skin[:, 2] > -120]
    seen, lens = in_picture(blank_scene, transform_points(to_world, skin)), blank_scene.camera.data
    assert seen[:, :2].min() > 0.02 and seen[:, :2].max() < 0.98
    assert np.ptp(seen[:, :2], axis=0).max() > 0.6
    assert np.corrcoef(seen[:, 1], skin[:, 2])[0, 1] > 0.99
    assert lens.clip_start < seen[:, 2].min() and seen[:, 2].max() < lens.clip_end


def test_pale_skin_does_not_burn_out(blank_scene, tmp_path):
    bpy.ops.mesh.primitive_ico_sphere_add(radius=0.1, subdivisions=3)
    pale = pack_jpeg("pale", np.full((4, 4, 3), (250, 225, 210), dtype=np.uint8))
    bpy.context.object.data.materials.append(new_skin_material(pale, np.eye(4) / 1000))
    set_stage(blank_scene, LIFE_SIZE)
    with Image.open(render(blank_scene, tmp_path / "ball.png", size=(24, 24))[0]) as image:
        assert 225 < np.asarray(image)[6:18, 6:18, 0].max() < 254


def test_the_light_is_the_same_in_any_unit(blank_scene, tmp_path):
    bpy.ops.mesh.primitive_ico_sphere_add(radius=100)
    ball, levels = bpy.context.object, []
    blank_scene.cycles.use_denoising = False
    for to_world in (LIFE_SIZE, placed(3e-5), placed(10)):
        ball.matrix_world = Matrix(to_world.tolist())
        set_stage(blank_scene, to_world)
        (path,) = render(blank_scene, tmp_path / "ball.png", size=(24, 24))
        with Image.open(path) as image:
            levels.append(np.asarray(image)[8:16, 8:16, :3].mean())
    assert 150 < levels[0] < 250
    assert levels == pytest.approx([levels[0]] * 3, rel=0.03)


def test_the_startup_file_is_cleared_for_the_head():
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    scene = bpy.context.scene
    set_stage(scene, LIFE_SIZE)
    assert scene.camera.name == "Myoface camera"
    assert scene.objects["Cube"].hide_render and scene.objects["Light"].hide_render


def test_a_users_camera_and_light_are_left_alone(blank_scene):
    bpy.ops.object.camera_add(location=(1, 2, 3))
    bpy.ops.object.light_add(location=(0, -1, 1))
    set_stage(blank_scene, LIFE_SIZE)
    assert len(blank_scene.objects) == 2 and len(lights(blank_scene)) == 1
    assert tuple(blank_scene.camera.location) == (1, 2, 3)
    assert blank_scene.world is None and blank_scene.view_settings.view_transform == "AgX"
    assert (blank_scene.render.resolution_x, blank_scene.cycles.samples) == (1920, 4096)


def test_an_hdri_counts_as_light(blank_scene):
    set_stage(blank_scene, LIFE_SIZE)
    bpy.data.batch_remove(lights(blank_scene))
    blank_scene.world.node_tree.nodes.new("ShaderNodeTexEnvironment")
    set_stage(blank_scene, LIFE_SIZE)
    assert lights(blank_scene) == []


def test_our_own_follow_the_head_until_they_are_edited(blank_scene):
    set_stage(blank_scene, LIFE_SIZE)
    camera, key = blank_scene.camera, blank_scene.objects["Myoface key light"]
    set_stage(blank_scene, placed(1))
    assert len(blank_scene.objects) == 5 and camera.location.length > 100
    camera.data.lens, key.data.energy = 35, 5
    set_stage(blank_scene, LIFE_SIZE)
    assert len(blank_scene.objects) == 5 and camera.location.length > 100
    assert (camera.data.lens, key.data.energy) == (35, 5)


def test_the_view_is_remembered(blank_scene):
    set_stage(blank_scene, LIFE_SIZE, "three_quarter")
    with pytest.raises(MyofaceError, match="no view"):
        set_stage(blank_scene, LIFE_SIZE, "worm")
    set_stage(blank_scene, LIFE_SIZE)
    assert blank_scene.camera.location.x > 0.3


def test_cycles_may_be_switched_off(blank_scene, tmp_path):
    import addon_utils

    addon_utils.disable("cycles")
    try:
        set_stage(blank_scene, LIFE_SIZE)
        with pytest.raises(MyofaceError, match="Choose from eevee, workbench"):
            render(blank_scene, tmp_path / "out.png")
    finally:
        addon_utils.enable("cycles")
    assert len(lights(blank_scene)) == 4
