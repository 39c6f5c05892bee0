from dataclasses import replace

import numpy as np
import pytest

from myoface.core.appearance.textures import paint_built_in_skin
from myoface.core.binding.fine_skin import fine_skin
from myoface.core.binding.texture_check import TextureVerdict, check_texture, turn_over
from myoface.core.face.surface import Appearance
from myoface.core.fit.scan import Scan
from myoface.core.rigging import RigOptions, plan_rig
from myoface.scene.io.importing import import_head
from myoface.scene.rig.retarget import build_rig
from myoface.scene.shading.images import read_pixels
from myoface.scene.shading.user_materials import colour_image
from myoface.scene.skin.sources import read_sources
from support.wrap import known_head


@pytest.fixture(scope="module")
def painted():
    fine, fit = fine_skin(), known_head()[1]
    scan = Scan(
        fine.matrix @ fit.on_scan,
        fine.triangles,
        corner_uvs=fine.triangle_uvs,
        images=(paint_built_in_skin(Appearance()),),
        triangle_image=np.zeros(len(fine.triangles), dtype=int),
    )
    return scan, fit


def test_a_map_that_fits_or_is_plain_passes(painted):
    scan, fit = painted
    assert check_texture(scan, fit) == TextureVerdict()
    plain = np.full((8, 8, 3), 180, np.uint8)
    assert check_texture(replace(scan, images=(plain,)), fit) == TextureVerdict()


def test_a_map_that_is_upside_down_is_noticed(painted):
    scan, fit = painted
    verdict = check_texture(turn_over(scan, 0), fit)
    assert (verdict.upside_down, verdict.confidence) == (0, 1)
    assert "upside down" in verdict.warnings[0]


def test_a_map_for_another_mesh_lowers_the_confidence(painted):
    scan, fit = painted
    patches = np.random.default_rng(0).integers(0, 256, (12, 12, 3), dtype=np.uint8)
    verdict = check_texture(replace(scan, images=(patches,)), fit)
    assert verdict.upside_down is None
    assert verdict.confidence <= 0.5
    assert "another mesh" in verdict.warnings[0]


@pytest.mark.blender
def test_lees_map_is_turned_over_on_the_rig_alone(data, blank_scene):
    sources = import_head(data / "heads" / "lee_perry_smith" / "LeePerrySmith.glb")
    scan, options = read_sources(sources, RigOptions(mode="own", use_ga=False))
    plan = plan_rig(scan, options)
    skin = build_rig(blank_scene, sources, plan).skin
    worn, own = (read_pixels(colour_image(obj.active_material)) for obj in (skin, sources[0]))
    assert np.array_equal(own, scan.images[0])
    assert np.array_equal(worn, own[::-1])
    assert plan.fit.confidence > 0.9
    assert plan.fit.warnings and not plan.is_doubtful
