"""Wrap mode: the template takes a scan's shape, detail and colours."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..appearance.dress import FaceSurfaces, add_face_parts
from ..appearance.skin import build_skin
from ..base.arrays import Pixels
from ..base.progress import Progress, portion, silent
from ..binding.parts import find_parts
from ..binding.scan_colours import measure_hair_colour, measure_iris_colour
from ..binding.welded_scan import weld_scan
from ..face.surface import Appearance, Surface, select_faces
from ..fit.result import Fit
from ..fit.scan import Scan
from .bake import bake, paint_preset_texture
from .hair_mask import mask_by_shape
from .kept_scan import ScanRemainder, extract_remainder
from .neck import fit_shirt, has_shoulders, has_whole_neck, neck_tuck
from .normal_map import NormalMap, has_detail
from .paint import ColourMap, is_painted, measure_clothes_colour
from .projection import project_on_scan
from .seam import place_seam


@dataclass(frozen=True, eq=False)
class WrapResult:
    """All that wrap mode shows, in head space."""

    dressed: FaceSurfaces
    appearance: Appearance
    painted: bool
    """Whether the skin's texture is the scan's."""
    normal_map: Pixels | None
    """The scan's fine detail, in the template's UV layout and tangent space."""
    kept: ScanRemainder | None
    shirt: Surface | None
    """For a scan that has neither a whole neck nor shoulders."""
    error_mm: float
    """The mean distance from the wrapped face to the scan, where the scan has skin."""


def wrap(fit: Fit, scan: Scan, progress: Progress = silent) -> WrapResult:
    """Wrap the fitted template round its scan."""
    progress(0.0, "Sorting the scan's pieces")
    welded = weld_scan(scan, fit)
    parts = find_parts(welded, fit)
    projection = project_on_scan(fit, welded, parts, portion(progress, 0.1, 0.35))
    progress(0.35, "Joining the hair and clothes")
    whole_neck = has_whole_neck(projection)
    seam = place_seam(welded, parts, projection, whole_neck)
    shirt = None
    if not (whole_neck or has_shoulders(welded, seam.scan_shown)):
        shirt = fit_shirt(projection.rest, seam.scan_vertices[seam.scan_shown])

    progress(0.45, "Carrying the texture over")
    paint = ColourMap(fit, scan, projection) if is_painted(scan, projection) else None
    detail = NormalMap(scan, welded, projection) if has_detail(scan, welded, projection) else None
    layers = [layer for layer in (paint, detail) if layer]
    images = bake(layers, projection, seam.skin_quads, portion(progress, 0.5, 0.85))
    appearance = Appearance()
    if paint:
        appearance = Appearance(
            skin_texture=images[0],
            iris_colour=measure_iris_colour(fit, scan, welded, parts, projection.index),
            hair_colour=measure_hair_colour(scan, projection.on_scan, projection.index),
            skin_colour=tuple(paint.bare),
            shirt_colour=measure_clothes_colour(scan, welded, paint.bare, shirt) if shirt else None,
        )

    progress(0.85, "Adding eyes and teeth")
    matte = paint.matte if paint else mask_by_shape(welded, projection)
    tucked = np.ones(len(matte)) if shirt else (1 - projection.backed) * (not whole_neck)
    skin = replace(
        build_skin(fit.head),
        vertices=projection.rest + seam.skin_dip + tucked[:, None] * neck_tuck(),
        attributes={"opaque": seam.skin_overlap, "matte": matte},
    )
    dressed = add_face_parts(fit.head, select_faces(skin, seam.skin_quads), appearance)
    if not paint and seam.scan_triangles.any():
        appearance = replace(appearance, skin_texture=paint_preset_texture(matte, projection))

    progress(0.93, "Binding the hair and clothes")
    return WrapResult(
        dressed=dressed,
        appearance=appearance,
        painted=paint is not None,
        normal_map=images[-1] if detail else None,
        kept=extract_remainder(scan, welded, parts, projection, seam, paint or matte),
        shirt=shirt,
        error_mm=projection.error_mm,
    )
