"""Myoface's public Python API. Every other module is private, and may change in any release.

The functions work in the current scene, on the active object's face or else the scene's first.
Input that cannot be used raises `MyofaceError`, and leaves the scene as it was.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import bpy

from .core import perform as _perform
from .core import posing as _named
from .core import rigging as _planning
from .core import shot as _shot
from .core.base import progress as _progress
from .core.base.errors import MyofaceError
from .core.capture import parts as _parts
from .core.expression import expressivity as _expressivity
from .core.lines import arranging as _arranging
from .core.lines import line as _line
from .core.lines import words as _words
from .core.models import catalogue as _catalogue
from .core.models import download as _download
from .core.speech.visemes import lip_curves as _lip_curves
from .core.timeline import acting as _acting
from .scene import cast as _cast
from .scene import clock as _clock
from .scene import models as _models
from .scene.animation import posing as _posing
from .scene.io import capturing as _capturing
from .scene.io import export as _export
from .scene.io import importing as _importing
from .scene.lines import baking as _baking
from .scene.lines import casting as _casting
from .scene.lines import editing as _editing
from .scene.lines import to_keys as _to_keys
from .scene.lines import updating as _updating
from .scene.own_keys import key_maps as _key_maps
from .scene.render import devices as _devices
from .scene.render import render as _render
from .scene.rig import arkit_keys as _arkit_keys
from .scene.rig import built_in as _built_in
from .scene.rig import muscle_empties as _empties
from .scene.rig import retarget as _rigging
from .scene.rig import rig as _rig
from .scene.skin import look as _look
from .scene.skin import sources as _sources
from .scene.sliders import following as _sliders

__all__ = [
    "Baked",
    "Line",
    "MyofaceError",
    "Rigged",
    "bake",
    "capture",
    "download",
    "edit_line",
    "edit_word",
    "export",
    "import_head",
    "key_line",
    "lines",
    "load_key_map",
    "pose",
    "remove_line",
    "render",
    "rig",
    "save_key_map",
    "set_look",
]

_File = str | PathLike[str]
_Choice = str | Sequence[float]


@dataclass(frozen=True)
class Rigged:
    skin: bpy.types.Object
    """The mesh that bears every shape key."""
    confidence: float
    """0 to 1. For a head from a photograph, it says nothing of the likeness."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Baked:
    frames: range
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Line:
    text: str
    """The script, or for an entry that has none its name."""
    frames: range
    """From before its sound until the face has come to rest, or the next line begins."""
    kind: str
    """One of "speech", "take", "scenario" and, for a bake of format 1, "kept"."""
    seed: int
    mute: bool
    words: tuple[tuple[str, float, float], ...]
    """Each word, with the frames on which it starts and ends."""
    register: str = "conversation"
    lip_style: str = "natural"


def import_head(
    path: _File, texture: _File | None = None, *, sides: Sequence[_File] = ()
) -> list[bpy.types.Object]:
    """Import an OBJ, PLY, STL, glTF, VRM or FBX file, a photograph or a clip, and give its meshes.

    `sides` are more photographs of the same person.
    """
    return _importing.import_head(Path(path), _optional(texture), list(map(Path, sides)))


def rig(
    meshes: Sequence[bpy.types.Object] | None = None,
    *,
    mode: str = "wrap",
    landmarks: Mapping[str, Sequence[float]] | None = None,
    arkit: bool = False,
    seed: int = 0,
    parts: Mapping[str, str] | None = None,
    wrinkles: bool = False,
) -> Rigged:
    """Rig a head, or with no meshes add the built-in one. `landmarks` pins world positions.

    In own mode, `parts` gives roles by name, and `wrinkles` adds them to copies of the materials.
    """
    scene = bpy.context.scene
    if meshes is None:
        face = _built_in.rig_built_in(scene)
        if arkit:
            _arkit_keys.add_exchange_keys(face)
        return Rigged(face.skin, 1.0, ())
    options = _planning.RigOptions(
        mode, seed=seed, pins=landmarks or {}, arkit=arkit, roles=parts or {}, wrinkles=wrinkles
    )
    plan = _planning.plan_rig(*_sources.read_sources(list(meshes), options))
    face = _rigging.build_rig(scene, list(meshes), plan)
    warnings = tuple(face.record["fit"]["warnings"].splitlines())
    return Rigged(face.skin, plan.fit.confidence, warnings)


