"""Building a rig in slices, between which the scene is as the user left it."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import TypeVar

import bpy

from ...core.base.progress import Steps
from ..access import has_property
from ..guards import discard_on_failure, hold_properties, new_collection
from ..rig.relays import list_our_constraints, release_head_bone
from ..rig.rig import RECORD, Rig
from ..shading.images import is_as_packed
from ..shading.nodes import images_of
from ..sliders.following import pause_sliders

_Result = TypeVar("_Result")

_SHOWING = "Showing the rig"
LEAST_SLICE_S = 0.03
"""Shorter slices are run together, as hiding the rig and showing it again cost time too."""


def build_out_of_sight(
    scene: bpy.types.Scene, name: str, build: Callable[[bpy.types.Collection], Steps[_Result]]
) -> Steps[_Result]:
    """Run `build` in a new collection, which is in the scene only while a slice runs.

    So no redraw evaluates half a rig, and no panel or handler finds one. If the build fails or is
    closed, all that it made is removed.
    """
    with discard_on_failure():
        collection = new_collection(name, scene.collection)
        try:
            return (yield from _run_out_of_sight(scene, collection, build(collection)))
        except BaseException:
            for rig in _list_rigs(collection):
                release_head_bone(rig)
            raise


def _run_out_of_sight(
    scene: bpy.types.Scene, collection: bpy.types.Collection, steps: Steps[_Result]
) -> Steps[_Result]:
    with closing(steps):
        try:
            while True:
                reached = _work_a_while(steps)
                with _take_away(scene, collection):
                    yield reached
        except StopIteration as stop:
            result = stop.value
    for image in filter(is_as_packed, images_of(collection.objects)) if _is_watched() else ():
        with _take_away(scene, collection):
            yield 1.0, _SHOWING
        with suppress(RuntimeError):  # The graphics card may have no room.
            image.gl_load()  # Or the rig's first redraw would load them all.
    # The caller's last slice is the first to evaluate the rig, so it gets no other work.
    with _take_away(scene, collection):
        yield 1.0, _SHOWING
    return result


def _is_watched() -> bool:
    """Whether a window is running the job. A script may have no graphics to load into."""
    window = bpy.context.window
    return bool(not bpy.app.background and window and window.modal_operators)


def _work_a_while(steps: Steps[_Result]) -> tuple[float, str]:
    until = time.monotonic() + LEAST_SLICE_S
    with pause_sliders():
        reached = next(steps)
        while time.monotonic() < until:
            reached = next(steps)
    return reached


@contextmanager
def _take_away(scene: bpy.types.Scene, collection: bpy.types.Collection) -> Iterator[None]:
    with ExitStack() as undo:
        # Through these, evaluating a character would still evaluate all of the rig.
        for constraint in (c for rig in _list_rigs(collection) for c in list_our_constraints(rig)):
            undo.enter_context(hold_properties(constraint, {"target": None}, also=["subtarget"]))
        scene.collection.children.unlink(collection)
        undo.callback(scene.collection.children.link, collection)
        yield


def _list_rigs(collection: bpy.types.Collection) -> list[Rig]:
    return [Rig(obj) for obj in collection.objects if has_property(obj, RECORD)]
