"""What a new user is offered."""

import bpy
import numpy as np
import pytest

from myoface.core.face.controls import CONTRACTIONS
from myoface.core.face.plain_names import plain_name
from myoface.scene.guards import select_only
from support.product import evaluated
from support.sources import rig_own, scanned_object

pytestmark = pytest.mark.blender


@pytest.mark.parametrize("kind", ["cube", "plane", "grid", "uv_sphere", "cylinder", "torus"])
def test_what_is_plainly_no_head_is_not_offered(addon, kind):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")()
    assert not addon.retarget.poll() and not addon.life_size.poll()
    bpy.ops.mesh.primitive_monkey_add()
    assert addon.retarget.poll()


@pytest.mark.parametrize("scale", [1000.0, 100.0, 39.37, 0.01])
def test_a_head_in_other_units_is_offered_life_size(addon, scale):
    head = scanned_object()[0]
    select_only([head])
    height = np.ptp(evaluated(head)[:, 2])
    assert not addon.life_size.poll()
    head.scale *= scale
    bpy.context.view_layer.update()
    addon.life_size()
    assert np.ptp(evaluated(head)[:, 2]) == pytest.approx(height, rel=0.3)
    assert not addon.life_size.poll()


def test_a_rig_is_scaled_with_its_source(addon):
    source, fit = scanned_object()
    rig = rig_own([source], fit)
    bpy.context.scene.unit_settings.scale_length = 10.0
    before = [np.ptp(evaluated(obj), axis=0) for obj in (rig.skin, source)]
    addon.life_size()
    after = [np.ptp(evaluated(obj), axis=0) for obj in (rig.skin, source)]
    np.testing.assert_allclose(after, np.array(before) / 10, rtol=1e-4)


def test_each_muscle_has_a_plain_name_of_its_own():
    assert plain_name("zygomatic_major.L") == "Smile, left"
    assert len(set(map(plain_name, CONTRACTIONS))) == len(CONTRACTIONS)
