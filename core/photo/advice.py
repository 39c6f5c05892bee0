"""What a better photograph would be."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from .expression import read_expression
from .portrait import read_at
from .shape import View

_TURNED_DEG = (15.0, 20.0)  # Yaw and pitch.
_LEAST_FACE_PIXELS = 250
_OPEN_MM = 5.0
_FACE_MM = 175.0
_CROWN_MM = np.array([0.0, 65.0, 120.0])


def advise(view: View, worn: Collection[str]) -> list[str]:
    """Warnings about the photograph that gives a head its face. `worn` are `Worn` names."""
    portrait, camera = view.portrait, view.camera
    doing, turns_deg = read_expression(portrait.face), np.abs(camera.angles_deg)
    pixels = round(_FACE_MM * camera.pixels_per_mm / portrait.zoom)
    faults = {
        f"The face is turned {turns_deg.max():.0f}° from the camera, so part of it is guessed. "
        "A photograph from straight in front, at eye level, is better.": any(
            turns_deg > _TURNED_DEG
        ),
        "The face is smiling, so its mouth and cheeks at rest are guessed. "
        "A photograph with a relaxed face is better.": doing.smile > 0.5,
        "The mouth is open, so the lips' shape at rest is guessed. "
        "A photograph with the lips together is better.": doing.lips_mm > _OPEN_MM
        and doing.smile <= 0.5,
        "The eyes are shut, so their shape and colour are guessed. "
        "A photograph with open eyes is better.": doing.closure > 0.5,
        f"The face is only {pixels} pixels high, so the skin is blurred. A photograph in which it "
        f"is {2 * _LEAST_FACE_PIXELS} or more is better.": pixels < _LEAST_FACE_PIXELS,
        "The face is behind glasses. Their frame is made as a mesh, and the skin under it is "
        "guessed. A photograph without glasses is better.": "glasses" in worn,
        "The head seems to wear a hat, whose sides and back are guessed. A photograph without "
        "one is better.": "hat" in worn,
        "The top of the head is cut off, so the hair is guessed. A photograph with room round "
        "the head is better.": read_at(portrait.framed, camera.project(_CROWN_MM[None]))[0] < 0.5,
        f"The picture shows {portrait.faces} faces, and the largest was taken. "
        "Crop it to choose another.": portrait.faces > 1,
    }
    return [warning for warning, holds in faults.items() if holds]
