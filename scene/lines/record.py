"""A character's list of lines, as custom properties that a Blender without the add-on keeps."""

from __future__ import annotations

import re
import uuid
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy

from ...core.base.files import require_format
from ...core.lines.line import Line, sort_lines
from ...core.lines.storage import format_line, parse_line
from ..access import has_property, replace_property
from ..clock import frame_rate
from ..rig.rig import rig_of
from .format_1.takes import read_kept_lines
from .names import LINES, SEED, SHOT

FORMAT = 2
_SEEDS = 10_000
_MOST_PARSED = 2000
_parsed: dict[str, Line] = {}
"""Panels read the list at each redraw, and parsing it is most of that time."""


def record_of(owner: bpy.types.Object) -> Any:
    """The stored list, or None if the character has never had one."""
    record = owner.get(LINES)
    if record is not None:
        require_format(record.get("format"), FORMAT, f"the lines of {owner.name!r}")
    return record


def ensure_record(scene: bpy.types.Scene, owner: bpy.types.Object) -> Any:
    if not has_property(owner, LINES):
        owner[LINES] = {"format": FORMAT, "id": new_id(), "fps": frame_rate(scene), "entries": {}}
        owner[SEED] = character_seed(owner)  # So that it outlasts a change of name.
        mark_home(scene, owner)
    return record_of(owner)


def character_seed(owner: bpy.types.Object) -> int:
    """Until the character has a number of its own, it goes by its name and its rig's seed."""
    if isinstance(seed := owner.get(SEED), int):
        return seed
    rig = rig_of(owner)
    rig_seed = rig.record.get("fit", {}).get("seed", 0) if rig else 0
    # A copy has the same face, whether it was made before the first line or after.
    name = re.sub(r"\.\d{3}$", "", owner.name)
    return zlib.crc32(f"{name} {rig_seed}".encode()) % _SEEDS


def new_id() -> str:
    return uuid.uuid4().hex[:16]


def mark_home(scene: bpy.types.Scene, owner: bpy.types.Object) -> None:
    """Note where the list belongs, so that a duplicated or appended copy of it can be told."""
    if not has_property(scene, SHOT):
        scene[SHOT] = new_id()
    record_of(owner).update({"shot": scene[SHOT], "owner": owner.name})


def is_from_elsewhere(scene: bpy.types.Scene, owner: bpy.types.Object) -> bool:
    return bool(record_of(owner)["shot"] != scene.get(SHOT))


def read_lines(scene: bpy.types.Scene, owner: bpy.types.Object) -> list[Line]:
    """In order of time. Those of a format 1 file are read without changing it."""
    record = record_of(owner)
    if record is None:
        return sort_lines(read_kept_lines(scene, owner), frame_rate(scene))
    return sort_lines(list(map(_parse_entry, record["entries"].values())), frame_rate(scene))


def store_lines(owner: bpy.types.Object, old: Sequence[Line], new: Sequence[Line]) -> None:
    """Make the stored list `new`, given that it is `old`."""
    entries, before = record_of(owner)["entries"], {line.uid: line for line in old}
    for uid in before.keys() - {line.uid for line in new}:
        del entries[uid]
    for line in new:
        was = before.get(line.uid)
        if was is None:
            entries[line.uid] = {}
        if was is None or was.packed is not line.packed:
            replace_property(entries[line.uid], "packed", line.packed)
            entries[line.uid]["packed_id"] = new_id()
        if was is not line:
            entries[line.uid]["sound_frame"] = float(line.sound_frame)
            if was is None or replace(was, sound_frame=line.sound_frame) != line:
                entries[line.uid]["line"] = format_line(line)


def entry_of(owner: bpy.types.Object, uid: str) -> Any:
    """Beside the line itself it holds its `sound`, its `look_at` and the `markers` that it made."""
    return record_of(owner)["entries"][uid]


def look_at_of(owner: bpy.types.Object, uid: str) -> bpy.types.Object | None:
    record = record_of(owner)
    target = record["entries"][uid].get("look_at") if record else None
    return target if target and target.users_collection else None


def _parse_entry(entry: Any) -> Line:
    key, frame = entry["packed_id"] + entry["line"], entry["sound_frame"]
    if key not in _parsed:
        if len(_parsed) > _MOST_PARSED:
            _parsed.clear()
        _parsed[key] = parse_line(entry["line"], bytes(entry["packed"]))
    if _parsed[key].sound_frame != frame:
        _parsed[key] = replace(_parsed[key], sound_frame=frame)
    return _parsed[key]