def set_look(
    *,
    skin: _Choice | None = None,
    eyes: _Choice | None = None,
    hair: _Choice | None = None,
    shirt: _Choice | None = None,
    brows: str | None = None,
) -> list[str]:
    """Change what is given of the rig's look, and give any warnings. Its animation stays.

    A colour is a name that `myoface look` takes, "#rrggbb", or three sRGB numbers from 0 to 1.
    """
    face = _rig.find_rig(bpy.context.scene)
    choices = {"skin": skin, "eyes": eyes, "hair": hair, "shirt": shirt, "brows": brows}
    return _look.set_look(face, _rig.read_look(face).changed(choices))


def pose(
    emotions: Mapping[str, float] | None = None, muscles: Mapping[str, float] | None = None
) -> None:
    """Show emotions, muscles or action units, each from 0 to 1, and rest all else. Keys nothing."""
    face = _rig.find_rig(bpy.context.scene)
    known = _empties.muscle_names(face)
    controls = _named.named_pose(emotions or {}, muscles or {}, known)
    _sliders.rest_sliders(bpy.context.scene, face)
    _posing.pose(face, controls)


def bake(
    path: _File | None = None,
    *,
    text: str | None = None,
    audio: _File | None = None,
    timing: _File | None = None,
    voice: str | None = None,
    frame_start: int = 1,
    seed: int = 0,
    mood: str = "",
    look_at: bpy.types.Object | None = None,
    lips: str = "dominance",
    tension: str = "normal",
    articulation: str = "medium",
    crispness: float = 0.5,
    expressivity: Mapping[str, float] | None = None,
    smile_above_speech: bool = False,
    micro_expressions: bool = False,
    scenario: _File | None = None,
    personality: str | None = None,
    step: int = 1,
    register: str = "conversation",
    lip_style: str = "natural",
    speaker: str = "",
    transcriber: str = "",
) -> Baked:
    """Add a line: any file that `myoface bake` takes, or a script's `text`.

    It replaces a line that starts on the same frame, and pushes along any that it runs into.
    A dialogue adds many, shared among the scene's characters unless a `speaker` is chosen.
    The other arguments are that command's flags.
    """
    if (path is None) == (text is None):
        raise MyofaceError("give a file or a script's text, but not both.")
    scene, face = bpy.context.scene, _cast.find_face(bpy.context.scene)
    _editing.require_editable(scene, face)
    direction = _acting.Direction(
        seed,
        _lip_curves.LipSettings(lips, tension, articulation, crispness, lip_style),
        _expressivity.Expressivity().override(expressivity or {}),
        smile_above_speech,
        micro_expressions,
        register=register,
    )
    brief = _shot.Brief(
        _optional(path) if text is None else _shot.Text(text),
        _clock.frame_rate(scene),
        frame_start,
        direction,
        _speech_source(voice, audio, timing),
        _line.Keying(step=step),
        mood,
        _optional(scenario),
        personality,
        speaker,
        _casting.list_actors(scene, face.owner),
        transcriber=transcriber,
    )
    model = face.model if brief.suffix == ".fap" else None
    baked = _baking.bake(scene, face, _shot.perform_brief(brief, model), look_at)
    return Baked(baked.frames, baked.warnings)


def capture(
    path: _File,
    *,
    frame_start: int = 1,
    text: str | None = None,
    from_video: Sequence[str] = tuple(_parts.PARTS),
    face: int | None = None,
    mood: str = "",
) -> Baked:
    """Add a line that plays the face in a video, with its sound. `text` is what is said.

    `from_video` has any of "lips", "upper_face", "eyes" and "head"; the others are acted.
    `face` counts from the left, from 1. With none, the largest is followed.
    """
    scene, puppet = bpy.context.scene, _cast.find_face(bpy.context.scene)
    _editing.require_editable(scene, puppet)
    script = None if text is None else _shot.Text(text)
    fps = _clock.frame_rate(scene)
    brief = _shot.Brief(script, fps, frame_start, speech=_speech_source(), mood=mood)
    made = _capturing.capture_clip(Path(path), brief, from_video, face)
    baked = _baking.bake(scene, puppet, [made])
    return Baked(baked.frames, baked.warnings)


def download(name: str) -> Path:
    """Get a natural voice or a transcriber, if Blender may go online. Gives the models' folder."""
    model = _catalogue.find_model(name)
    return _download.require_model(model, _models.models_folder(), bpy.app.online_access)


def save_key_map(path: _File) -> None:
    """Write what each of a character's own shape keys is taken to show, as TOML to edit."""
    _key_maps.save_key_map(bpy.context.scene, Path(path))


