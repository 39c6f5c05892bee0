"""The curves that a bake would give, without its keys, strips and markers, which cost the most."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.lines.line import sort_lines
from ...core.lines.passages import plan_passages
from ...core.lines.playing import play_frames
from ...core.perform import NewLine
from ...core.performance.grid import Curves
from ...scene.lines.baking import Baked
from ...scene.lines.characters import find_characters
from ...scene.lines.checks import check_shape_keys
from ...scene.lines.editing import Edit
from ...scene.lines.record import character_seed, ensure_record, read_lines
from ...scene.lines.sight import Locator
from ...scene.rig.rig import needs_upgrade, rig_of
from ...scene.rig.skeleton import character_armature
from ..stage import Stage


def can_rehearse(stage: Stage) -> bool:
    """Not if there are lines to push or to listen to, or if keys could move what is looked at."""
    scene, owner, target = stage.scene, stage.face.owner, stage.look_at
    rig = rig_of(owner)
    if any(read_lines(scene, other) for other in find_characters(scene)):
        return False
    if target is None:
        return True
    if rig is None or needs_upgrade(rig) or character_armature(rig) or rig_of(target):
        return False
    return not any(obj.parent or obj.constraints or obj.animation_data for obj in (owner, target))


class Rehearsal:
    """Plays lines on a stage that `can_rehearse`, and leaves its list empty."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._warnings = (*stage.warnings, *check_shape_keys(stage.face))
        ensure_record(stage.scene, stage.face.owner)

    def play(self, made: Sequence[NewLine]) -> tuple[Baked, Curves]:
        """All the lines must be for the stage's own face."""
        stage, face, fps = self._stage, self._stage.face, self._stage.brief.fps
        edit = Edit(stage.scene, face.owner, list(self._warnings))  # It is never applied.
        added, origin = edit.add(made), made[-1].origin
        baked = Baked(
            added if origin is None else sort_lines(added, fps),
            fps,
            (*edit.warnings, *face.warnings),
            origin,
            {line.uid: face.owner.name for line in added},
        )
        lines, targets = sort_lines(edit.lines, fps), {}
        if stage.look_at is not None:
            sight = Locator(stage.scene).target_sight(face, stage.look_at)
            targets = {line.uid: sight for line in lines}
        passages = plan_passages(lines, targets, [], fps, character_seed(face.owner))
        return baked, play_frames(passages, baked.frames)
