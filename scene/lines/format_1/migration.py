"""Format 1's bakes become a list of kept lines. The shot looks and sounds as it did."""

from __future__ import annotations

import bpy

from ...access import replace_property
from ...animation.puppet import Puppet
from ...clock import frame_rate
from ..markers import note_markers
from ..names import TAKES
from ..record import ensure_record, entry_of, record_of, store_lines
from ..strips import claim_strip, find_strips
from .kept_keys import keep_corrective_edits, move_kept_keys, sink_kept_keys
from .takes import markers_of_take, read_kept_lines, strip_of_take


def convert_takes(scene: bpy.types.Scene, face: Puppet) -> None:
    """Give a character its list of lines, if it has none. For a rig, `upgrade_rig` calls this."""
    owner, fps = face.owner, frame_rate(scene)
    if record_of(owner) is not None:
        return
    lines, takes = read_kept_lines(scene, owner), owner.get(TAKES, {})
    record = ensure_record(scene, owner)
    store_lines(owner, [], lines)
    if not lines:
        return
    keep_corrective_edits(face)
    sink_kept_keys(face)
    for line in lines:
        take, entry = takes[line.uid], entry_of(owner, line.uid)
        # A duplicate's takes name the strips and markers of its original, which stay with that.
        strip = strip_of_take(scene, take)
        if strip is None or not _is_anothers(scene, owner, strip):
            note_markers(entry, markers_of_take(take))
            if strip is not None:
                claim_strip(strip, record["id"], line)
        else:
            record["shot"] = ""
        replace_property(entry, "sound", strip and strip.sound)
    for rate in {take["fps"] for take in takes.values()} - {fps}:
        same = [line for line in lines if takes[line.uid]["fps"] == rate]
        move_kept_keys(face, same, same, rate, fps)
    del owner[TAKES]


def _is_anothers(scene: bpy.types.Scene, owner: bpy.types.Object, strip: bpy.types.Strip) -> bool:
    for other in (obj for obj in scene.objects if obj != owner):
        record = record_of(other)
        if record and any(strip in own for own in find_strips(scene, record["id"]).values()):
            return True
        named = (strip_of_take(scene, take) for take in other.get(TAKES, {}).values())
        if other.name < owner.name and strip in named:
            return True
    return False
