"""The slow part of an edit, done ahead on copies of the lists.

An edit cannot be stopped halfway. Rehearsed, it is only a moment's work, and until that moment a
window stays alive and Esc leaves the shot as it was.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import bpy

from ...core.base.progress import InBackground, Progress, Steps, portion_steps
from ...core.lines.passages import Passage
from ...core.lines.playing import play_passage
from ...core.performance.grid import Curves
from ..animation.generated import key_passage, list_unkeyed
from ..animation.puppet import Puppet
from ..own_keys.motion_empties import release_on_failure
from .editing import Change, Edit, require_editable
from .updating import Lists, ReadyKeys, follow_changes, plan_all

_PLAYING_SHARE = 0.7


def rehearse(
    scene: bpy.types.Scene,
    changes: Sequence[Change],
    in_background: InBackground,
) -> Steps[ReadyKeys]:
    """The keys that these changes will call for. Any that it misses, the edit makes itself."""
    with release_on_failure(scene):
        return (yield from key_ahead(_list_new_passages(scene, changes), in_background))


def key_ahead(
    unkeyed: Sequence[tuple[str, Puppet, Passage]], in_background: InBackground
) -> Steps[ReadyKeys]:
    """The keys of passages on faces, each under the name of the character that will ask for it."""
    passages = [passage for _, _, passage in unkeyed]

    def play(progress: Progress) -> list[Curves]:
        played = []
        for number, passage in enumerate(passages):
            progress(number / len(passages), "Acting")
            played.append(play_passage(passage))
        return played

    played = yield from portion_steps(in_background(play), 0.0, _PLAYING_SHARE)
    ready: dict[str, dict[str, bytes]] = defaultdict(dict)
    for number, ((name, face, passage), controls) in enumerate(zip(unkeyed, played, strict=True)):
        reached = _PLAYING_SHARE + (1 - _PLAYING_SHARE) * number / len(unkeyed)
        keying = portion_steps(key_passage(face, passage, controls), reached, reached)
        ready[name][passage.signature] = yield from keying
    yield 1.0, "Writing keys"
    return ready


def _list_new_passages(
    scene: bpy.types.Scene, changes: Sequence[Change]
) -> list[tuple[str, Puppet, Passage]]:
    lists, found = Lists(scene), {}
    with planning(scene):
        for actor, change in changes:
            require_editable(scene, actor)
            change(edit := Edit(lists, actor.owner, []))
            edit.forget_places()
            for face, passages in plan_all(lists)[0]:
                for passage in list_unkeyed(face, passages):
                    found[face.owner.name, passage.signature] = face.owner.name, face, passage
    return list(found.values())


@contextmanager
def planning(scene: bpy.types.Scene) -> Iterator[None]:
    """The block may plan passages, and the scene is left on its frame."""
    shown = scene.frame_current, scene.frame_subframe
    follow_changes(scene)
    bpy.context.view_layer.update()
    try:
        yield
    finally:
        if scene.frame_current != shown[0]:  # A moving target was looked up.
            scene.frame_set(shown[0], subframe=shown[1])
