"""A shot from the first release, with two lines and an edited muscle, keeps working.

Only what a user sees is judged: evaluated vertices, sound strips and the public API.
"""

import json
import subprocess
import sys

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.scene.compat import read_strip
from support.product import evaluated

pytestmark = pytest.mark.blender

ROUNDING_M = 1e-6
PLAY_WITHOUT_THE_ADDON = """
import sys, bpy, numpy as np
shot, name, out = sys.argv[1:]
bpy.ops.wm.open_mainfile(filepath=shot, load_ui=False, use_scripts=False)
scene, shapes = bpy.context.scene, []
frames = range(scene.frame_start, scene.frame_end + 1)
for frame in frames:
    scene.frame_set(frame)
    skin = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    points, matrix = np.empty(3 * len(skin.data.vertices), "f"), np.array(skin.matrix_world)
    skin.data.vertices.foreach_get("co", points)
    shapes.append(points.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3])
assert "myoface" not in sys.modules
np.savez(out, frames=frames, shapes=shapes)
"""


@pytest.fixture(scope="module")
def shot(released):
    """The file, and the name of its skin."""
    folder = released / "format-1"
    return folder / "shot.blend", json.loads((folder / "skin.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def as_released(shot, tmp_path_factory):
    """By frame, the skin's vertices in a Blender that has never seen the add-on."""
    out = tmp_path_factory.mktemp("released") / "played.npz"
    command = [sys.executable, "-c", PLAY_WITHOUT_THE_ADDON, *shot, out]
    subprocess.run(command, check=True, timeout=300)
    with np.load(out) as played:
        return dict(zip(played["frames"].tolist(), played["shapes"], strict=True))


@pytest.fixture
def skin(shot, addon):
    bpy.ops.wm.open_mainfile(filepath=str(shot[0]), load_ui=False, use_scripts=False)
    return bpy.data.objects[shot[1]]


def measure_drift(skin, shapes):
    return max(np.abs(evaluated(skin, frame) - shape).max() for frame, shape in shapes.items())


def measure_motion(obj, frames):
    return np.ptp([evaluated(obj, frame) for frame in frames[::3]], axis=0).max()


def list_sounds():
    """Each strip's first frame and the bytes that it plays, earliest first."""
    strips = bpy.context.scene.sequence_editor.strips
    return sorted(
        (read_strip(s, "content_start"), s.sound.packed_file.data) for s in strips if not s.mute
    )


def contract_each_muscle(skin):
    """By name, the skin with one shape key alone at full, which is where a muscle's edit shows."""
    shapes, skin.show_only_shape_key = {}, True
    for index, block in enumerate(skin.data.shape_keys.key_blocks):
        skin.active_shape_key_index = index
        shapes[block.name] = evaluated(skin, 1)
    skin.show_only_shape_key = False
    return shapes


def test_it_plays_as_it_did(skin, as_released):
    assert measure_motion(skin, list(as_released)) > 0.003
    assert measure_drift(skin, as_released) < ROUNDING_M
    assert len(list_sounds()) == 2


def test_it_takes_a_third_line_and_exports(skin, as_released, tmp_path):
    sounds, muscles = list_sounds(), contract_each_muscle(skin)
    third = api.bake(text="And a third line.", frame_start=max(as_released) + 1)
    assert measure_motion(skin, third.frames) > 0.003
    assert measure_drift(skin, as_released) < ROUNDING_M
    *earlier, (start, _) = list_sounds()
    assert earlier == sounds
    assert start in third.frames
    after = contract_each_muscle(skin)
    assert [n for n in muscles if np.abs(after[n] - muscles[n]).max() > ROUNDING_M] == []

    name, fps = skin.data.name, bpy.context.scene.render.fps
    api.export(tmp_path / "shot.glb")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = fps
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "shot.glb"))
    (face,) = (obj for obj in bpy.data.objects if obj.data == bpy.data.meshes[name])
    for frames in (list(as_released), third.frames):
        assert measure_motion(face, frames) > 0.003
