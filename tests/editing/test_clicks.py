import bpy
import pytest
from mathutils import Vector

from myoface.core.face.template import template
from myoface.scene.click_guide import PROMPTS
from myoface.scene.picking import pick_surface

pytestmark = pytest.mark.blender

DOWN = Vector((0, 0, -1))


def add_sheet(left, right, height):
    bpy.ops.mesh.primitive_plane_add(location=((left + right) / 2, 0, height))
    bpy.context.object.scale.x = (right - left) / 2
    return bpy.context.object


def pick(objects, x):
    around = [(Vector((x + step, 0, 5)), DOWN) for step in (-0.02, 0.02)]
    return pick_surface(objects, (Vector((x, 0, 5)), DOWN), around)


def test_a_click_lands_on_the_nearest_surface_and_not_through_a_slit(addon):
    sheets = [add_sheet(-2, 2, 0), add_sheet(-1, -0.01, 1), add_sheet(0.01, 1, 1)]
    assert pick(sheets, 0.5)[:] == pytest.approx((0.5, 0, 1), abs=1e-5)
    assert pick(sheets, 1.5)[:] == pytest.approx((1.5, 0, 0), abs=1e-5)
    assert pick(sheets, 0)[:] == pytest.approx((0, 0, 1), abs=0.021)
    assert pick(sheets, 3) is None


def test_the_sketch_shows_each_landmark_on_its_own_side():
    for prompt in PROMPTS:
        x = template().skin[template().landmarks[prompt.name], 0]
        assert prompt.on_sketch[0] == pytest.approx(x / 85, abs=0.1)


def test_a_script_is_told_that_clicks_need_a_view(addon):
    bpy.ops.mesh.primitive_monkey_add()
    with pytest.raises(RuntimeError, match="clicked in a 3D view"):
        addon.click_landmarks()
