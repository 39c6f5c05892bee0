"""Wrap mode: the template takes a scan's shape, detail and colours."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..face.template import template
from ..fit.result import Fit
from ..fit.scan import Scan
from ..look.dress import Dressed, dress
from ..look.skin import template_skin
from ..progress import Progress, portion, silent
from ..surface import Appearance, Surface
from .binding import bind_points
from .colours import hair_colour, iris_colour, is_painted
from .join import Join, join
from .parts import find_parts
from .relief import Relief, lay_on_scan
from .shell import Shell, shell_of
from .texture import bake_texture, borrowed_uvs


@dataclass(frozen=True, eq=False)
class Kept:
    """The K triangles of a scan that stay as they are: scalp, ears, hair, clothes and body."""

    surface: Surface
    """With the scan's UVs if it is painted, else with UVs into the template's layout."""
    triangles: Ints
    """(K,) their numbers in the scan."""
    colours: Floats | None
    """The scan's sRGB vertex colours, if it has any."""
    face_triangle: int
    """A triangle of the scan's face. What shares its material is skin."""


@dataclass(frozen=True, eq=False)
class Wrapped:
    """All that wrap mode shows, in head space."""

    dressed: Dressed
    appearance: Appearance
    kept: Kept | None
    error_mm: float
    """The mean distance from the wrapped face to the scan, where the scan has skin."""


def wrap(fit: Fit, scan: Scan, progress: Progress = silent) -> Wrapped:
    """Wrap the fitted template round its scan."""
    progress(0.0, "Sorting the scan's pieces")
    shell = shell_of(scan, fit)
    parts = find_parts(shell, fit)
    progress(0.15, "Wrapping the skin")
    relief = lay_on_scan(fit, shell, parts)
    progress(0.4, "Joining the hair and clothes")
    joined = join(shell, parts, relief)
    appearance = Appearance()
    if is_painted(scan, relief):
        appearance = Appearance(
            skin_texture=bake_texture(fit, scan, relief, portion(progress, 0.5, 0.9)),
            iris_colour=iris_colour(fit, scan, shell, parts, relief),
            hair_colour=hair_colour(scan, relief),
        )
    progress(0.9, "Adding eyes and teeth")
    skin = replace(
        template_skin(fit.head),
        vertices=relief.rest + joined.skin_dip,
        attributes={"opaque": joined.skin_overlap},
    )
    dressed = dress(fit.head, only_quads(skin, joined.skin_quads), appearance)
    kept = _kept(scan, shell, relief, joined, appearance) if joined.scan_triangles.any() else None
    return Wrapped(dressed, appearance, kept, relief.error_mm)


def only_quads(surface: Surface, chosen: Bools) -> Surface:
    """A surface of quads with some left out. It keeps all its vertices."""
    return replace(
        surface,
        face_sizes=surface.face_sizes[chosen],
        corners=surface.corners[chosen.repeat(4)],
        uvs=surface.uvs[chosen.repeat(4)],
        face_roles=surface.face_roles[chosen],
    )


def _kept(scan: Scan, shell: Shell, relief: Relief, joined: Join, appearance: Appearance) -> Kept:
    whole = (shell.triangles != np.roll(shell.triangles, 1, axis=1)).all(axis=1)
    chosen = np.flatnonzero(joined.scan_triangles & whole)
    triangles = shell.triangles[chosen]
    if appearance.skin_texture is None or scan.corner_uvs is None:
        uvs = borrowed_uvs(joined.scan_feet, triangles)
    else:
        uvs = scan.corner_uvs[chosen]
    inward = shell.inward[chosen]
    triangles[inward], uvs[inward] = triangles[inward, ::-1], uvs[inward, ::-1]
    used, corners = np.unique(triangles, return_inverse=True)
    vertices = joined.scan_vertices[used]
    surface = Surface(
        vertices=vertices,
        face_sizes=np.full(len(chosen), 3),
        corners=corners.ravel(),
        uvs=uvs.reshape(-1, 2),
        face_roles=np.zeros(len(chosen), dtype=int),
        roles=("skin",),
        binding=bind_points(relief.on_scan, vertices),
        attributes={"opaque": np.ones(len(used))},
    )
    in_scan = np.unique(shell.of_scan, return_index=True)[1]
    colours = None if scan.vertex_colours is None else scan.vertex_colours[in_scan[used]]
    return Kept(
        surface, chosen, colours, int(relief.feet.triangles[template().landmarks["nasion"]])
    )
