"""Wrap mode: the template takes a scan's shape, detail and colours."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..appearance.dress import FaceSurfaces, add_face_parts
from ..appearance.skin import build_skin
from ..base.arrays import Pixels
from ..base.progress import Progress, portion, silent
from ..binding.fine_skin import fine_skin
from ..binding.parts import Part, find_parts
from ..binding.scan_colours import measure_hair_colour, measure_iris_colour
from ..binding.welded_scan import weld_scan
from ..face.surface import Appearance, Surface, select_faces
from ..fit.result import Fit
from ..fit.scan import Scan
from .bake import bake
from .hair_mask import is_bald, mask_by_shape
from .kept_scan import ScanRemainder, extract_remainder
from .neck import fit_shirt, has_shoulders, has_whole_neck, neck_tuck, tuck_in
from .normal_map import NormalMap, has_detail
from .paint import ColourMap, is_painted, measure_clothes_colour
from .plain_skin import PlainScan, paint_plain_skin
from .projection import project_on_scan
from .seam import place_seam
from .spikes import remove_spikes


@dataclass(frozen=True, eq=False)
class WrapResult:
    """All that wrap mode shows, in head space."""

    dressed: FaceSurfaces
    appearance: Appearance
    plain: PlainScan | None
    """For a scan with no colours."""
    normal_map: Pixels | None
    """The scan's fine detail, in the template's UV layout and tangent space."""
    kept: ScanRemainder | None
    shirt: Surface | None
    """For a scan that has no shoulders."""
    error_mm: float
    """The mean distance from the wrapped face to the scan, where the scan has skin."""

    @property
    def painted(self) -> bool:
        """Whether the skin's texture is the scan's."""
        return self.plain is None


def wrap(fit: Fit, scan: Scan, progress: Progress = silent) -> WrapResult:
    """Wrap the fitted template round its scan."""
    progress(0.0, "Sorting the scan's pieces")
    welded = weld_scan(scan, fit)
    parts = find_parts(welded, fit)
    welded = remove_spikes(welded, parts == Part.SKIN, fine_skin().matrix @ fit.on_scan)
    projection = project_on_scan(fit, welded, parts, portion(progress, 0.1, 0.35))
    progress(0.35, "Joining the hair and clothes")
    whole_neck = has_whole_neck(projection)
    seam = place_seam(welded, parts, projection, whole_neck)
    shirt, tuck = None, ((1 - projection.backed) * (not whole_neck))[:, None] * neck_tuck()
    if not has_shoulders(welded, seam.scan_shown):
        tailoring = fit_shirt(projection.rest)
        shirt, tuck = tailoring.shirt, tailoring.shifts
        seam = tuck_in(seam, welded, projection, tailoring)

    progress(0.45, "Carrying the texture over")
    paint = ColourMap(fit, scan, projection) if is_painted(scan, projection) else None
    detail = NormalMap(scan, welded, projection) if has_detail(scan, welded, projection) else None
    layers = [layer for layer in (paint, detail) if layer]
    images = bake(layers, projection, seam.skin_quads, portion(progress, 0.5, 0.85))
    matte = paint.matte if paint else mask_by_shape(welded, projection)
    if paint:
        appearance = Appearance(
            skin_texture=images[0],
            iris_colour=measure_iris_colour(fit, scan, welded, parts, projection.index),
            hair_colour=measure_hair_colour(scan, projection.on_scan, projection.index),
            skin_colour=tuple(paint.bare),
            shirt_colour=measure_clothes_colour(scan, welded, paint.bare, shirt) if shirt else None,
        )
    else:  # Skin's colour on hair or a hat would be a lie. Clay claims nothing.
        appearance = Appearance(clay=not is_bald(welded, parts, projection))

    progress(0.85, "Adding eyes and teeth")
    skin = build_skin(fit.head)
    skin = replace(
        skin,
        vertices=projection.rest + seam.skin_dip + tuck,
        attributes={**skin.attributes, "opaque": seam.skin_overlap, "matte": matte},
    )
    dressed = add_face_parts(fit.head, select_faces(skin, seam.skin_quads), appearance)
    plain = None if paint else PlainScan(matte, fine_skin().ears & ~projection.own_ears)
    if plain:
        appearance = replace(appearance, skin_texture=paint_plain_skin(appearance, plain))

    progress(0.93, "Binding the hair and clothes")
    error_mm = projection.error_mm
    if shirt:  # The scan must follow the skin that it now lies on.
        projection = replace(
            projection, on_scan=projection.on_scan + tuck, rest=projection.rest + tuck
        )
    return WrapResult(
        dressed=dressed,
        appearance=appearance,
        plain=plain,
        normal_map=images[-1] if detail else None,
        kept=extract_remainder(scan, welded, parts, projection, seam, paint or matte),
        shirt=shirt,
        error_mm=error_mm,
    )
