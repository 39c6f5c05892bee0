"""Rendering changes none of the user's settings."""

import bpy
import pytest
from PIL import Image

from myoface import api
from myoface.scene.render import defaults

pytestmark = pytest.mark.blender


def read_settings(scene):
    holders = (scene.render, scene.render.image_settings, scene.render.ffmpeg, scene.cycles)
    settings = {
        (holder.bl_rna.identifier, rule.identifier): getattr(holder, rule.identifier)
        for holder in (*holders, scene.eevee, scene.display.shading)
        for rule in holder.bl_rna.properties
        if rule.type not in ("POINTER", "COLLECTION") and not getattr(rule, "is_array", False)
    }
    return settings | {"frames": (scene.frame_start, scene.frame_end, scene.frame_current)}


@pytest.fixture
def scene(addon, rig):
    scene = bpy.context.scene
    scene.render.filepath, scene.render.image_settings.file_format = "//mine/take_", "TIFF"
    scene.render.image_settings.color_depth = "16"
    scene.render.resolution_x, scene.render.resolution_y = 33, 31
    scene.frame_start, scene.frame_end, scene.myoface.engine = 5, 6, "workbench"
    return scene


@pytest.mark.parametrize("way", ["still", "movie", "stills", "api"])
def test_a_render_leaves_the_settings_as_they_were(scene, tmp_path, way):
    scene.myoface.output = str(tmp_path / ("shot.png" if way == "stills" else "shot.mp4"))
    before = read_settings(scene)
    if way == "api":
        api.render(tmp_path / "shot.jpg", engine="workbench")
    else:
        bpy.ops.myoface.render(still=way == "still")
    assert read_settings(scene) == before
    assert len(list(tmp_path.iterdir())) == {"still": 0, "stills": 2}.get(way, 1)


def test_blenders_default_size_is_the_users_too(scene, tmp_path):
    scene.render.resolution_x, scene.render.resolution_y = 1920, 1080
    before = read_settings(scene)
    api.render(tmp_path / "still.png", engine="workbench", size=(16, 16))
    assert read_settings(scene) == before


def test_a_still_needs_no_output(scene):
    scene.myoface.output = ""
    assert bpy.ops.myoface.render(still=True) == {"FINISHED"}


def test_cycles_does_without_a_denoiser_that_the_build_lacks(scene, tmp_path, monkeypatch):
    monkeypatch.setattr(defaults, "has_open_image_denoise", lambda: False)
    used = []
    bpy.app.handlers.render_pre.append(
        lambda *_: used.append((scene.cycles.use_denoising, scene.cycles.samples))
    )
    api.render(tmp_path / "still.png", size=(8, 8))
    assert used == [(False, 64)] and scene.cycles.use_denoising
    with Image.open(tmp_path / "still.png") as picture:
        assert picture.size == (8, 8)
