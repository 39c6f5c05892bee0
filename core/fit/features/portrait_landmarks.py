"""What a trained network sees in a portrait of the scan: the outlines of the eyes and the lips.

It is good to a millimetre or two on any real face, where tracing a furrow is exact or quite wrong.
So the landmarks say which furrow to trace, and stand in where there is none.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Bools, Floats, normalise, smoothstep
from ...base.progress import Progress, silent
from ...base.threads import map_on_threads
from ...mesh.bilinear import sample_bilinear
from ..template_zones import HEAD_CENTRE_MM
from .front_view import PIXEL_MM, VIEW_CORNER_MM, VIEW_SHAPE, FrontView, blur_image, sample_at
from .network import EYE_POINTS, LIP_POINTS, NAMED_POINTS, PIXELS, find_face_mesh

_PROGRESS_TEXT = "Looking at the face"
# Vertex numbers of the network's face mesh. Left comes before right.
_BROWS = np.array([[334, 282], [105, 52]])
_NOSE_TIP = NAMED_POINTS["nose_tip"]

_PORTRAIT_CENTRE_MM = np.array([0.0, -30.0])  # The x and z of the middle of a face.
# Each look's side in millimetres, and its yaw and pitch in degrees. A larger side: the face is too
# few pixels. Smaller: it is cut off. Larger turns: the front view lacks what they should show.
# Every other look is mirrored, which cancels the network's handedness.
_LOOKS = ((245, 0, 0), (230, 0, 0), (235, 18, 0), (235, -18, 0), (230, 0, 14), (240, 0, 14))
_USUAL_FACE_MM = 155.0  # From the top of the network's mesh to its chin, on a face of those sides.
_ZOOMS = (0.9, 1.35)  # Wider: a wrong first look spoils the rest. Narrower: a long face is cut off.
_AIMING_STEPS = 6  # Toward where a ray meets the face. More: slower. Less: the nose is sheared.
_CLAY = np.array([0.85, 0.66, 0.56], np.float32)[:, None, None]  # An sRGB skin tone.
_CLAY_DOUBT_MM = 1.4  # The network's error on clay. More: it is ignored. Less: it beats a good fit.
_SMALL_HOLE_MM2 = 350.0  # More: an open mouth is patched. Less: holes pass for features.
_BACKDROP = 0.15  # An sRGB grey. More: pale faces fade into it. Less: dark ones do.
_FACE_LOG_ODDS = (0.0, 10.0)  # No trust, and full. More: faces are doubted. Less: things pass.


@dataclass(frozen=True)
class Landmarks:
    """Points as x and z in the view."""

    eyes: Floats
    """(2 sides, 2 lids, 9, 2) from the inner corner to the outer."""
    lips: Floats
    """(4, 11, 2) from right to left: upper border, upper edge, lower edge, lower border."""
    brows: Floats
    """(2, 2)."""
    nose_tip: Floats
    """(2,)."""
    trust: float
    """0 to 1: how sure the network is of a face, and how well its looks at it agree."""
    painted: bool
    """Whether the scan's colours show the features, so that the landmarks rest on them."""

    def named(self) -> dict[str, Floats]:
        """Those of the template's landmarks that the network finds, a pair for each feature."""
        names = ["eye_inner_l", "eye_outer_l", "eye_inner_r", "eye_outer_r"]
        names += ["mouth_corner_r", "mouth_corner_l", "nose_tip"]
        points = (self.eyes[:, 0, [0, -1]].reshape(-1, 2), self.lips[0, [0, -1]], [self.nose_tip])
        return dict(zip(names, np.concatenate(points), strict=True))

    def weigh(self, detected: Floats, fitted: Floats, pinned: Bools, doubt_mm: float) -> float:
        """0 to 1: their share in a feature, against a fit that has its corners (2, 2) elsewhere.

        Each counts inversely to its variance. Only the network sees paint, and pins overrule.
        """
        # Higher shares, or limits in millimetres: its errors pass on. Lower: so do the fit's.
        share = 0.9 if self.painted else doubt_mm**2 / (doubt_mm**2 + _CLAY_DOUBT_MM**2)
        overruled_mm = (np.linalg.norm(detected - fitted, axis=1) * pinned).max()
        return float(self.trust * share * smoothstep(8, 4, overruled_mm))


