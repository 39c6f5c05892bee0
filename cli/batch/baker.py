"""A worker's Blender: the rig is set up once, and each shot is baked on it as if it were alone."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path

import bpy

from ...core.perform import NewLine
from ...core.performance.grid import Curves
from ...scene.cast import find_face
from ...scene.io.blendfile import open_blend, save_blend
from ...scene.io.export import export_shot
from ...scene.io.export_clips import ClipWriter, open_clips
from ...scene.io.saved_copy import save_copy
from ...scene.lines.baking import Baked, trace_controls
from ...scene.lines.sight import forget_places
from ..direction import find_target
from ..reports import describe_bake, format_curves
from ..stage import open_stage, perform_source
from .messages import Result, Setup
from .shots import Shot
from .unkeyed import needs_keys, play_unkeyed


class Baker:
    def __init__(self, setup: Setup, scratch: Path) -> None:
        self._setup, self._scratch = setup, scratch
        self._rig_warnings: list[str] = []
        self._stage = open_stage(setup.flags, self._rig_warnings.extend)
        bpy.context.view_layer.update()  # A camera that was just added has no place until then.
        self._is_keyed = False
        self._clips: ClipWriter | None = None
        # Keys, strips and markers leave traces when they are removed, so a copy is gone back to.
        self._copy = scratch / "stage.blend"

    def bake(self, shot: Shot) -> Result:
        if self._is_keyed:
            self._restore()
        stage, speaker = self._stage, self._setup.flags.speaker
        made = perform_source(stage.brief, stage.face, shot.row or shot.script, speaker, shot.audio)
        if self._setup.to == "csv":
            baked, controls = self._play(made)
            content, warnings = format_curves(baked, controls).encode(), list[str]()
        else:
            with tempfile.TemporaryDirectory(dir=self._scratch) as folder:
                path = Path(folder, f"{shot.name}.{self._setup.to}")
                baked, warnings = self._write(made, path)
                content = path.read_bytes()
        report = describe_bake(stage.face.skin.name, baked)
        return Result(content, report, tuple(warnings), tuple(self._rig_warnings))

    def _write(self, made: list[NewLine], path: Path) -> tuple[Baked, list[str]]:
        """With the warnings of the file's format."""
        if self._setup.animation_only:
            self._clips = self._clips or open_clips(self._stage.scene, path.suffix)
            baked, controls = self._play(made)
            return baked, self._clips.write(path, path.stem, baked.frames, controls)
        baked = self._key(made)
        if self._setup.to == "blend":
            save_blend(path)
            return baked, []
        return baked, export_shot(self._stage.scene, path)

    def _play(self, made: list[NewLine]) -> tuple[Baked, Curves]:
        stage = self._stage
        if not needs_keys(stage, made):
            return play_unkeyed(stage, made)
        baked = self._key(made)
        return baked, trace_controls(stage.scene, stage.face, baked.frames)

    def _key(self, made: list[NewLine]) -> Baked:
        if not self._copy.exists():
            save_copy(self._copy)
        self._is_keyed = True
        return self._stage.bake(made)

    def _restore(self) -> None:
        scene = open_blend(self._copy)
        forget_places()
        look_at = find_target(scene, self._setup.flags.look_at)
        self._stage = replace(self._stage, scene=scene, face=find_face(scene), look_at=look_at)
        self._is_keyed, self._clips = False, None
