"""For a window, another Blender writes the file. Closing the steps is what Esc does."""

import tempfile

import bpy
import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.base.progress import run_steps
from myoface.scene.animation.puppet import make_rig_puppet
from myoface.scene.io import saved_copy
from myoface.scene.io.export import export_in_steps, export_shot
from myoface.scene.rig.rig import find_bone
from myoface.scene.shading.materials import new_skin_material
from myoface.tools.takes import bake_take
from support.product import inventory

pytestmark = pytest.mark.blender


def test_the_other_blender_writes_the_same_file_with_unsaved_paint(small_rig, acted, tmp_path):
    rig, scene = small_rig(), bpy.context.scene
    bake_take(scene, make_rig_puppet(rig), acted)
    image = bpy.data.images.new("Paint", 8, 4)
    image.pixels.foreach_set(np.linspace(0, 1, 8 * 4 * 4, dtype=np.float32))
    rig.skin.data.materials.append(new_skin_material(image, np.eye(4)))
    rig.skin.modifiers.new("Smooth", "SUBSURF")
    before, reached = (inventory(), bpy.data.filepath), []
    steps = export_in_steps(scene, tmp_path / "there" / "é.glb", False, False, is_watched=True)
    (finding,) = run_steps(steps, lambda fraction, step: reached.append(fraction))
    assert "'Smooth'" in finding
    assert (inventory(), bpy.data.filepath) == before and image.is_dirty
    assert reached == sorted(reached) and reached[-1] > 0.9
    export_shot(scene, tmp_path / "é.glb")
    assert (tmp_path / "there" / "é.glb").read_bytes() == (tmp_path / "é.glb").read_bytes()


@pytest.mark.parametrize("step", ["Playing the frames", "Starting a second Blender"])
def test_esc_leaves_the_old_file_and_the_scene(small_rig, acted, tmp_path, monkeypatch, step):
    rig, scene, path = small_rig(), bpy.context.scene, tmp_path / "shot.fbx"
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    bake_take(scene, make_rig_puppet(rig), acted)
    find_bone(rig, "myoface_head").constraints.new("LIMIT_LOCATION")
    path.write_text("old")
    eye = find_bone(rig, "myoface_eye.L")
    before = inventory(), eye.constraints.keys(), len(bpy.data.scenes)
    steps = export_in_steps(scene, path, arkit_only=True, animation_only=False, is_watched=True)
    # From a tenth on, the eyes are locked.
    next(fraction for fraction, name in steps if name == step and fraction > 0.11)
    steps.close()
    assert (inventory(), eye.constraints.keys(), len(bpy.data.scenes)) == before
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_a_copy_that_cannot_be_opened_is_an_error_and_no_file(small_rig, tmp_path, monkeypatch):
    small_rig()
    monkeypatch.setattr(saved_copy, "save_copy", lambda path: path.write_text("cut short"))
    with pytest.raises(MyofaceError, match="cannot open"):
        run_steps(export_in_steps(bpy.context.scene, tmp_path / "a.csv", False, False, True))
    assert not list(tmp_path.iterdir())