def detect_landmarks(view: FrontView, progress: Progress = silent) -> Landmarks:
    """Look at the scan in its own colours if they show a face, and otherwise as clay."""
    view = _patch_holes(view)
    shading = _shading(view)
    if _shows_features(view):
        colours = view.filled_colours.transpose(2, 0, 1).astype(np.float32, "C")
        portrait = _put_on_backdrop(view, colours * (0.6 + 0.5 * shading))
        progress(0.2, _PROGRESS_TEXT)
        landmarks = _detect(view, portrait, painted=True)
        if landmarks.trust > 0.5:
            return landmarks
    progress(0.6, _PROGRESS_TEXT)
    return _detect(view, _put_on_backdrop(view, shading * _CLAY), painted=False)


def detect_reshaped(view: FrontView, warp: Callable[[Floats], Floats]) -> Landmarks:
    """Look at a face in the template's proportions, which the network knows best.

    `warp` takes points (..., 2) of the template's front view to the scan's.
    """
    # The warp is smooth, so every eighth pixel is enough.
    coarse = np.dstack(np.meshgrid(*(np.arange(0, side + 8, 8) for side in VIEW_SHAPE[::-1])))
    warped = np.moveaxis(warp(coarse * PIXEL_MM + VIEW_CORNER_MM), -1, 0)
    x, z = sample_bilinear(warped, *(at / 8 for at in np.indices(VIEW_SHAPE, sparse=True)))
    solid = sample_at(np.isfinite(view.depths_mm), x, z, order=0) > 0
    colours = sample_at(view.filled_colours.transpose(2, 0, 1), x, z).transpose(1, 2, 0)
    depths_mm = np.where(solid, sample_at(view.filled_mm, x, z), np.nan)
    skin = sample_at(view.skin, x, z, order=0) > 0
    found = detect_landmarks(FrontView(depths_mm, skin, colours, view.edge_mm))
    eyes, lips, brows, tip = map(warp, (found.eyes, found.lips, found.brows, found.nose_tip))
    return replace(found, eyes=eyes, lips=lips, brows=brows, nose_tip=tip)


def _patch_holes(view: FrontView) -> FrontView:
    """Without its small holes, which the network would take for a mouth or an eye."""
    holes = ndimage.label(~(view.depths_mm < HEAD_CENTRE_MM[1]))[0]
    small = (holes > 0) & (np.bincount(holes.ravel()) * PIXEL_MM**2 < _SMALL_HOLE_MM2)[holes]
    if not small.any():
        return view
    return replace(view, depths_mm=np.where(small, blur_image(view.skin_mm, 1.5), view.depths_mm))


def _shading(view: FrontView) -> Floats:
    """Light from a little above, with the furrows darkened as if they were dirty."""
    depths = blur_image(view.filled_mm, 0.4)
    up, across = np.gradient(depths, PIXEL_MM)
    _, above, ahead = normalise(np.array([0, 0.35, 1]))
    lit = (above * up + ahead) / np.sqrt(1 + up**2 + across**2)
    furrows = (depths - blur_image(depths, 1.5)).clip(-0.3, 2)
    hollows = (depths - blur_image(depths, 6)).clip(-1, 8)
    # Darkening per millimetre of depth. More: noise looks like features. Less: they fade.
    return (0.25 + 0.75 * lit.clip(0)) * np.exp(-1.2 * furrows - 0.03 * hollows)


def _shows_features(view: FrontView) -> bool:
    """Whether the colours vary round the eyes, as a plain material's do not."""
    if not view.filled_colours.any():
        return False
    around_eyes = sample_at(view.lightness, np.arange(-48, 49), np.arange(-10, 11)[:, None])
    return bool(around_eyes.std() > 0.08)  # More: paint goes unused. Less: dirt is paint.


