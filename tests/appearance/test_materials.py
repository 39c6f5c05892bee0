"""Materials: what the renderers and the exporters read from them."""

import json

import bpy
import numpy as np
import pytest
from PIL import Image

from myoface.core.appearance.style import style
from myoface.scene.io.export_still import export_still
from myoface.scene.meshes import set_point_attribute
from myoface.scene.render.render import render
from myoface.scene.render.stage import set_stage
from myoface.scene.shading.images import pack_data_image, pack_jpeg, read_pixels
from myoface.scene.shading.materials import (
    MATTE_ATTRIBUTE,
    WRINKLE_NODE,
    new_skin_material,
)

pytestmark = pytest.mark.blender


@pytest.fixture
def black_ball(blank_scene):
    """Skin that shows only its reflections."""
    bpy.ops.mesh.primitive_uv_sphere_add(radius=100)
    black = pack_jpeg("black", np.zeros((4, 4, 3), dtype=np.uint8))
    bpy.context.object.data.materials.append(new_skin_material(black, np.eye(4)))
    return bpy.context.object


def test_matte_parts_of_the_skin_do_not_shine(black_ball, tmp_path):
    scene, brightest = bpy.context.scene, []
    set_stage(scene, np.eye(4))
    scene.cycles.use_denoising = False
    for matte in (0.0, 1.0):
        mesh = black_ball.data
        set_point_attribute(mesh, MATTE_ATTRIBUTE, np.full(len(mesh.vertices), matte))
        with Image.open(render(scene, tmp_path / "ball.png", size=(24, 24))[0]) as image:
            brightest.append(np.asarray(image)[8:16, 8:16, :3].max())
    assert brightest[1] < brightest[0] / 2


def test_the_skins_finish_reaches_gltf(black_ball, tmp_path):
    export_still([black_ball], tmp_path / "ball.gltf").write(tmp_path / "ball.gltf")
    (skin,) = json.loads((tmp_path / "ball.gltf").read_text())["materials"]
    shading = skin["pbrMetallicRoughness"]
    assert shading["roughnessFactor"] == pytest.approx(style().finishes["skin"].roughness)
    assert "baseColorTexture" in shading


def test_wrinkles_take_their_slope_over_a_whole_pixel(blank_scene):
    bump = new_skin_material(None, np.eye(4)).node_tree.nodes[WRINKLE_NODE]
    assert bump.inputs["Filter Width"].default_value == 1


def test_a_normal_map_is_packed_without_loss(blank_scene):
    pixels = np.random.default_rng(0).integers(256, size=(5, 7, 3), dtype=np.uint8)
    image = pack_data_image("detail", pixels)
    assert image.packed_file and image.colorspace_settings.is_data
    assert np.array_equal(read_pixels(image), pixels)
