"""A passage as a few keys on the control bones."""

from __future__ import annotations

from ..base.progress import Progress
from ..control_bones.keying import LINE_TOLERANCE_MM, KeyedLine, key_controls
from ..face.solver import FaceModel
from .passages import Passage
from .playing import play_passage


def key_on_controls(model: FaceModel, passage: Passage, progress: Progress) -> KeyedLine:
    progress(0.0, "Acting")
    controls = play_passage(passage)
    progress(0.1, "Choosing keys")
    return key_controls(model, controls, LINE_TOLERANCE_MM)