def load_key_map(path: _File) -> list[str]:
    """Play a character's own keys as such a file says, its lines too. Gives any warnings."""
    return _key_maps.load_key_map(bpy.context.scene, Path(path))


def lines() -> list[Line]:
    """The character's lines, takes and scenarios, in order of time."""
    scene = bpy.context.scene
    fps, listed = _clock.frame_rate(scene), _baking.current_lines(scene, _cast.find_face(scene))
    return [
        Line(
            line.text,
            frames,
            line.kind,
            line.direction.seed,
            line.mute,
            tuple((word.text, word.start, word.end) for word in _words.list_words(line, fps)),
            line.direction.register,
            line.direction.lips.style,
        )
        for line, frames in zip(listed, _arranging.share_frames(listed, fps), strict=True)
    ]


def edit_line(
    index: int,
    *,
    text: str | None = None,
    frame_start: int | None = None,
    seed: int | None = None,
    mood: str | None = None,
    voice: str | None = None,
    mute: bool | None = None,
    register: str | None = None,
    lip_style: str | None = None,
    from_video: Sequence[str] | None = None,
) -> Baked:
    """Change what is given of a line. If it grows or moves into the next, that is pushed along."""
    changes = {"text": text, "frame_start": frame_start, "seed": seed, "mute": mute}
    manner = {"mood": mood, "voice": voice, "register": register, "lip_style": lip_style}
    return _revise(
        index, lambda line, fps: line.edited(fps, **changes, **manner, from_video=from_video)
    )


def edit_word(
    index: int,
    word: int,
    *,
    start: float | None = None,
    end: float | None = None,
    say: str | None = None,
) -> Baked:
    """Give a word of a line other frames, or a spelling that sounds as the word should."""
    return _revise(index, lambda line, fps: _words.correct_word(line, word, fps, start, end, say))


def key_line(index: int) -> Baked:
    """Turn a line into a few Bézier keys on the control bones, which no bake touches again."""
    scene, face = bpy.context.scene, _cast.find_face(bpy.context.scene)
    baked = _to_keys.turn_into_keys(scene, face, _baking.line_at(scene, face, index))
    return Baked(baked.frames, baked.warnings)


def remove_line(index: int) -> None:
    """Delete a line, with its sound and markers. Hand keys stay."""
    scene, face = bpy.context.scene, _cast.find_face(bpy.context.scene)
    uid = _baking.line_at(scene, face, index).uid
    with _editing.edit_lines(scene, face) as edit:
        edit.remove(uid)


def render(
    path: _File,
    *,
    engine: str = "cycles",
    frames: range | None = None,
    size: tuple[int, int] | None = None,
    device: str | None = None,
) -> list[Path]:
    """Add the camera and lights that are missing, render, and give the files written.

    Cycles renders on the scene's device, unless `device` is "auto", "cpu" or "gpu".
    """
    scene = bpy.context.scene
    chosen = _devices.choose_device(device) if device else None
    _updating.follow_changes(scene)
    _cast.stage_face(scene, keep_settings=True)
    with _devices.hold_device(scene, chosen) if chosen else nullcontext():
        return _render.render(scene, Path(path), engine, frames, size)


def export(path: _File, *, arkit_only: bool = False, animation_only: bool = False) -> list[str]:
    """Write .glb, .gltf, .fbx, .fap, .wav or Live Link .csv, and warn of what it loses.

    With `animation_only`, a model has a clip for each line, and no meshes or textures.
    """
    _updating.follow_changes(bpy.context.scene)
    return _export.export_shot(bpy.context.scene, Path(path), arkit_only, animation_only)


def _revise(index: int, change: Callable[[_line.Line, float], _line.Line]) -> Baked:
    scene, face = bpy.context.scene, _cast.find_face(bpy.context.scene)
    old = _baking.line_at(scene, face, index)
    new = change(old, _clock.frame_rate(scene))
    revise = _baking.prepare_revision(scene, face, old, new, _speech_source())
    baked = _baking.change_line(scene, face, revise(_progress.silent))
    return Baked(baked.frames, baked.warnings)


def _speech_source(
    voice: str | None = None, audio: _File | None = None, timing: _File | None = None
) -> _perform.SpeechSource:
    folder, online = _models.models_folder(), bpy.app.online_access
    return _perform.SpeechSource(voice, _optional(audio), _optional(timing), folder, online)


def _optional(path: _File | None) -> Path | None:
    return None if path is None else Path(path)
