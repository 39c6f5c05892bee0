"""Run by `window.py` inside Blender: presses each button, and times the gaps between timer ticks.

It works on any release, so it knows only the operators and their settings.
"""

from __future__ import annotations

import importlib.util
import json
import os
import sys
import time
import traceback
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

import bpy

_TICK_S = 0.01
_SETTLE_S = 1.0
_ESC_AT = (0.2, 0.5)
"""Shares of the time that the job took whole."""

_inputs: dict[str, Any] = json.loads(sys.argv[-1])
_context: Any = bpy.context
_window = _context.window_manager.windows[0]
_view = next(area for area in _window.screen.areas if area.type == "VIEW_3D")
_found: dict[str, dict[str, float]] = {}


def press_all() -> Iterator[None]:
    _register(Path(_inputs["package"]))
    _view.spaces[0].show_region_ui = True
    _view.spaces[0].show_object_viewport_mesh = _inputs["draws_meshes"]
    yield from _watch(_SETTLE_S)
    _find_region("UI").active_panel_category = "Myoface"
    yield from _watch(_SETTLE_S)
    yield from _measure("Built-In", "add_built_in")
    bpy.data.batch_remove(list(bpy.data.objects))
    _press("import_head", "EXEC_DEFAULT", filepath=_inputs["head"])
    yield from _watch(_SETTLE_S)
    yield from _measure("Retarget", "retarget")
    settings = _context.scene.myoface
    settings.script_source, settings.script_path = "FILE", _inputs["script"]
    settings.sound_source, settings.audio_path = "FILE", _inputs["sound"]
    yield from _measure("Bake from a minute's recording", "bake")
    if "capture" in dir(_operators()):
        yield from _measure("Capture", "capture", filepath=_inputs["clip"])
    yield from _measure("Export", "export", filepath=str(Path(_inputs["folder"], "shot.glb")))
    _view.tag_redraw()
    _found["One redraw, with no job"] = {"stall_s": (yield from _watch(_SETTLE_S))}
    Path(_inputs["folder"], "stalls.json").write_text(json.dumps(_found), "utf-8")


def _measure(job: str, operator: str, **properties: str) -> Iterator[None]:
    """The whole job, then again with Esc pressed."""
    started = time.monotonic()
    pressing_s = yield from _start(operator, properties)
    stall_s = max(pressing_s, (yield from _watch(0.0)))
    whole_s = time.monotonic() - started
    # The first drawing of what it made is counted too.
    _found[job] = {"stall_s": max(stall_s, (yield from _watch(_SETTLE_S))), "whole_s": whole_s}
    for share in _ESC_AT if _inputs["with_esc"] else ():
        yield from _start(operator, properties)
        due = time.monotonic() + share * whole_s
        while _window.modal_operators and time.monotonic() < due:
            yield
        if _window.modal_operators:
            _window.event_simulate("ESC", "PRESS")
            yield from _watch(0.0)
            _found[job]["esc_s"] = max(time.monotonic() - due, _found[job].get("esc_s", 0.0))
        yield from _watch(_SETTLE_S)


def _start(operator: str, properties: dict[str, str]) -> Generator[None, None, float]:
    """Click the button, and accept the file browser if one opens. Gives how long that blocked."""
    started = time.monotonic()
    _press(operator, "INVOKE_DEFAULT", **properties)
    if operator == "export":
        while time.monotonic() < started + _SETTLE_S:
            yield
        browser = _context.window_manager.windows[-1]
        with _context.temp_override(window=browser, area=browser.screen.areas[0]):
            started = time.monotonic()
            bpy.ops.file.execute()
        yield
    yield
    return time.monotonic() - started


def _watch(at_least_s: float) -> Generator[None, None, float]:
    """Let the window run until no job does. Gives the longest gap between two ticks."""
    started = last = time.monotonic()
    longest_s = 0.0
    while _window.modal_operators or last - started < at_least_s:
        yield
        now = time.monotonic()
        longest_s, last = max(longest_s, now - last), now
    return longest_s


def _press(operator: str, call: str, **properties: str) -> None:
    with _context.temp_override(window=_window, area=_view, region=_find_region("WINDOW")):
        getattr(_operators(), operator)(call, True, **properties)


def _operators() -> Any:
    return bpy.ops.myoface  # type: ignore[attr-defined]


def _find_region(kind: str) -> Any:
    return next(region for region in _view.regions if region.type == kind)


def _register(folder: Path) -> None:
    spec: Any = importlib.util.spec_from_file_location("myoface", folder / "__init__.py")
    package = sys.modules["myoface"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    package.register()


def _tick() -> float:
    try:
        next(_steps)
    except StopIteration:
        os._exit(0)
    except Exception:  # noqa: BLE001 - Blender would print it, and stay open for ever
        traceback.print_exc()
        os._exit(1)
    return _TICK_S


_steps = press_all()
_context.preferences.view.show_splash = False
# With no graphics card, each sample of anti-aliasing is a redraw that would hide our own stalls.
_context.preferences.system.viewport_aa = "OFF"
bpy.app.timers.register(_tick, first_interval=_SETTLE_S, persistent=True)