def _put_on_backdrop(view: FrontView, colours: Floats) -> Floats:
    """Colours (3, rows, columns), exposed so that the skin is about as light as clay."""
    solid = np.isfinite(view.depths_mm)
    usual = np.median(colours.max(axis=0)[solid]) if solid.any() else 1.0
    exposed = colours * np.clip(0.7 / max(usual, 1e-3), 1, 3)
    return np.where(solid, exposed.clip(0, 1), _BACKDROP)


def _detect(view: FrontView, portrait: Floats, painted: bool) -> Landmarks:
    meshes, log_odds = _run_on_looks(view, portrait)
    mirrored = np.arange(len(_LOOKS)) % 2 == 1
    eyes, lips = meshes[:, EYE_POINTS], meshes[:, LIP_POINTS]
    brows = meshes[:, _BROWS].mean(axis=2)
    eyes[mirrored], brows[mirrored] = eyes[mirrored, ::-1], brows[mirrored, ::-1]
    lips[mirrored] = lips[mirrored, :, ::-1]
    # One look may take a fold for the lips, so each point's two extremes are left out.
    parts = (eyes, lips, brows, meshes[:, _NOSE_TIP])
    eyes, lips, brows, tip = (np.sort(part, axis=0)[1:-1] for part in parts)
    scatter_mm = max(np.linalg.norm(part.std(axis=0), axis=-1).mean() for part in (eyes, lips))
    # Millimetres of scatter. More: a guessing network is trusted. Less: a good one is doubted.
    trust = float(smoothstep(*_FACE_LOG_ODDS, log_odds.mean()) * smoothstep(5, 2, scatter_mm))
    eyes, lips, brows, tip = (part.mean(0) for part in (eyes, lips, brows, tip))
    return Landmarks(eyes, lips, brows, tip, trust, painted)


def _run_on_looks(view: FrontView, portrait: Floats) -> tuple[Floats, Floats]:
    """The network's mesh (looks, points, 2) in the front view, and its log odds in each look."""
    channels = np.array([blur_image(channel, 0.45) for channel in portrait])
    relief_mm = blur_image(view.skin_mm.clip(max=HEAD_CENTRE_MM[1]), 1.0)

    def look(centre_mm: Floats, zoom: float, number: int) -> tuple[Floats, float]:
        side_mm, *turns_deg = _LOOKS[number]
        seen = _aim_look(relief_mm, centre_mm, zoom * side_mm, turns_deg)
        seen = seen[..., ::-1] if number % 2 else seen
        mesh = find_face_mesh(sample_at(channels, *seen).transpose(1, 2, 0))
        return sample_bilinear(seen, *mesh.points[:, 1::-1].T - 0.5).T, mesh.log_odds

    centre_mm, zoom = _PORTRAIT_CENTRE_MM, 1.0
    first = points, first_odds = look(centre_mm, zoom, 0)
    if first_odds > _FACE_LOG_ODDS[0]:
        low, high = points.min(axis=0), points.max(axis=0)
        centre_mm, zoom = (low + high) / 2, np.clip((high - low)[1] / _USUAL_FACE_MM, *_ZOOMS)
    others = map_on_threads(functools.partial(look, centre_mm, zoom), range(1, len(_LOOKS)))
    meshes, log_odds = map(np.array, zip(first, *others, strict=True))
    return meshes, log_odds


def _aim_look(relief_mm: Floats, centre_mm: Floats, side_mm: float, turns_deg: list[int]) -> Floats:
    """(2, PIXELS, PIXELS) the x and z of the front view that a turned camera's pixels show."""
    steps = ((np.arange(PIXELS) + 0.5) / PIXELS - 0.5) * side_mm
    turns = np.radians(turns_deg)[:, None, None]
    level = centre_mm[:, None, None] + np.array(np.meshgrid(steps, -steps)) / np.cos(turns)
    seen = level = level.astype(np.float32)
    for _ in range(_AIMING_STEPS * bool(turns.any())):
        seen = (seen + level + np.tan(turns, dtype=np.float32) * sample_at(relief_mm, *seen)) / 2
    return seen
