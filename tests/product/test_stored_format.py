"""Format 1, as users' files hold it. A failure here means a new version and a migration."""

import pytest

from myoface import api
from myoface.scene.rig.stored import unpack_arrays

pytestmark = pytest.mark.blender


def test_a_rig_and_its_shot_are_stored_as_format_1(rig):
    api.bake(text="Hello.")
    record, take = rig.armature["myoface_rig"], rig.armature["myoface_takes"]["1"]
    assert (record["format"], take["format"]) == (2, 1)
    assert set(record.keys()) == {
        *("format", "skin", "meshes", "sources", "collection", "head", "keys"),
        *("muscles", "muscle_names", "muscle_collection", "muscle_frame"),
    }
    assert set(take.keys()) == {
        *("format", "first", "last", "fps", "strip", "marker_frames", "marker_names"),
        *("channels", "words_s", "from_scenario"),
    }
    head, binding = unpack_arrays(record["head"]), unpack_arrays(rig.skin["myoface_binding"])
    assert set(head) == {"points", "eye_centres", "eye_radii_mm"}
    assert set(binding) == {"data", "indices", "indptr", "shape", "to_local"}
    assert len(head["points"]) == binding["shape"][1] == 4714
