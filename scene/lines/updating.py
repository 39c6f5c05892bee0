"""Making every character's generated keys those that the lists now call for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import bpy

from ...core.lines.attention import Partner
from ...core.lines.passages import Passage, plan_passages
from ..access import has_property
from ..animation.generated import write_passages
from ..animation.puppet import Puppet
from ..cast import make_puppet
from ..clock import frame_rate
from ..rig.rig import needs_upgrade, rig_of
from .characters import find_characters, find_obstacle, skin_of
from .following import follow_scene
from .names import DEAF, TAKES
from .record import character_seed, look_at_of, read_lines, record_of
from .sight import Locator, forget_places
from .watching import may_be_stale, note_followed


def update_shot(scene: bpy.types.Scene, anew: bool = False) -> list[str]:
    """Follow the strips and the frame rate, and key what has changed. Gives warnings.

    With `anew`, moving targets are looked up again and every passage is played again.
    """
    if anew:
        forget_places()
    with editing_shot(scene):
        return follow_all(scene) + key_all(scene, anew)


def follow_changes(scene: bpy.types.Scene) -> list[str]:
    """Update the shot if a strip or the frame rate has changed. Otherwise touch nothing."""
    if not may_be_stale(scene):
        return []
    note_followed(scene)
    before, last = _describe_lists(scene), last_frame(scene, as_stored=True)
    warnings = follow_all(scene)
    if _describe_lists(scene) != before:
        with editing_shot(scene):
            warnings += key_all(scene)
        _fit_range(scene, last)
    return warnings


@contextmanager
def editing_shot(scene: bpy.types.Scene) -> Iterator[None]:
    """Afterwards the current frame is shown, and the scene's range fits the shot."""
    shown, last = (scene.frame_current, scene.frame_subframe), last_frame(scene, as_stored=True)
    try:
        bpy.context.view_layer.update()
        yield
        _fit_range(scene, last)
    finally:
        note_followed(scene)
        scene.frame_set(shown[0], subframe=shown[1])


def follow_all(scene: bpy.types.Scene) -> list[str]:
    owners = [owner for owner in find_characters(scene) if record_of(owner) is not None]
    return follow_scene(scene, [owner for owner in owners if not find_obstacle(scene, owner)])


def key_all(scene: bpy.types.Scene, anew: bool = False) -> list[str]:
    """A character of format 1 is left as it is until it is itself edited."""
    note_followed(scene)  # Looking at other frames must not set off another update.
    planned, warnings = [], []
    for owner in filter(_is_current, find_characters(scene)):
        if obstacle := find_obstacle(scene, owner):
            is_own = record_of(owner) is not None and not (owner.library or owner.override_library)
            warnings += [f"{obstacle}. Until then its keys are not updated."] * is_own
        else:
            face = make_puppet(owner)
            planned.append((face, plan_face(scene, face)))
    for face, passages in planned:
        keyed = {line.uid for line in read_lines(scene, face.owner) if line.is_keyed}
        generated = [each.silenced() if each.uid in keyed else each for each in passages]
        warnings += write_passages(face, generated, anew)
    return warnings


def plan_face(scene: bpy.types.Scene, face: Puppet) -> list[Passage]:
    lines, locator, partners = read_lines(scene, face.owner), Locator(scene), []
    listens = not (face.owner.get(DEAF) or face.skin.hide_render)
    for other in find_characters(scene) if listens else ():
        skin = skin_of(other)
        if other != face.owner and skin and not skin.hide_render:
            theirs = read_lines(scene, other)
            if sight := theirs and locator.face_sight(face, make_puppet(other)):
                partners.append(Partner(theirs, sight))
    targets = {
        line.uid: locator.target_sight(face, target)
        for line in lines
        if face.to_world is not None and (target := look_at_of(face.owner, line.uid))
    }
    return plan_passages(lines, targets, partners, frame_rate(scene), character_seed(face.owner))


def last_frame(scene: bpy.types.Scene, as_stored: bool = False) -> int | None:
    """Of all the characters' lines. `as_stored` counts at the rate that they were keyed for."""
    ends = []
    for owner in find_characters(scene):
        record = record_of(owner)
        fps = record["fps"] if as_stored and record else frame_rate(scene)
        ends += [line.frames(fps)[-1] for line in read_lines(scene, owner)]
    return max(ends, default=None)


def _describe_lists(scene: bpy.types.Scene) -> list[object]:
    owners = [owner for owner in find_characters(scene) if record_of(owner)]
    return [(record_of(owner)["fps"], read_lines(scene, owner)) for owner in owners]


def _is_current(owner: bpy.types.Object) -> bool:
    rig = rig_of(owner)
    return not has_property(owner, TAKES) and not (rig and needs_upgrade(rig))


def _fit_range(scene: bpy.types.Scene, old_last: int | None) -> None:
    """Fit the scene's end to the shot's, without changing a range that the user chose."""
    last = last_frame(scene)
    if last is None or last == old_last:
        return
    default = cast(bpy.types.IntProperty, scene.bl_rna.properties["frame_end"]).default
    is_ours = scene.frame_end in (default, old_last)
    if is_ours or (last > scene.frame_end and (old_last is None or last > old_last)):
        scene.frame_end = last
