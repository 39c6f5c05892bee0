"""The rig as the flags of `bake` and `batch` set it up, ready to be given lines."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import bpy

from ..core.perform import NewLine
from ..core.script.dialogue.turns import Dialogue
from ..core.shot import Brief, perform_brief
from ..scene.animation.puppet import Puppet
from ..scene.cast import find_face, stage_face
from ..scene.clock import frame_rate, set_frame_rate
from ..scene.lines.baking import Baked, bake
from ..scene.lines.casting import list_actors
from ..scene.lines.editing import require_editable
from ..scene.own_keys.key_maps import load_key_map
from .common import open_face_scene, warn
from .direction import find_target, read_brief


@dataclass(frozen=True)
class Stage:
    scene: bpy.types.Scene
    face: Puppet
    look_at: bpy.types.Object | None
    brief: Brief
    """With nothing to perform yet."""
    warnings: tuple[str, ...]
    """Of the key map. They hold for every line."""

    def bake(self, made: Sequence[NewLine]) -> Baked:
        baked = bake(self.scene, self.face, made, self.look_at)
        return replace(baked, warnings=(*self.warnings, *baked.warnings))


def open_stage(args: argparse.Namespace, warn: Callable[[list[str]], None] = warn) -> Stage:
    """`warn` is told what is amiss in the rig's file."""
    brief = read_brief(args)
    scene = open_face_scene(args.rig, warn)
    if args.fps is not None:
        set_frame_rate(scene, args.fps)
    warnings = load_key_map(scene, args.key_map) if args.key_map else []
    face = find_face(scene)
    require_editable(scene, face)
    stage_face(scene)
    brief = replace(brief, fps=frame_rate(scene), cast=list_actors(scene, face.owner))
    return Stage(scene, face, find_target(scene, args.look_at), brief, tuple(warnings))


def perform_source(
    brief: Brief,
    face: Puppet,
    source: Path | Dialogue,
    speaker: str,
    audio: Path | None = None,
    timing: Path | None = None,
) -> list[NewLine]:
    speech = replace(brief.speech, audio=audio, timing=timing)
    brief = replace(brief, source=source, speech=speech, speaker=speaker)
    return perform_brief(brief, face.model if brief.suffix == ".fap" else None)
