"""Wrap mode: the template takes a scan's shape, detail and colours."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..appearance.dress import Dressed, dress
from ..appearance.skin import template_skin
from ..base.arrays import Pixels
from ..base.progress import Progress, portion, silent
from ..binding.parts import find_parts
from ..binding.scan_colours import hair_colour, iris_colour
from ..binding.shell import shell_of
from ..face.surface import Appearance, Surface, select_faces
from ..fit.result import Fit
from ..fit.scan import Scan
from .hair_mask import sculpted_hair
from .kept_scan import Kept, keep
from .neck import fitted_shirt, has_shoulders, has_whole_neck, tuck
from .normal_map import Detail, has_detail
from .paint import Paint, clothes_colour, is_painted
from .projection import lay_on_scan
from .seam import join
from .texture import bake, preset_texture


@dataclass(frozen=True, eq=False)
class Wrapped:
    """All that wrap mode shows, in head space."""

    dressed: Dressed
    appearance: Appearance
    painted: bool
    """Whether the skin's texture is the scan's."""
    normal_map: Pixels | None
    """The scan's fine detail, in the template's UV layout and tangent space."""
    kept: Kept | None
    shirt: Surface | None
    """For a scan that has neither a whole neck nor shoulders."""
    error_mm: float
    """The mean distance from the wrapped face to the scan, where the scan has skin."""


def wrap(fit: Fit, scan: Scan, progress: Progress = silent) -> Wrapped:
    """Wrap the fitted template round its scan."""
    progress(0.0, "Sorting the scan's pieces")
    shell = shell_of(scan, fit)
    parts = find_parts(shell, fit)
    relief = lay_on_scan(fit, shell, parts, portion(progress, 0.1, 0.35))
    progress(0.35, "Joining the hair and clothes")
    whole_neck = has_whole_neck(relief)
    joined = join(shell, parts, relief, whole_neck)
    shirt = None
    if not (whole_neck or has_shoulders(shell, joined.scan_shown)):
        shirt = fitted_shirt(relief.rest, joined.scan_vertices[joined.scan_shown])

    progress(0.45, "Carrying the texture over")
    paint = Paint(fit, scan, relief) if is_painted(scan, relief) else None
    detail = Detail(scan, shell, relief) if has_detail(scan, shell, relief) else None
    layers = [layer for layer in (paint, detail) if layer]
    images = bake(layers, relief, joined.skin_quads, portion(progress, 0.5, 0.85))
    appearance = Appearance()
    if paint:
        appearance = Appearance(
            skin_texture=images[0],
            iris_colour=iris_colour(fit, scan, shell, parts, relief.index),
            hair_colour=hair_colour(scan, relief.on_scan, relief.index),
            skin_colour=tuple(paint.bare),
            shirt_colour=clothes_colour(scan, shell, paint.bare, shirt) if shirt else None,
        )

    progress(0.85, "Adding eyes and teeth")
    matte = paint.matte if paint else sculpted_hair(shell, relief)
    tucked = np.ones(len(matte)) if shirt else (1 - relief.backed) * (not whole_neck)
    skin = replace(
        template_skin(fit.head),
        vertices=relief.rest + joined.skin_dip + tucked[:, None] * tuck(),
        attributes={"opaque": joined.skin_overlap, "matte": matte},
    )
    dressed = dress(fit.head, select_faces(skin, joined.skin_quads), appearance)
    if not paint and joined.scan_triangles.any():
        appearance = replace(appearance, skin_texture=preset_texture(matte, relief))

    progress(0.93, "Binding the hair and clothes")
    return Wrapped(
        dressed=dressed,
        appearance=appearance,
        painted=paint is not None,
        normal_map=images[-1] if detail else None,
        kept=keep(scan, shell, parts, relief, joined, paint or matte),
        shirt=shirt,
        error_mm=relief.error_mm,
    )
