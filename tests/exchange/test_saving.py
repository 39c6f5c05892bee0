"""The command's own compression of the .blend files that it saves."""

import struct

import bpy
import numpy as np
import pytest
import zstandard

from myoface.scene.io.blendfile import new_blend, open_blend, save_blend

pytestmark = pytest.mark.blender

ZSTANDARD = b"\x28\xb5\x2f\xfd"
POINTS = np.random.default_rng(0).random(3 * 800_000, np.float32)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    new_blend()
    mesh = bpy.data.meshes.new("Cloud")
    mesh.vertices.add(len(POINTS) // 3)
    mesh.vertices.foreach_set("co", POINTS)
    mesh.use_fake_user = True
    save_blend(path := tmp_path_factory.mktemp("saved") / "cloud.blend")
    new_blend()
    return path


def read_cloud():
    points = np.empty_like(POINTS)
    bpy.data.meshes["Cloud"].vertices.foreach_get("co", points)
    return points


def test_a_file_of_several_frames_opens_whole(saved):
    open_blend(saved)
    assert (read_cloud() == POINTS).all()


def test_it_can_be_appended_from(saved):
    new_blend()
    with bpy.data.libraries.load(str(saved)) as (there, here):
        here.meshes = there.meshes
    assert (read_cloud() == POINTS).all()


def test_its_table_lists_each_frame(saved):
    content = saved.read_bytes()
    (count,) = struct.unpack("<I", content[-9:-5])
    start = 0
    for size, plain_size in struct.iter_unpack("<II", content[-9 - 8 * count : -9]):
        assert len(zstandard.decompress(content[start : start + size])) == plain_size
        start += size
    assert count > 1
    assert start == len(content) - 17 - 8 * count


def test_blender_keeps_it_compressed(saved, tmp_path, monkeypatch):
    (copy := tmp_path / "copy.blend").write_bytes(saved.read_bytes())
    monkeypatch.setattr(bpy.context.preferences.filepaths, "use_file_compression", False)
    open_blend(copy)
    bpy.ops.wm.save_mainfile()
    assert copy.read_bytes()[:4] == ZSTANDARD
    assert copy.read_bytes() != saved.read_bytes()
