"""Files of animation alone: they name what the whole model does, and play on it."""

import bpy
import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.models.gltf import Gltf
from myoface.scene.animation.puppet import make_rig_puppet
from myoface.scene.io.export import export_shot
from myoface.scene.io.export_clips import open_clips
from myoface.scene.rig.rig import find_bone
from myoface.tools.bench.round_trip import (
    largest_gap,
    paths_of_vertices,
    play_clip,
    validation_errors,
    validator,
)
from myoface.tools.takes import bake_take
from support.controls import key_acting, key_control
from support.product import inventory

pytestmark = pytest.mark.blender

MM = 0.001


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_a_lines_clip_plays_on_the_model_that_went_out_before(small_rig, acted, tmp_path, suffix):
    rig, scene = small_rig(on_body=True), bpy.context.scene
    model, clips = tmp_path / f"model{suffix}", tmp_path / f"clips{suffix}"
    export_shot(scene, model)
    bake_take(scene, make_rig_puppet(rig), acted)
    bake_take(scene, make_rig_puppet(rig), acted, frame_start=101)
    key_control(rig, "jaw", "location", {101: (0, 0, 0), 121: (0, -4, 0)})
    scene.frame_end = 10  # Every line goes, wherever the scene ends.
    source, before = paths_of_vertices(rig.meshes, [101, 111, 121]), inventory()
    export_shot(scene, clips, animation_only=True)
    assert inventory() == before and clips.stat().st_size < model.stat().st_size / 2
    assert np.array_equal(paths_of_vertices(rig.meshes, [101, 111, 121]), source)
    if suffix == ".glb":
        tree = Gltf.read(clips).tree
        assert [each["name"] for each in tree["animations"]] == ["take", "take 2"]
        moved = {
            tree["nodes"][c["target"]["node"]]["name"] for c in tree["animations"][0]["channels"]
        }
        assert "Head" in moved and "Spine" not in moved and "images" not in tree
        assert not validator() or validation_errors(clips) == []
    played = paths_of_vertices(play_clip(model, clips, "take 2", 24), [0, 10, 20])
    assert largest_gap(source, played) < 0.1 * MM


@pytest.mark.parametrize("is_constrained", [False, True])
def test_controls_make_the_clip_that_baking_them_would(small_rig, acted, tmp_path, is_constrained):
    rig, scene = small_rig(), bpy.context.scene
    if is_constrained:
        find_bone(rig, "myoface_head").constraints.new("LIMIT_LOCATION").use_max_x = True
    shot = bake_take(scene, make_rig_puppet(rig), acted)
    writer, before = open_clips(scene, ".glb"), inventory()
    writer.write(tmp_path / "given.glb", "é 顔", shot.frames, shot.controls)
    writer.write(tmp_path / "baked.glb", "é 顔", shot.frames)
    assert inventory() == before
    given, baked = (Gltf.read(tmp_path / name) for name in ("given.glb", "baked.glb"))
    (clip,), (twin,) = given.tree["animations"], baked.tree["animations"]
    assert (clip["name"], clip["channels"]) == ("é 顔", twin["channels"])
    for ours, theirs in zip(clip["samplers"], twin["samplers"], strict=True):
        right = baked.values(theirs["output"])
        if len(right) == len(given.values(ours["output"])):
            assert given.values(ours["output"]) == pytest.approx(right, abs=0.03)
    assert given.values(clip["samplers"][-1]["output"]).max() > 0.8


def test_clips_are_refused_where_there_can_be_none_and_warn_past_one(small_rig, tmp_path):
    rig, scene = small_rig(), bpy.context.scene
    with pytest.raises(MyofaceError, match="nothing is animated"):
        export_shot(scene, tmp_path / "clips.glb", animation_only=True)
    with pytest.raises(MyofaceError, match="only a model"):
        export_shot(scene, tmp_path / "clips.csv", animation_only=True)
    assert not list(tmp_path.iterdir())
    key_acting(rig)
    find_bone(rig, "mouth")["smile"] = 1.0
    (finding,) = export_shot(scene, tmp_path / "by hand.gltf", animation_only=True)
    assert "past 1" in finding and "zygomatic_major.L" in finding
    assert Gltf.read(tmp_path / "by hand.gltf").tree["animations"][0]["name"] == "by hand"
