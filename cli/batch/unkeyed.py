"""The curves that a bake would give, without its keys, strips and markers, which cost the most."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.lines.line import sort_lines
from ...core.lines.playing import play_frames
from ...core.perform import NewLine
from ...core.performance.grid import Curves
from ...scene.lines.baking import Baked, plan_bake
from ...scene.lines.characters import find_characters
from ...scene.lines.checks import check_shape_keys
from ...scene.lines.editing import Edit
from ...scene.lines.record import read_lines
from ...scene.lines.updating import Lists, plan_face
from ...scene.rig.rig import needs_upgrade, rig_of
from ...scene.rig.skeleton import character_armature
from ..stage import Stage


def needs_keys(stage: Stage, made: Sequence[NewLine]) -> bool:
    """Whether other characters take part, lines may be pushed, or keys may move a target."""
    scene, owner, target = stage.scene, stage.face.owner, stage.look_at
    if any(new.character not in ("", owner.name) for new in made):
        return True
    if any(read_lines(scene, other) for other in find_characters(scene)):
        return True
    if target is None:
        return False
    rig = rig_of(owner)
    if rig is None or needs_upgrade(rig) or character_armature(rig) or rig_of(target):
        return True
    return bool(target.animation_data) or any(x.parent or x.constraints for x in (owner, target))


def play_unkeyed(stage: Stage, made: Sequence[NewLine]) -> tuple[Baked, Curves]:
    """The lines are added to a copy of the face's list, so the scene stays as it is."""
    scene, face, fps = stage.scene, stage.face, stage.brief.fps
    lists = Lists(scene)
    ((_, add),), origin = plan_bake(scene, face, made, stage.look_at, None)
    edit = Edit(lists, face.owner, [*stage.warnings, *check_shape_keys(face)])
    added = add(edit)
    baked = Baked(
        added if origin is None else sort_lines(added, fps),
        fps,
        (*edit.warnings, *face.warnings),
        origin,
        {line.uid: face.owner.name for line in added},
    )
    return baked, play_frames(plan_face(scene, face, lists), baked.frames)
