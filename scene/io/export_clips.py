"""Files of animation alone, for an engine that has the character already."""

from __future__ import annotations

import itertools
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ...core.base.files import replacing
from ...core.base.progress import Progress, run_steps
from ...core.exchange.models.clip import Clip, Motion
from ..access import animation_of
from ..animation.keyframes import set_keys
from ..animation.layers import GENERATED, Role, find_layer, open_layer
from ..animation.puppet import Controls, Puppet, Track
from ..cast import find_face
from ..clock import frame_rate
from ..controls.upgrade import upgrade_rig
from ..guards import hold_properties
from ..lines.record import read_lines
from ..sliders.following import pause_sliders, settle_sliders
from .export_models import Model, find_model, read_model_motion, require_visible, use_stand_ins
from .export_stand_ins import use_stubs
from .export_still import Still, export_still

NOTICED_LEVEL = 1.02
_PASSING = Role("myoface_clip", "Myoface clip")
_LONGEST_NAME = 60


@dataclass(frozen=True)
class ClipWriter:
    """Writes one character's clips, a file for each. It holds Blender data."""

    _scene: bpy.types.Scene
    _model: Model
    _face: Puppet
    _still: Still

    def write(
        self, path: Path, name: str, frames: range, controls: Controls | None = None
    ) -> list[str]:
        """A clip of these frames of the scene, and warnings. The scene stays as it is.

        `controls` have a value for each frame, and take the place of what the lines generate.
        """
        tracks = [] if controls is None else self._face.tracks(controls)
        with pause_sliders(), _play(tracks, frames):
            motion, _ = run_steps(read_model_motion(self._model, frames, is_checked=False))
        with replacing(path) as draft:
            self._still.write(draft, cut_clips(motion, {name: frames}, frame_rate(self._scene)))
        return check_weights(motion)


@settle_sliders()
def open_clips(scene: bpy.types.Scene, suffix: str) -> ClipWriter:
    """For the current character, as ".glb" or ".fbx". What its clips share is made once, here."""
    model = find_model(scene)
    require_visible(model)
    if model.rig:
        upgrade_rig(model.rig)  # Until then, nothing drives its correctives.
    with tempfile.TemporaryDirectory() as folder:
        still = _export_stubs(model, Path(folder, f"stubs{suffix}"))
    return ClipWriter(scene, model, find_face(scene), still)


def list_line_frames(scene: bpy.types.Scene, model: Model) -> dict[str, range]:
    """By its first words, the frames of each line that plays. Equal names are numbered."""
    lines = read_lines(scene, model.rig.armature if model.rig else model.face)
    spans: dict[str, range] = {}
    for line in (line for line in lines if line.is_spoken):
        label = "".join(filter(str.isprintable, line.label(_LONGEST_NAME))) or "Line"
        names = itertools.chain([label], (f"{label} {number}" for number in itertools.count(2)))
        spans[next(name for name in names if name not in spans)] = line.frames(frame_rate(scene))
    return spans


def cut_clips(motion: Motion, spans: Mapping[str, range], fps: float) -> list[Clip]:
    """`motion` has the spans' frames, one span after another. Each clip starts at 0 s."""
    ends = np.cumsum([0, *map(len, spans.values())])
    return [
        Clip(name, np.arange(stop - start) / fps, motion.during(slice(start, stop)))
        for name, (start, stop) in zip(spans, itertools.pairwise(ends), strict=True)
    ]


def check_weights(motion: Motion) -> list[str]:
    """A clip has no shapes, so it cannot make them larger as a whole model does."""
    curves = (item for own in motion.weights.values() for item in own.items())
    names = ", ".join(dict.fromkeys(name for name, v in curves if v.max() > NOTICED_LEVEL))
    if not names:
        return []
    return [
        f"these keys go past 1, where many engines stop: {names}. Play the clips on a model that "
        "was exported without the hand keys."
    ]


def write_clips(clips: Sequence[Clip], arkit_only: bool, path: Path, progress: Progress) -> None:
    """One file of the current character's clips."""
    progress(0.0, "Writing the skeleton")
    still = _export_stubs(find_model(bpy.context.scene, arkit_only), path)
    progress(0.5, "Writing the animation")
    still.write(path, clips)


def _export_stubs(model: Model, path: Path) -> Still:
    """The same exporter names the same nodes as in a whole model."""
    with use_stand_ins(model):
        use_stubs(model.meshes)
        return export_still(model.objects, path, model.only_deform_bones)


@contextmanager
def _play(tracks: Sequence[Track], frames: range) -> Iterator[None]:
    """For the block, a strip of these tracks plays in place of the generated action."""
    blocks = list(dict.fromkeys(track.block for track in tracks))
    with ExitStack() as undo:
        for block in blocks:
            generated = find_layer(block, GENERATED)
            for curve in generated.curves if generated else ():
                undo.enter_context(hold_properties(curve, {"mute": True}))
            if animation_of(block) is None:
                undo.callback(block.animation_data_clear)
        layers = open_layer(blocks, _PASSING, _PASSING.track)
        for action in {layer.action for layer in layers.values()}:
            undo.callback(bpy.data.actions.remove, action)
        for stack in (animation_of(block).nla_tracks for block in blocks):
            undo.callback(stack.remove, stack[-1])
        for track in tracks:
            keys = np.column_stack([frames, np.broadcast_to(track.values, len(frames))])
            set_keys(layers[track.block].add_curve(track), keys)
        for layer in layers.values():
            layer.fit_strip()
        yield
