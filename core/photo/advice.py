"""What a better photograph would be."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats
from ..binding.scan_colours import LUMINANCE
from ..face.template import template
from .expression import read_expression
from .portrait import read_at
from .shape import View

_TURNED_DEG = (15.0, 20.0)  # Yaw and pitch.
_LEAST_FACE_PIXELS = 250
_OPEN_MM = 5.0
_FACE_MM = 175.0
_BRIDGE_CONTRAST = 0.07  # More: thin frames are missed. Less: a furrow passes for a frame.
_CROWN_MM = np.array([0.0, 65.0, 120.0])


def advise(view: View, skin: Floats) -> list[str]:
    """Warnings about the photograph that gives a skin (V, 3) its face."""
    portrait, camera = view.portrait, view.camera
    doing, turns_deg = read_expression(portrait.face), np.abs(camera.angles_deg)
    pixels = round(_FACE_MM * camera.pixels_per_mm / portrait.zoom)
    faults = {
        f"The face is turned {turns_deg.max():.0f}° from the camera, so part of it is guessed. "
        "A photograph from straight in front, at eye level, is better.": any(
            turns_deg > _TURNED_DEG
        ),
        "The face is smiling, and the smile's creases stay in the skin. "
        "A photograph with a relaxed face is better.": doing.smile > 0.5,
        "The mouth is open, so the lips' shape at rest is guessed. "
        "A photograph with the lips together is better.": doing.lips_mm > _OPEN_MM
        and doing.smile <= 0.5,
        "The eyes are shut, so their shape and colour are guessed. "
        "A photograph with open eyes is better.": doing.closure > 0.5,
        f"The face is only {pixels} pixels high, so the skin is blurred. A photograph in which it "
        f"is {2 * _LEAST_FACE_PIXELS} or more is better.": pixels < _LEAST_FACE_PIXELS,
        "Glasses or a hard shadow cross the nose, and get painted on the skin. A photograph "
        "in soft light, without glasses, is better.": _measure_bridge(view, skin)
        > _BRIDGE_CONTRAST,
        "The top of the head is cut off, so the hair is guessed. A photograph with room round "
        "the head is better.": read_at(portrait.framed, camera.project(_CROWN_MM[None]))[0] < 0.5,
        f"The picture shows {portrait.faces} faces, and the largest was taken. "
        "Crop it to choose another.": portrait.faces > 1,
    }
    return [warning for warning, holds in faults.items() if holds]


def _measure_bridge(view: View, skin: Floats) -> float:
    """The contrast of the sharpest line that runs right across the top of the nose."""
    up, across = np.mgrid[-12:12:49j, -6:6:13j]
    points = skin[template().landmarks["nasion"]] + np.dstack([across, 0 * up, up])
    light = np.log(read_at(view.portrait.colours, view.camera.project(points)) @ LUMINANCE + 0.05)
    lines = ndimage.gaussian_filter1d(light, 1, axis=0) - ndimage.gaussian_filter1d(
        light, 6, axis=0
    )
    return float(np.median(np.abs(lines).max(axis=0)))
