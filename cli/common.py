"""What several commands share: argument types, messages, and writing all outputs or none."""

from __future__ import annotations

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.base.errors import MyofaceError
from ..core.base.files import replacing
from ..core.base.progress import Progress

if TYPE_CHECKING:
    import bpy

_REPORT_EVERY_S = 5.0
_LINUX_LIBRARIES = (
    "libx11-6 libxext6 libxrender1 libxfixes3 libxi6 libxkbcommon0 libsm6 libice6 libgl1"
)


def parse_whole_number(text: str) -> int:
    """An argument that is 0, 1, 2..."""
    if not text.strip().isdecimal() or len(text) > 18:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0")
    return int(text)


def parse_named_number(text: str) -> tuple[str, float]:
    """An argument such as `happiness=0.8`. A name alone means 1."""
    name, equals, number = text.rpartition("=") if "=" in text else (text, "", "1")
    try:
        value = float(number.replace(",", "."))
    except ValueError:
        value = math.nan
    if not name.strip() or not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"write {text!r} as NAME{equals or '='}NUMBER")
    return name.strip(), value


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def make_progress() -> Progress:
    """Print the step and the time left, every few seconds."""
    started = printed = time.monotonic()

    def report(fraction: float, step: str) -> None:
        nonlocal printed
        now = time.monotonic()
        if fraction > 0 and now - printed > _REPORT_EVERY_S:
            printed = now
            left = timedelta(seconds=round((now - started) * (1 - fraction) / fraction))
            print(f"{step}: {fraction:.0%} done, about {left} left.", flush=True)

    return report


def require_blender() -> None:
    try:
        import bpy  # noqa: F401
    except ImportError as error:
        remedy = f" On Debian or Ubuntu, install: {_LINUX_LIBRARIES}." * (sys.platform == "linux")
        raise MyofaceError(f"Blender's `bpy` does not load ({error}).{remedy}") from error


def require_blend_name(path: Path) -> None:
    if path.suffix.lower() != ".blend":
        raise MyofaceError("the output is a Blender file. End its name in .blend.", path)


def open_face_scene(
    rig_file: Path | None, warn: Callable[[list[str]], None] = warn
) -> bpy.types.Scene:
    """The scene of a rig's file, or a new one with a character's model or the built-in head."""
    from ..scene.io.blendfile import new_blend, open_blend
    from ..scene.rig.built_in import rig_built_in

    if rig_file is None:
        scene = new_blend()
        rig_built_in(scene)
        return scene
    if rig_file.suffix.lower() == ".blend":  # The importers are then never loaded.
        return open_blend(rig_file)
    return _open_model(rig_file, warn)


def _open_model(rig_file: Path, warn: Callable[[list[str]], None]) -> bpy.types.Scene:
    from ..scene.io.blendfile import new_blend, open_blend
    from ..scene.io.importing import HEAD_SUFFIXES, import_head
    from ..scene.selection import own_keys_character
    from ..scene.shading.missing_images import mute_missing_images

    if rig_file.suffix.lower() not in HEAD_SUFFIXES:  # Such as Blender's backup, `.blend1`.
        return open_blend(rig_file)
    scene = new_blend()
    meshes = import_head(rig_file)
    if own_keys_character(scene) is None:
        raise MyofaceError(
            "this model has no shape keys and no face bones to play on. "
            "Rig it with `myoface rig`, and give the .blend file that makes.",
            rig_file,
        )
    if missing := ", ".join(mute_missing_images(meshes)):
        warn([f"{rig_file.name} is shown without these images, which are missing: {missing}."])
    return scene


def save_outputs(blend: Path, texts: Mapping[Path | None, str]) -> None:
    """Save the .blend and each text that has a path. If one fails, none is written."""
    from ..scene.io.blendfile import save_blend

    with ExitStack() as drafts:
        for path, text in texts.items():
            if path is not None:
                draft = drafts.enter_context(replacing(path))
                draft.write_text(text, encoding="utf-8", newline="")
        save_blend(blend)
