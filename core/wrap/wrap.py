"""Wrap mode: the template takes a scan's shape, detail and colours."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..appearance.dress import FaceSurfaces, add_face_parts
from ..appearance.skin import build_skin
from ..base.arrays import Bools, Pixels
from ..base.progress import Progress, portion, silent
from ..base.threads import meanwhile
from ..binding.fine_skin import fine_skin
from ..binding.parts import Part, find_parts
from ..binding.scan_colours import measure_hair_colour, measure_iris_colour
from ..binding.welded_scan import WeldedScan, weld_scan
from ..face.surface import Appearance, Surface, select_faces
from ..fit.result import Fit
from ..fit.scan import Scan
from .bake import probe_scan
from .hair_mask import is_bald, mask_by_shape
from .kept_scan import ScanRemainder, extract_remainder
from .lattice import BAKING
from .neck import fit_shirt, has_shoulders, has_whole_neck, neck_tuck, tuck_in
from .normal_map import bake_normal_map, has_detail
from .paint import ColourMap, is_painted, measure_clothes_colour
from .plain_skin import PlainScan, paint_plain_skin
from .projection import Projection, project_on_scan
from .seam import place_seam
from .spikes import remove_spikes


@dataclass(frozen=True, eq=False)
class WrappedShape:
    """The meshes that wrap mode shows, in head space."""

    dressed: FaceSurfaces
    kept: ScanRemainder | None
    shirt: Surface | None
    """For a scan that has no shoulders."""


@dataclass(frozen=True, eq=False)
class WrapResult(WrappedShape):
    """Those meshes, and their colours."""

    appearance: Appearance
    plain: PlainScan | None
    """For a scan with no colours."""
    normal_map: Pixels | None
    """The scan's fine detail, in the template's UV layout and tangent space."""
    error_mm: float
    """The mean distance from the wrapped face to the scan, where the scan has skin."""

    @property
    def painted(self) -> bool:
        """Whether the skin's texture is the scan's."""
        return self.plain is None


def wrap(
    fit: Fit,
    scan: Scan,
    progress: Progress = silent,
    welded: WeldedScan | None = None,
    use_shape: Callable[[WrappedShape], None] = lambda _: None,
) -> WrapResult:
    """Wrap the fitted template round its scan. `welded` saves welding that again.

    `use_shape` is called on another thread, while the textures are baked.
    """
    progress(0.0, "Sorting the scan's pieces")
    welded = welded or weld_scan(scan, fit)
    progress(0.04, "Sorting the scan's pieces")
    parts = find_parts(welded, fit)
    progress(0.07, "Sorting the scan's pieces")
    welded = remove_spikes(welded, parts == Part.SKIN, fine_skin().matrix @ fit.on_scan)
    projection = project_on_scan(fit, welded, parts, portion(progress, 0.1, 0.35))
    progress(0.35, "Joining the hair and clothes")
    whole_neck = has_whole_neck(projection)
    with meanwhile(_measure_skin, fit, scan, projection) as measured:
        seam = place_seam(welded, parts, projection, whole_neck)
    progress(0.4, "Joining the hair and clothes")
    shirt, tuck = None, ((1 - projection.backed) * (not whole_neck))[:, None] * neck_tuck()
    if not has_shoulders(welded, seam.scan_shown):
        tailoring = fit_shirt(projection.rest)
        shirt, tuck = tailoring.shirt, tailoring.shifts
        seam = tuck_in(seam, welded, projection, tailoring)

    progress(0.45, BAKING)
    paint, error_mm = measured.result()
    matte = paint.matte if paint else mask_by_shape(welded, projection)
    tucked = projection
    if shirt:  # The scan must follow the skin that it now lies on.
        tucked = replace(projection, on_scan=projection.on_scan + tuck, rest=projection.rest + tuck)
    skin = build_skin(fit.head)
    skin = replace(
        skin,
        vertices=projection.rest + seam.skin_dip + tuck,
        attributes={**skin.attributes, "opaque": seam.skin_overlap, "matte": matte},
    )

    def finish_shape() -> WrappedShape:
        kept = extract_remainder(scan, welded, parts, tucked, seam, paint or matte)
        dressed = add_face_parts(fit.head, select_faces(skin, seam.skin_quads), not paint)
        use_shape(shape := WrappedShape(dressed, kept, shirt))
        return shape

    with meanwhile(finish_shape) as shaped:
        baking = portion(progress, 0.5, 0.9)
        texture, normal_map = _bake(scan, welded, projection, seam.skin_quads, paint, baking)
        progress(0.9, "Choosing colours")
        if paint:
            plain, index = None, projection.index
            clothes = measure_clothes_colour(scan, welded, paint.bare, shirt) if shirt else None
            appearance = Appearance(
                skin_texture=texture,
                iris_colour=measure_iris_colour(fit, scan, welded, parts, index),
                hair_colour=measure_hair_colour(scan, projection.on_scan, index),
                skin_colour=tuple(paint.bare),
                shirt_colour=clothes,
            )
        else:  # Skin's colour on hair or a hat would be a lie. Clay claims nothing.
            plain = PlainScan(matte, fine_skin().ears & ~projection.own_ears)
            appearance = Appearance(clay=not is_bald(welded, parts, projection))
            appearance = replace(appearance, skin_texture=paint_plain_skin(appearance, plain))
    shape = shaped.result()
    return WrapResult(shape.dressed, shape.kept, shirt, appearance, plain, normal_map, error_mm)


def _measure_skin(fit: Fit, scan: Scan, projection: Projection) -> tuple[ColourMap | None, float]:
    """The colours of the skin's vertices, if the scan has any, and the skin's distance from it."""
    paint = ColourMap(fit, scan, projection) if is_painted(scan, projection) else None
    return paint, projection.error_mm


def _bake(
    scan: Scan,
    welded: WeldedScan,
    projection: Projection,
    quads: Bools,
    paint: ColourMap | None,
    progress: Progress,
) -> tuple[Pixels | None, Pixels | None]:
    """The colour map and the normal map, on the chosen fine quads, if the scan has them to give."""
    detailed = has_detail(scan, welded, projection)
    if not paint and not detailed:
        return None, None
    probe = probe_scan(welded, projection, quads, portion(progress, 0.0, 0.4))
    texture = paint.bake(welded, probe, portion(progress, 0.4, 0.8)) if paint else None
    if not detailed:
        return texture, None
    return texture, bake_normal_map(scan, welded, projection, probe, portion(progress, 0.8, 1.0))
