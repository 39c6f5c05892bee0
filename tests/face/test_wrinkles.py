import bpy
import numpy as np
import pytest

from myoface.core.base.progress import run_steps
from myoface.core.face.muscles.muscle import create_muscle
from myoface.core.face.template import LIP_SEAM_RING, template
from myoface.core.face.wrinkles import MAX_PATTERNS, build_wrinkle_patterns
from myoface.scene.render.render import render
from myoface.scene.render.stage import set_stage
from myoface.scene.rig.built_in import rig_built_in
from myoface.scene.rig.stored import read_binding
from myoface.scene.shading.wrinkles import apply_wrinkles

pytestmark = pytest.mark.blender

REST = template()


def heights_mm(model, control):
    return np.max(
        [
            pattern.heights_mm[:, side] * drives.get(control, 0.0)
            for pattern in build_wrinkle_patterns(model.head, model.muscles)
            for side, drives in enumerate(pattern.drives)
        ],
        axis=0,
    )


@pytest.mark.parametrize(
    ("control", "place"),
    [
        ("frontalis_medialis.L", (8, -23, 45)),
        ("corrugator.L", (6, -26, 18)),
        ("levator_labii_nasi.L", (8, -26, -12)),
        ("orbicularis_orbitalis.L", (53, -3, -3)),
        ("zygomatic_major.L", (30, -16, -55)),
    ],
)
def test_a_muscle_wrinkles_its_own_place_and_side(model, control, place):
    heights = heights_mm(model, control)
    assert heights[np.linalg.norm(REST.points - place, axis=1) < 6].max() > 0.3
    assert not heights[REST.points[:, 0] < -5].any()
    assert not heights[REST.lip_rings[LIP_SEAM_RING]].any()


def test_the_wrinkles_factor_scales_one_side(model, edited):
    deeper = edited("corrugator.L", wrinkles=2.0)
    assert np.allclose(heights_mm(deeper, "corrugator.L"), 2 * heights_mm(model, "corrugator.L"))
    assert np.array_equal(heights_mm(deeper, "corrugator.R"), heights_mm(model, "corrugator.R"))


def test_muscles_of_the_user_s_own_wrinkle_up_to_the_limit(model):
    own = [create_muscle(f"own{n}", "vector", (55, 0, -25), (38, -12, -48)) for n in range(12)]
    patterns = build_wrinkle_patterns(model.head, [*model.muscles, *own])
    assert len(patterns) == MAX_PATTERNS
    assert patterns[-1].heights_mm.max() > 0.3


def test_forehead_wrinkles_show_in_a_render_only_when_the_brow_is_raised(
    blank_scene, tmp_path, edited
):
    rig = rig_built_in(blank_scene)
    set_stage(blank_scene, rig.to_world)
    camera = blank_scene.camera
    camera.data.type, camera.data.ortho_scale = "ORTHO", 0.024
    camera.location, camera.rotation_euler = (0.012, -0.3, 0.046), (np.pi / 2, 0, 0)

    def brightness_by_row(contraction):
        rig.skin.data.shape_keys.key_blocks["frontalis_medialis.L"].value = contraction
        (path,) = render(blank_scene, tmp_path / "brow.png", "cycles", None, (16, 32), 4)
        pixels = np.reshape(bpy.data.images.load(str(path)).pixels, (32, 16, 4))
        return pixels[..., 1].mean(axis=1)

    resting, raised = brightness_by_row(0.0), brightness_by_row(1.0)
    smooth = edited("frontalis_medialis.L", wrinkles=0.0)
    patterns = build_wrinkle_patterns(smooth.head, smooth.muscles)
    run_steps(apply_wrinkles(rig.skin, patterns, read_binding(rig.skin)[0]))
    assert np.ptp(resting - brightness_by_row(0.0)) < 0.005
    assert np.ptp(raised - brightness_by_row(1.0)) > 0.03
