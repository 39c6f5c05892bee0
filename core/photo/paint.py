"""Colour maps: the photographs' colours where they see well, and a filling elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..appearance.bust import above_neckline
from ..appearance.noise import generate_noise
from ..appearance.style import mix
from ..base.arrays import Floats, Ints, Pixels, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.scan_colours import LUMINANCE, average_shades, unveil_iris
from ..face.surface import Colour, Surface
from ..fit.features.network import IRISES
from ..fit.template_zones import template_zones
from ..mesh.geometry import triangulate_quads, vertex_normals
from ..mesh.laplacian import Smoother
from ..mesh.nearest import find_nearest
from ..mesh.raster import quantise, rasterise_uvs
from .expression import read_expression
from .hair import Hair
from .lighting import balance_white, even_shading
from .outline import find_ears, list_skin_samples
from .portrait import read_at
from .shape import View
from .strands import comb_strands

_SIDES = (1024, 2048)
_SHARP_PIXELS_PER_MM = 2.0  # In the photograph. A sharper face gets the larger map.
_EDGE_MM = 3.0  # So near the outline, the background shows through.
_SMOOTH_MM, _FADE_MM = 4.0, 22.0
_EARS = np.array([0.98, 0.9, 0.88])
_STUBBLE = 0.75
_DYED = 0.25  # Hair whose channels differ more keeps its hue, whatever that is.
_GRAIN, _STRANDS = 0.016, (0.05, 0.17)
_CHEST_MM = np.mgrid[-110:110:45j, 20:21, -205:-165:9j].reshape(3, -1).T


@dataclass(frozen=True, eq=False)
class Sight:
    """What one photograph shows of a mesh's N vertices."""

    picture: Floats
    places: Floats
    """(N, 2)."""
    trust: Floats
    gains: Floats
    """(N, 3)."""

    @property
    def colours(self) -> Floats:
        return read_at(self.picture, self.places) * self.gains


