"""Format 2, as users' files hold it. A failure here means a new version and a migration."""

import json

import pytest

from myoface import api
from myoface.core.base.packing import unpack_arrays
from myoface.scene.compat import strips

pytestmark = pytest.mark.blender


def test_a_rig_is_stored_as_format_2(rig):
    record = rig.armature["myoface_rig"]
    assert record["format"] == 2
    assert set(record.keys()) == {
        *("format", "skin", "meshes", "sources", "collection", "head", "keys"),
        *("muscles", "muscle_names", "muscle_collection", "muscle_frame", "colouring"),
    }
    head, binding = unpack_arrays(record["head"]), unpack_arrays(rig.skin["myoface_binding"])
    assert set(head) == {"points", "eye_centres", "eye_radii_mm"}
    assert set(binding) == {"data", "indices", "indptr", "shape", "to_local"}
    assert len(head["points"]) == binding["shape"][1] == 4714


def test_a_list_of_lines_is_stored_as_format_2(rig):
    api.bake(text="Hello.")
    record = rig.armature["myoface_lines"]
    ((uid, entry),) = record["entries"].items()
    line, (strip,) = json.loads(entry["line"]), strips(rig.armature.users_scene[0])
    assert record["format"] == 2
    assert set(record.keys()) == {"format", "id", "fps", "shot", "owner", "entries"}
    assert set(entry.keys()) == {"line", "sound_frame", "packed", "packed_id", "markers", "sound"}
    assert (strip["myoface_character"], strip["myoface_line"]) == (record["id"], uid)
    assert set(line) == {
        *("kind", "text", "outline", "uid", "sound", "sound_s", "has_script"),
        *("source", "language", "voice", "timing", "mood", "direction", "keying", "respellings"),
        *("word_times_s", "retiming_s", "trim_s", "mute", "is_keyed", "scenario_uid", "baked_at"),
        *("is_captured", "from_video"),
    }
    assert set(line["outline"]) == {
        *("duration_s", "audio_start_s", "busy_s", "clause_ends_s", "markers"),
        *("held_face", "held_mood", "unwatched_s"),
    }
    assert set(line["direction"]) == {
        *("seed", "lips", "expressivity", "smile_above_speech", "micro_expressions", "takes"),
        "register",
    }
    assert set(line["keying"]) == {"tolerance", "step", "markers"}
    speech = unpack_arrays(entry["packed"])
    assert set(speech) == {"duration_s", "words", "words_s", "phones", "phones_s"}
