"""Myoface's public Python API. Every other module is private, and may change in any release.

The functions work in the current scene, on the active object's face or else the scene's first.
Input that cannot be used raises `MyofaceError`, and leaves the scene as it was.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import bpy

from .core import perform as _perform
from .core import posing as _named
from .core import rigging as _planning
from .core import shot as _shot
from .core.base.errors import MyofaceError
from .core.script import reading as _reading
from .scene import cast as _cast
from .scene.animation import bake as _baking
from .scene.animation import posing as _posing
from .scene.io import export as _export
from .scene.io import importing as _importing
from .scene.render import render as _render
from .scene.rig import arkit_keys as _arkit_keys
from .scene.rig import built_in as _built_in
from .scene.rig import muscle_empties as _empties
from .scene.rig import retarget as _rigging
from .scene.rig import rig as _rig

__all__ = [
    "Baked",
    "MyofaceError",
    "Rigged",
    "bake",
    "export",
    "import_head",
    "pose",
    "render",
    "rig",
]

_File = str | PathLike[str]


@dataclass(frozen=True)
class Rigged:
    skin: bpy.types.Object
    """The mesh that bears every shape key."""
    confidence: float
    """0 to 1."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Baked:
    frames: range
    warnings: tuple[str, ...]


def import_head(path: _File, texture: _File | None = None) -> list[bpy.types.Object]:
    """Import an OBJ, PLY, STL, glTF or FBX file, and give its meshes."""
    return _importing.import_head(Path(path), _optional(texture))


def rig(
    meshes: Sequence[bpy.types.Object] | None = None,
    *,
    mode: str = "wrap",
    landmarks: Mapping[str, Sequence[float]] | None = None,
    arkit: bool = False,
    seed: int = 0,
) -> Rigged:
    """Rig a head, or with no meshes add the built-in one. `landmarks` pins world positions."""
    scene = bpy.context.scene
    if meshes is None:
        face = _built_in.rig_built_in(scene)
        if arkit:
            _arkit_keys.add_exchange_keys(face)
        return Rigged(face.skin, 1.0, ())
    options = _planning.RigOptions(mode, seed=seed, pins=landmarks or {}, arkit=arkit)
    plan = _planning.plan_rig(*_rigging.read_sources(list(meshes), options))
    skin = _rigging.build_rig(scene, list(meshes), plan).skin
    return Rigged(skin, plan.fit.confidence, plan.fit.warnings)


def pose(
    emotions: Mapping[str, float] | None = None, muscles: Mapping[str, float] | None = None
) -> None:
    """Show emotions, muscles or action units, each from 0 to 1, and rest all else. Keys nothing."""
    face = _rig.find_rig(bpy.context.scene)
    known = _empties.muscle_names(face)
    _posing.pose(face, _named.named_pose(emotions or {}, muscles or {}, known))


def bake(
    path: _File | None = None,
    *,
    text: str | None = None,
    audio: _File | None = None,
    timing: _File | None = None,
    voice: str | None = None,
    frame_start: int = 1,
    seed: int = 0,
) -> Baked:
    """Bake any file that `myoface bake` takes, or a script's `text`, at the scene's frame rate."""
    if (path is None) == (text is None):
        raise MyofaceError("give a file or a script's text, but not both.")
    source = _optional(path) if text is None else _reading.parse_script(text)
    direction = _perform.Direction(seed, voice, _optional(audio), _optional(timing))
    brief, face = _shot.Brief(source, direction), _cast.find_face(bpy.context.scene)
    performance = _shot.perform_brief(brief, face.model)
    options = _baking.BakeOptions(frame_start, brief.recording)
    shot = _baking.bake(bpy.context.scene, face, performance, options)
    return Baked(shot.frames, shot.performance.warnings)


def render(
    path: _File,
    *,
    engine: str = "cycles",
    frames: range | None = None,
    size: tuple[int, int] | None = None,
) -> list[Path]:
    """Add the camera and lights that are missing, render, and give the files written."""
    _cast.stage_face(bpy.context.scene, keep_settings=True)
    return _render.render(bpy.context.scene, Path(path), engine, frames, size)


def export(path: _File, *, arkit_only: bool = False) -> list[str]:
    """Write .glb, .gltf, .fbx, .fap, .wav or Live Link .csv, and warn of what it loses."""
    return _export.export_shot(bpy.context.scene, Path(path), arkit_only)


def _optional(path: _File | None) -> Path | None:
    return None if path is None else Path(path)