class Painter:
    """Paints one head. `masks` are `find_hair`'s, one for each view."""

    def __init__(
        self, skin: Floats, views: Sequence[View], masks: Sequence[Floats], hair: Hair
    ) -> None:
        fine = fine_skin()
        self._views, self._masks, self._hair = views, masks, hair
        self._points = fine.matrix @ skin
        sights = [self._see_skin(view, mask) for view, mask in zip(views, masks, strict=True)]
        tones = [np.median(sight.colours[list_skin_samples()], axis=0) + 1e-3 for sight in sights]
        self._bare = tones[0]
        self._balances = [
            balance_white(read_at(sight.picture, sight.places)) * tones[0] / tone
            for sight, tone in zip(sights, tones, strict=True)
        ]
        self._sights = [
            replace(sight, gains=sight.gains * tones[0] / tone)
            for sight, tone in zip(sights, tones, strict=True)
        ]
        self._hair_colour, self._strands = self._measure_hair()

    def paint_skin(self) -> Pixels:
        fine, view, cover = fine_skin(), self._views[0], self._hair.cover
        plain = mix(
            self._bare * np.where(find_ears()[:, None], _EARS, 0.97),
            self._hair_colour,
            cover * ~find_ears(),
        )
        filling = _fill(self._points, fine.triangles, self._sights, plain)
        # Wrap mode gives its shirt the colour that a scan has below the neckline.
        filling = mix(
            filling, self._measure_clothes(), smoothstep(-7, -11, above_neckline(self._points))
        )
        is_sharp = view.camera.pixels_per_mm / view.portrait.zoom > _SHARP_PIXELS_PER_MM
        fields = np.column_stack([filling, self._strands * cover * ~find_ears(), self._points])
        return _bake(
            fine.triangles, fine.triangle_uvs, self._sights, fields, _SIDES[bool(is_sharp)]
        )

    def paint_hair(self, shell: Surface) -> Pixels:
        points, triangles = shell.vertices, triangulate_quads(shell.corners.reshape(-1, 4))
        whole = np.vstack([points, self._points])
        faces = np.vstack([triangles, fine_skin().triangles + len(points)])
        normals, sights = vertex_normals(points, triangles), []
        # At the hairline the shell must show whatever the skin under it shows.
        gaps_mm, nearest = find_nearest(self._points, points)
        on_skin = smoothstep(9, 4, gaps_mm) * fine_skin().face[nearest]
        for view, mask, balance, skin in zip(
            self._views, self._masks, self._balances, self._sights, strict=True
        ):
            places = view.camera.project(points)
            hairy = read_at(mask, places * len(mask) / view.camera.side)
            trust = _trust(view, whole, faces)[: len(points)] * np.maximum(hairy, on_skin)
            trust *= smoothstep(0.2, 0.6, normals @ -view.camera.axes[2])
            gains = mix(balance, skin.gains[nearest], on_skin)
            sights.append(Sight(view.portrait.colours, places[:, :2], trust, gains))
        filling = _fill(points, triangles, sights, np.tile(self._hair_colour, (len(points), 1)))
        fields = np.column_stack([filling, np.full(len(points), self._strands), points])
        uvs = triangulate_quads(shell.uvs.reshape(-1, 4, 2))
        texture = _bake(triangles, uvs, sights, fields, _SIDES[0])
        is_dyed = np.ptp(self._hair_colour) >= _DYED
        return texture if is_dyed else np.minimum.accumulate(texture, axis=2)

    def measure_iris(self) -> Colour:
        """From the lower half of each iris, out of the lid's shadow."""
        portrait = self._views[0].portrait
        irises = portrait.face.points[IRISES, :2]
        radii = np.linalg.norm(irises[:, 1:] - irises[:, :1], axis=2).mean()
        turn, spread = np.mgrid[0 : np.pi : 16j, 0.45:0.8:4j].reshape(2, -1)
        ring = radii * spread[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
        colours = read_at(portrait.colours, (irises[:, :1] + ring).reshape(-1, 2))
        return unveil_iris(np.array(average_shades(colours * self._balances[0], 0.15, 0.55)))

    def _see_skin(self, view: View, mask: Floats) -> Sight:
        fine, picture = fine_skin(), view.portrait.colours
        points = self._points + fine.matrix @ view.expression
        places, (x, y, z) = view.camera.project(points), fine.rest.T
        facing = vertex_normals(points, fine.triangles) @ -view.camera.axes[2]
        # At the face's edge, a small error of shape would paint ears and hair on the cheek.
        edge = smoothstep(-5, 20, y + 0.5 * (-85 - z).clip(0))
        trust = _trust(view, points, fine.triangles) * smoothstep(
            0.45 * edge - 0.05, 0.5 * edge + 0.2, facing
        )
        neck = np.maximum(
            1 - fine.matrix @ template_zones().face, smoothstep(-108, -120, z)
        ) * smoothstep(-30, -50, z)
        trust *= (fine.outer & ~find_ears()) * (1 - neck)
        # Teeth must not be painted on the lips.
        trust *= 1 - read_expression(view.portrait.face).parting * smoothstep(
            -3, -1.5, fine.mouth.depth
        )
        hairy = read_at(mask, places * len(mask) / view.camera.side)
        trust *= 1 - hairy * edge * smoothstep(-20, -45, z) * smoothstep(45, 58, np.abs(x))
        colours = read_at(picture, places)
        bare = 1 - self._hair.cover
        gains = even_shading(points, colours, trust * bare * (1 - hairy)) ** bare[:, None]
        return Sight(picture, places[:, :2], trust, gains * balance_white(colours))

    def _measure_hair(self) -> tuple[Floats, float]:
        """Its middling colour, and the contrast of its strands."""
        portrait, mask = self._views[0].portrait, self._masks[0]
        places = (np.argwhere(ndimage.minimum_filter(mask, 5) > 0.7)[:, ::-1] + 0.5) / len(mask)
        places *= len(portrait.colours)
        places = places[places[:, 1] < portrait.face.crop.centre[1]]
        # The temples are next to what is unseen, and the crown often catches a light.
        places = places[int(0.6 * len(places)) :]
        if not len(places):
            return self._bare, 0.0
        colours = read_at(portrait.colours, places) * self._balances[0]
        contrast = 0.4 * np.log(colours @ LUMINANCE + 0.05).std()
        # The lighter half is sheen. A backdrop's green or blue spills on hair, which is neither.
        colour = np.array(average_shades(colours, 0.1, 0.55))
        if np.ptp(colour) < _DYED:
            colour = np.minimum.accumulate(colour * [1, 0.94, 0.94])
        if self._hair.shell:
            return colour, float(np.clip(contrast, *_STRANDS))
        # A shaved scalp shines, but stubble is darker than skin.
        return np.minimum(colour, _STUBBLE * (self._bare + self._bare.mean()) / 2), _STRANDS[0]

    def _measure_clothes(self) -> Floats:
        view = self._views[0]
        places = view.camera.project(_CHEST_MM)
        colours = read_at(view.portrait.colours, places) * self._balances[0]
        worn = read_at(view.portrait.person, places) > 0.9
        worn &= np.linalg.norm(colours - self._bare, axis=1) > 0.25
        return np.median(colours[worn], axis=0) if worn.any() else self._bare


def _trust(view: View, points: Floats, triangles: Ints) -> Floats:
    """(N,) 1 at the vertices that nothing hides, well inside the person's outline."""
    portrait, camera = view.portrait, view.camera
    inside = portrait.person * portrait.framed
    inside = ndimage.minimum_filter(inside, int(2 * _EDGE_MM * camera.pixels_per_mm) + 1)
    within = smoothstep(0.4, 0.9, read_at(inside, camera.project(points)))
    return within * smoothstep(7, 3, camera.measure_cover_mm(points, triangles))


def _fill(points: Floats, triangles: Ints, sights: Sequence[Sight], plain: Floats) -> Floats:
    """(N, 3) the seen colours, smoothed, and giving way to the plain ones where none is seen."""
    trust = np.array([sight.trust for sight in sights]) + 1e-9
    seen = np.einsum("sn,snc->nc", trust / trust.sum(axis=0), [sight.colours for sight in sights])
    weights = trust.max(axis=0).clip(0, 1)
    return plain + Smoother(points, triangles).fit(seen - plain, weights, _SMOOTH_MM, _FADE_MM)


def _bake(
    triangles: Ints, uvs: Floats, sights: Sequence[Sight], fields: Floats, side: int
) -> Pixels:
    """`fields` (N, 7) are the filling, the contrast of strands on it, and the vertices."""
    texels = rasterise_uvs(uvs, side)
    corners = triangles[texels.triangles]
    texels = replace(texels, shares=texels.shares.astype("f4"))
    filling, strands, points = np.hsplit(texels.blend(fields.astype("f4")[corners]), [3, 4])
    grain = _GRAIN * generate_noise((side, side), 2, np.random.default_rng(0))
    hairy = np.flatnonzero(strands > 0.002)
    strands[hairy, 0] *= comb_strands(points[hairy])
    colours = filling * np.exp(strands + grain[texels.rows, texels.columns, None])
    # The first photograph goes on last, so the others show only where it sees badly.
    for sight in sights[::-1]:
        values = np.column_stack([sight.places, sight.gains, sight.trust]).astype("f4")
        places, gains, trust = np.hsplit(texels.blend(values[corners]), [2, 5])
        colours = mix(colours, read_at(sight.picture, places) * gains, trust[:, 0])
    return texels.draw(quantise(colours), side)
