"""Choosing colours and brows, above all on a rig that has been worked on."""

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.cli.main import run
from myoface.core.appearance.look import Look
from myoface.core.base.errors import MyofaceError
from myoface.core.rigging import RigOptions, plan_rig
from myoface.operators.running import in_background
from myoface.scene.io.blendfile import new_blend, open_blend, save_blend
from myoface.scene.meshes import read_positions
from myoface.scene.rig.retarget import build_rig
from myoface.scene.rig.rig import find_rig, read_look
from myoface.scene.shading.images import read_pixels
from myoface.scene.shading.repainting import role_of
from myoface.scene.shading.user_materials import colour_image
from myoface.scene.skin.look import set_look_in_steps
from myoface.scene.skin.sources import read_sources
from support.wrap import known_head

pytestmark = pytest.mark.blender


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("look") / "rig.blend"
    new_blend()
    api.rig()
    save_blend(path)
    return path


@pytest.fixture
def rig(saved):
    return find_rig(open_blend(saved))


def material(rig, role):
    slots = (slot for obj in rig.meshes for slot in obj.material_slots)
    return next(slot.material for slot in slots if role_of(slot.material) == role)


def pixels(rig, role):
    return read_pixels(colour_image(material(rig, role))) / 255


def iris(rig):
    return pixels(rig, "eye")[230:240, 300:310].mean(axis=(0, 1))


def brow_area(rig):
    slot = rig.skin.data.materials.find(material(rig, "brows").name)
    return sum(face.area for face in rig.skin.data.polygons if face.material_index == slot)


def shapes(rig):
    blocks = rig.skin.data.shape_keys.key_blocks
    return np.array([read_positions(block.points) for block in blocks])


@pytest.mark.parametrize("choice", ["#3366CC", " 3366cc ", (0.2, 0.4, 0.8)])
def test_a_colour_may_be_written_in_several_ways(choice):
    assert Look().changed({"eyes": choice}).colour("eyes") == pytest.approx((0.2, 0.4, 0.8))


@pytest.mark.parametrize(
    ("part", "choice"),
    [("eyes", "clay"), ("skin", ""), ("hair", (0, 2, 0)), ("hair", 3), ("brows", "#000000")],
)
def test_a_mistake_lists_the_names(part, choice):
    with pytest.raises(MyofaceError, match=f"the {part} cannot be .* Use auto, "):
        Look().changed({part: choice})


def test_brows_change_in_every_shape_and_come_back(rig):
    before, areas = shapes(rig), []
    for name in ("none", "fine", "natural", "heavy"):
        assert api.set_look(brows=name) == []
        areas.append(brow_area(rig))
    assert areas[0] < 0.1 * areas[2] and (np.diff(areas) > 0.2 * areas[2]).all()
    heavy = shapes(rig)
    assert np.abs((heavy - heavy[0]) - (before - before[0])).max() < 1e-3
    api.set_look(brows="auto")
    assert np.abs(shapes(rig) - before).max() < 0.005


def test_a_change_keeps_the_users_work_and_leaves_nothing_behind(rig):
    shader = material(rig, "eye").node_tree.nodes["Principled BSDF"]
    shader.inputs["Metallic"].default_value = 0.5
    counts = len(bpy.data.images), len(bpy.data.materials)
    assert api.set_look(eyes="Blue") == []
    assert iris(rig)[2] > 1.3 * iris(rig)[0] and shader.inputs["Metallic"].default_value == 0.5
    assert (len(bpy.data.images), len(bpy.data.materials)) == counts

    painted = colour_image(material(rig, "eye"))
    painted.pixels[0] = 1.0
    (warning,) = api.set_look(eyes="green")
    assert painted.name in warning and painted.use_fake_user


def test_a_duplicate_keeps_its_own_colours(rig):
    twin = rig.meshes[1].copy()
    twin.data = twin.data.copy()
    before = colour_image(twin.material_slots[0].material)
    api.set_look(eyes="blue")
    assert colour_image(twin.material_slots[0].material) == before
    assert colour_image(material(rig, "eye")) != before


def test_the_command_changes_only_what_it_is_given(saved, tmp_path, capsys):
    out = str(tmp_path / "out.blend")
    assert run(["look", str(saved), "-o", out, "--eyes", "gray"]) == 0
    assert run(["look", out, "-o", out, "--shirt", "#102030"]) == 0
    assert read_look(find_rig(open_blend(tmp_path / "out.blend"))) == Look(
        eyes="grey", shirt="#102030"
    )
    assert run(["look", out, "-o", out, "--skin", "plaid"]) == 2
    assert "plaid" in capsys.readouterr().err


def test_a_plain_scan_can_be_clay_and_keeps_its_look_when_retargeted(blank_scene, monkeypatch):
    scan, fit = known_head()
    monkeypatch.setattr("myoface.core.rigging.fit_head", lambda *args, **options: fit)
    head = bpy.data.objects.new("head", bpy.data.meshes.new("head"))
    head.data.from_pydata(scan.vertices.tolist(), [], scan.triangles.tolist())
    blank_scene.collection.objects.link(head)
    plan = plan_rig(*read_sources([head], RigOptions(look={"eyes": "blue"})))
    rig = build_rig(blank_scene, [head], plan)
    skin = np.median(pixels(rig, "skin"), axis=(0, 1))
    assert skin[2] < 0.8 * skin[0] and api.set_look(skin="clay") == []
    clay = np.median(pixels(rig, "skin"), axis=(0, 1))
    assert clay[2] > 0.8 * clay[0] and iris(rig)[2] > 1.3 * iris(rig)[0]

    assert api.set_look(skin="dark") == []
    rig = build_rig(blank_scene, [head], plan)
    assert "material" not in rig.record["fit"]["warnings"]
    assert read_look(rig) == Look(skin="dark", eyes="blue")
    dark = np.median(pixels(rig, "skin"), axis=(0, 1))
    assert dark == pytest.approx(Look(skin="dark").colour("skin"), abs=0.04)


def test_a_change_of_look_that_is_cancelled_changes_nothing(rig):
    before, look = (pixels(rig, "eye"), brow_area(rig)), Look(eyes="blue", brows="none")
    steps = set_look_in_steps(rig, look, in_background)
    next(steps)
    steps.close()
    assert np.array_equal(pixels(rig, "eye"), before[0]) and brow_area(rig) == before[1]
    assert read_look(rig) == Look()
