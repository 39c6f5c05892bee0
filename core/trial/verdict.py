"""The rig's trial, and what to tell the user where it fails."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ..base.progress import Progress, silent
from ..base.threads import map_on_threads, meanwhile
from .eyes import BLINK, EyeTrial, try_eyes
from .front_view import FrontView
from .mouth import JAW_OPEN, SMILE, MouthTrial, try_mouth
from .rigged_mesh import RiggedMesh
from .skin import measure_tears

_LEAST_PARTING_MM = 8.0
_MOST_UPPER_TEETH_MM = 1.5
_LEAST_LOWER_TEETH_MM = 5.0
_LEAST_SMILE_MM = 1.5
_LEAST_HIDDEN = 0.9
_LEAST_EYE_MM2 = 15.0
_MOST_TORN_MM2 = 30.0
_BROKEN, _EACH_FAULT = 0.5, 0.8
"""Confidence is at most the first with any fault, and each fault multiplies it by the second."""

_CHECK_PARTS = "in own mode, correct it in the Parts list or with --part"
_MISSED_MOUTH = (
    "The mesh has a mouth of its own, but the fit did not find it open between the lips and cut "
    "another. Pin both mouth corners and both lips, and fit again."
)


@dataclass(frozen=True)
class Trial:
    """What a rig did when its jaw was opened, and when it blinked and smiled."""

    mouth: MouthTrial
    eyes: tuple[EyeTrial, EyeTrial]
    torn_mm2: dict[str, float]
    """By what the face was doing."""
    missed_mouth: bool

    @property
    def faults(self) -> tuple[str, ...]:
        """A warning for each thing that is broken."""
        missed = (_MISSED_MOUTH,) if self.missed_mouth else ()
        return (
            *missed,
            *_mouth_faults(self.mouth),
            *_eye_faults(self.eyes),
            *_tears(self.torn_mm2),
        )

    def limit(self, confidence: float) -> float:
        """What is left of a fit's confidence."""
        count = len(self.faults)
        return min(confidence, _BROKEN) * _EACH_FAULT**count if count else confidence


def try_rig(mesh: RiggedMesh, progress: Progress = silent) -> Trial:
    """Pose a rig, and look at it from the front."""
    progress(0.0, "Trying the rig")
    view = FrontView(mesh)
    progress(0.3, "Trying the rig")
    poses = {"the jaw opens": JAW_OPEN, "the eyes shut": BLINK, "the face smiles": SMILE}
    tears = map_on_threads(lambda pose: measure_tears(view, pose), poses.values())
    progress(0.7, "Trying the rig")
    with meanwhile(try_eyes, view) as eyes:
        mouth = try_mouth(view)
    return Trial(mouth, eyes.result(), dict(zip(poses, tears, strict=True)), mesh.missed_mouth)


def _mouth_faults(mouth: MouthTrial) -> Iterator[str]:
    if mouth.lips_part_mm < _LEAST_PARTING_MM:
        yield (
            f"The lips part by only {mouth.lips_part_mm:.0f} mm when the jaw opens. Pin both "
            f"mouth corners and fit again. If a piece blocks the mouth, {_CHECK_PARTS}."
        )
    if mouth.upper_teeth_mm is not None and mouth.upper_teeth_mm >= _MOST_UPPER_TEETH_MM:
        yield (
            f"The upper teeth move {mouth.upper_teeth_mm:.0f} mm with the jaw. Their role should "
            f"be upper_teeth: {_CHECK_PARTS}."
        )
    if mouth.lower_teeth_mm is not None and mouth.lower_teeth_mm < _LEAST_LOWER_TEETH_MM:
        yield (
            "The lower teeth stay behind when the jaw opens. Their role should be lower_teeth: "
            f"{_CHECK_PARTS}."
        )
    if mouth.smile_mm < _LEAST_SMILE_MM:
        yield (
            "A smile does not move the corners of the mouth. Pin both and fit again. "
            f"The face's role should be skin: {_CHECK_PARTS}."
        )


def _eye_faults(eyes: tuple[EyeTrial, EyeTrial]) -> Iterator[str]:
    for side, eye in zip(("left", "right"), eyes, strict=True):
        remedy = f"Pin its corners and fit again. If its role is not eye, {_CHECK_PARTS}."
        if eye.open_mm2 < _LEAST_EYE_MM2:
            yield f"The {side} eye does not show between its lids. {remedy}"
        elif eye.hidden < _LEAST_HIDDEN:
            yield f"A blink leaves {1 - eye.hidden:.0%} of the {side} eye bare. {remedy}"


def _tears(torn_mm2: dict[str, float]) -> Iterator[str]:
    if when := [doing for doing, area in torn_mm2.items() if area > _MOST_TORN_MM2]:
        yield (
            f"The skin tears, or something comes through it, when {' and when '.join(when)}. "
            f"Check the landmarks and fit again. If a piece has the wrong role, {_CHECK_PARTS}."
        )
