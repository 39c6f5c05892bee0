"""Importing VRM and meshopt-compressed glTF."""

import base64
import json
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.gltf_input.container import pack_glb, unpack_glb
from myoface.core.exchange.gltf_input.meshopt import decode
from myoface.core.exchange.gltf_input.plain_copy import plain_gltf
from myoface.scene.io.blendfile import new_blend
from myoface.scene.io.export_still import export_still
from myoface.scene.io.importing import import_head
from myoface.scene.io.vrm_tables import expressions, humanoid_bones
from support.characters import add_keyed_character

# Generated data, as meshoptimizer 1.3 encodes it and decodes it again.
STREAMS = json.loads(Path(__file__).with_name("meshopt_streams.json").read_text())


def compressed(stream, count, stride, mode, filter_name, _=None):
    """A glTF tree of one compressed view, whose data is in a URI."""
    packed = {"buffer": 0, "byteLength": len(base64.b64decode(stream)), "count": count}
    packed |= {"byteStride": stride, "mode": mode, "filter": filter_name}
    return {
        "extensionsUsed": ["EXT_meshopt_compression"],
        "buffers": [{"uri": f"data:application/octet-stream;base64,{stream}"}, {}],
        "bufferViews": [{"buffer": 1, "extensions": {"EXT_meshopt_compression": packed}}],
    }


def make_plain(tree, folder):
    (path := folder / "model.gltf").write_text(json.dumps(tree))
    with plain_gltf(path) as copy:
        return unpack_glb(copy.read_bytes())[1]


@pytest.mark.parametrize("case", STREAMS, ids=lambda case: f"{case[3]}-{case[4]}-{case[2]}")
def test_a_stream_decodes_as_the_reference_does(case):
    stream, *layout, expected = case
    ours, theirs = decode(base64.b64decode(stream), *layout), base64.b64decode(expected)
    if "QUATERNION" in layout:  # The specification allows one unit in the last place.
        assert np.abs(np.frombuffer(ours, "<i2") - np.frombuffer(theirs, "<i2")).max() <= 1
    else:
        assert ours == theirs


def test_a_damaged_stream_is_refused_or_keeps_its_size(tmp_path):
    rng = np.random.default_rng(0)
    for stream, count, stride, *rest in STREAMS:
        content = bytearray(base64.b64decode(stream))
        with pytest.raises(MyofaceError, match="damaged"):
            make_plain(
                compressed(base64.b64encode(content[:9]).decode(), count, stride, *rest), tmp_path
            )
        for place in rng.integers(len(content), size=20):
            content[place] = rng.integers(256)
            tree = compressed(base64.b64encode(content).decode(), count, stride, *rest)
            with suppress(MyofaceError):
                assert 0 <= len(make_plain(tree, tmp_path)) - count * stride < 4


def test_a_view_that_claims_gigabytes_is_refused(tmp_path):
    with pytest.raises(MyofaceError, match="unpacks to over"):
        make_plain(compressed(STREAMS[0][0], 2**31, 4, "ATTRIBUTES", "NONE"), tmp_path)


@pytest.mark.blender
@pytest.mark.parametrize("version", [0, 1])
def test_a_vrms_tables_come_with_it(blank_scene, tmp_path, version):
    face = add_keyed_character({"x": "aa", "y": "eyeBlinkLeft"})
    export_still([face.parent, face], tmp_path / "model.glb").write(tmp_path / "model.glb")
    tree, buffer = unpack_glb((tmp_path / "model.glb").read_bytes())
    node = {each["name"]: number for number, each in enumerate(tree["nodes"])}
    if version == 0:
        binds = [{"mesh": 0, "index": 1, "weight": 80}, {"mesh": 7, "index": 0}]
        vrm = {
            "humanoid": {"humanBones": [{"bone": "head", "node": node["Head"]}]},
            "blendShapeMaster": {"blendShapeGroups": [{"presetName": "blink_l", "binds": binds}]},
        }
        tree["meshes"][0]["primitives"][0]["extras"] = tree["meshes"][0].pop("extras")
    else:
        binds = [{"node": node["Face"], "index": 1, "weight": 0.8}]
        vrm = {
            "humanoid": {"humanBones": {"head": {"node": node["Head"]}}},
            "expressions": {"preset": {"blinkLeft": {"morphTargetBinds": binds}}},
        }
    name = ("VRM", "VRMC_vrm")[version]
    tree |= {"extensions": {name: vrm}, "extensionsUsed": [name], "extensionsRequired": [name]}
    (tmp_path / "model.vrm").write_bytes(pack_glb(tree, buffer))
    new_blend()
    [face] = import_head(tmp_path / "model.vrm")
    assert expressions(face) == {"blinkLeft": {"y": 0.8}}
    assert humanoid_bones(bpy.data.objects["Body"]) == {"head": "Head"}
