"""Wrap mode: the template takes a scan's shape, detail and colours."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..arrays import Bools, Pixels
from ..fit.result import Fit
from ..fit.scan import Scan
from ..look.dress import Dressed, dress
from ..look.skin import template_skin
from ..progress import Progress, portion, silent
from ..surface import Appearance, Surface
from .colours import clothes_colour, hair_colour, iris_colour, is_painted
from .detail import Detail, has_detail
from .hair import sculpted_hair
from .join import join
from .kept import Kept, keep
from .neck import fitted_shirt, has_shoulders, has_whole_neck, tuck
from .paint import Paint
from .parts import find_parts
from .relief import lay_on_scan
from .shell import shell_of
from .texture import bake, with_hair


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
    progress(0.15, "Wrapping the skin")
    relief = lay_on_scan(fit, shell, parts)
    progress(0.35, "Joining the hair and clothes")
    whole_neck = has_whole_neck(relief)
    joined = join(shell, parts, relief, whole_neck)

    paint = Paint(fit, scan, relief) if is_painted(scan, relief) else None
    detail = Detail(scan, shell, relief) if has_detail(scan, shell, relief) else None
    layers = [layer for layer in (paint, detail) if layer]
    images = bake(layers, relief, joined.skin_quads, portion(progress, 0.45, 0.85))
    matte = paint.matte if paint else sculpted_hair(shell, relief)
    appearance = Appearance()
    if paint:
        iris = iris_colour(fit, scan, shell, parts, relief.index)
        hair = hair_colour(scan, relief.on_scan, relief.index)
        appearance = Appearance(images[0], iris, hair, tuple(paint.bare))

    progress(0.85, "Adding eyes and teeth")
    vertices, shirt = relief.rest + joined.skin_dip, None
    if not whole_neck:
        shown = joined.scan_shown
        if has_shoulders(shell, shown):
            vertices += tuck() * (1 - relief.backed[:, None])
        else:
            shirt = fitted_shirt(relief.rest, joined.scan_vertices[shown])
            vertices += tuck()
            if paint:
                cloth = clothes_colour(scan, shell, paint.bare, shirt.vertices[:, 2].max())
                appearance = replace(appearance, shirt_colour=cloth)
    attributes = {"opaque": joined.skin_overlap, "matte": matte}
    skin = replace(template_skin(fit.head), vertices=vertices, attributes=attributes)
    dressed = dress(fit.head, only_quads(skin, joined.skin_quads), appearance)
    if not paint and matte.any():
        appearance = replace(appearance, skin_texture=with_hair(matte))
    kept = None
    if joined.scan_triangles.any():
        kept = keep(scan, shell, parts, relief, joined, paint or matte)
    normal_map = images[-1] if detail else None
    return Wrapped(dressed, appearance, bool(paint), normal_map, kept, shirt, relief.error_mm)


def only_quads(surface: Surface, chosen: Bools) -> Surface:
    """A surface of quads with some left out. It keeps all its vertices."""
    return replace(
        surface,
        face_sizes=surface.face_sizes[chosen],
        corners=surface.corners[chosen.repeat(4)],
        uvs=surface.uvs[chosen.repeat(4)],
        face_roles=surface.face_roles[chosen],
    )
