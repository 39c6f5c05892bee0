"""Live editing: a moment after a muscle is moved or changed, its keys are rebuilt."""

from __future__ import annotations

import bpy

from ..core.base.errors import MyofaceError
from ..scene.access import has_property
from ..scene.rig.muscle_empties import MUSCLE
from ..scene.rig.ownership import separate_muscles
from ..scene.rig.rig import rig_of
from . import slider_handlers
from .settings import settings_of

_PAUSE_S = 0.2
_waiting: set[str] = set()
"""The names of the armatures to rebuild. An object itself would not survive an undo."""
problem = ""
"""Why the last live rebuild failed, for the panel to show."""


def rebuild_soon(empty: bpy.types.Object) -> None:
    """Rebuild this empty's rig once the edits pause."""
    rig = rig_of(empty)
    if rig is not None and settings_of(bpy.context.scene).live and not rig.armature.library:
        _waiting.add(rig.armature.name)
        _stop_timer()
        bpy.app.timers.register(rebuild_pending, first_interval=_PAUSE_S)


def rebuild_pending() -> None:
    from ..scene.rig.muscles import rebuild

    global problem
    problem = ""
    while _waiting:
        rig = rig_of(bpy.data.objects.get(_waiting.pop()))
        try:
            if rig is not None:
                separate_muscles(rig)
                rebuild(rig, settings_of(bpy.context.scene).mirror)
        except MyofaceError as error:
            problem = str(error)


@bpy.app.handlers.persistent
def _on_update(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    active = bpy.context.view_layer.objects.active
    if active is not None and has_property(active, MUSCLE) and depsgraph.id_type_updated("OBJECT"):
        moved = (update.id.original for update in depsgraph.updates if update.is_updated_transform)
        if active in moved:
            rebuild_soon(active)


def _stop_timer() -> None:
    if bpy.app.timers.is_registered(rebuild_pending):
        bpy.app.timers.unregister(rebuild_pending)


def start() -> None:
    bpy.app.handlers.depsgraph_update_post.append(_on_update)
    slider_handlers.start()


def stop() -> None:
    bpy.app.handlers.depsgraph_update_post.remove(_on_update)
    slider_handlers.stop()
    _stop_timer()
