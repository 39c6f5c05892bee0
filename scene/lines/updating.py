"""Making every character's generated keys those that the lists now call for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import cast

import bpy

from ...core.lines.attention import Partner
from ...core.lines.line import Line, sort_lines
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

ReadyKeys = Mapping[str, Mapping[str, bytes]]
"""The keys of passages that were played ahead, by character and signature."""


@dataclass(frozen=True)
class Lists:
    """The characters' lines: those that are stored, but for changes that are not yet applied."""

    scene: bpy.types.Scene
    changed: dict[bpy.types.Object, list[Line]] = field(default_factory=dict)
    targets: dict[str, bpy.types.Object | None] = field(default_factory=dict)
    """What new lines look at, by `uid`."""

    def lines_of(self, owner: bpy.types.Object) -> Sequence[Line]:
        if owner in self.changed:
            return sort_lines(self.changed[owner], frame_rate(self.scene))
        return read_lines(self.scene, owner)

    def target_of(self, owner: bpy.types.Object, uid: str) -> bpy.types.Object | None:
        return self.targets[uid] if uid in self.targets else look_at_of(owner, uid)


def update_shot(
    scene: bpy.types.Scene, anew: bool = False, ready: ReadyKeys | None = None
) -> list[str]:
    """Follow the strips and the frame rate, and key what has changed. Gives warnings.

    With `anew`, moving targets are looked up again and every passage is played again.
    """
    if anew:
        forget_places()
    with editing_shot(scene):
        return follow_all(scene) + key_all(scene, anew, ready)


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


def key_all(
    scene: bpy.types.Scene, anew: bool = False, ready: ReadyKeys | None = None
) -> list[str]:
    """A character of format 1 is left as it is until it is itself edited."""
    note_followed(scene)  # Looking at other frames must not set off another update.
    planned, warnings = plan_all(Lists(scene))
    for face, passages in planned:
        warnings += write_passages(face, passages, anew, (ready or {}).get(face.owner.name))
    return warnings


def plan_all(lists: Lists) -> tuple[list[tuple[Puppet, list[Passage]]], list[str]]:
    """What each character is to generate, and warnings of those that cannot be keyed."""
    scene, planned, warnings = lists.scene, [], []
    for owner in filter(_is_current, dict.fromkeys([*find_characters(scene), *lists.changed])):
        if obstacle := find_obstacle(scene, owner):
            is_own = record_of(owner) is not None and not (owner.library or owner.override_library)
            warnings += [f"{obstacle}. Until then its keys are not updated."] * is_own
            continue
        face = make_puppet(owner)
        keyed = {line.uid for line in lists.lines_of(owner) if line.is_keyed}
        passages = plan_face(scene, face, lists)
        planned.append((face, [x.silenced() if x.uid in keyed else x for x in passages]))
    return planned, warnings


def plan_face(scene: bpy.types.Scene, face: Puppet, lists: Lists | None = None) -> list[Passage]:
    lists = lists or Lists(scene)
    lines, locator, partners = lists.lines_of(face.owner), Locator(scene), []
    listens = not (face.owner.get(DEAF) or face.skin.hide_render)
    for other in find_characters(scene) if listens else ():
        skin = skin_of(other)
        if other != face.owner and skin and not skin.hide_render:
            theirs = lists.lines_of(other)
            if sight := theirs and locator.face_sight(face, make_puppet(other)):
                partners.append(Partner(theirs, sight))
    targets = {
        line.uid: locator.target_sight(face, target)
        for line in lines
        if face.to_world is not None and (target := lists.target_of(face.owner, line.uid))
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
