"""Colour maps: the photographs' colours where they see well, and a filling elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..appearance.bust import above_neckline
from ..appearance.style import mix
from ..base.arrays import Floats, Pixels, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.scan_colours import LUMINANCE, average_shades, unveil_iris
from ..face.surface import Colour
from ..fit.features.network import IRISES
from ..fit.template_zones import template_zones
from ..mesh.geometry import vertex_normals
from ..mesh.laplacian import Smoother
from ..mesh.nearest import find_nearest
from .expression import read_expression
from .hair.colour import measure_colour_under_hat, measure_hair_colour, paint_shell
from .hair.shell import Hair, Shell
from .lighting import balance_white, dull_highlights, even_forehead, even_shading, lighten_lids
from .outline import find_ears, list_skin_samples
from .portrait import read_at
from .projection import Sight, bake_sights, fill_unseen, measure_trust
from .retouch import find_locks, retouch
from .shape import View

_SIDES = (1024, 2048)
_SHARP_PIXELS_PER_MM = 2.0  # In the photograph. A sharper face gets the larger map.
_EARS = np.array([0.98, 0.9, 0.88])
_STUBBLE = 0.4
_STRANDS, _STUBBLE_GRAIN = 0.04, 0.16
_GRAINS = (0.016, 0.05)  # Of the filling, which is as mottled as the cheeks are.
_UNCREASING = 0.9
_ROUND_EARS_MM = (8.0, 16.0)  # So near an ear, the background shows between it and the head.
_LIPS = np.array([0.94, 0.76, 0.8])  # The palest, as shares of the skin's colour.
_CHEST_MM = np.mgrid[-110:110:45j, 20:21, -205:-165:9j].reshape(3, -1).T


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
        self.balances = [
            balance_white(read_at(sight.picture, sight.places)) * tones[0] / tone
            for sight, tone in zip(sights, tones, strict=True)
        ]
        """For each view, the gains (3,) that make its light white."""
        self._sights = [
            replace(sight, gains=sight.gains * tones[0] / tone)
            for sight, tone in zip(sights, tones, strict=True)
        ]
        self._hair_colour = self._measure_hair()

    def paint_skin(self) -> Pixels:
        fine, view, cover = fine_skin(), self._views[0], self._hair.cover
        plain = mix(
            self._bare * np.where(find_ears()[:, None], _EARS, 0.97),
            self._hair_colour,
            cover * ~find_ears(),
        )
        filling = fill_unseen(Smoother(self._points, fine.triangles), self._sights, plain)
        doing = read_expression(view.portrait.face)
        lips = smoothstep(-4.8, -3.2, fine.mouth.depth) * max(doing.smile, doing.parting)
        filling = mix(filling, np.minimum(filling, _LIPS * self._bare), lips)
        # Wrap mode gives its shirt the colour that a scan has below the neckline.
        filling = mix(
            filling, self._measure_clothes(), smoothstep(-7, -11, above_neckline(self._points))
        )
        is_sharp = view.camera.pixels_per_mm / view.portrait.zoom > _SHARP_PIXELS_PER_MM
        scalp, is_cropped = cover * ~find_ears(), self._hair.shell is None
        grain = np.maximum(self._measure_grain(), _STUBBLE_GRAIN * scalp * is_cropped)
        fields = np.column_stack(
            [filling, _STRANDS * scalp * (not is_cropped), grain, self._points]
        )
        return bake_sights(
            fine.triangles, fine.triangle_uvs, self._sights, fields, _SIDES[bool(is_sharp)]
        )

    def paint_shell(self, shell: Shell) -> Pixels:
        seen_in = list(zip(self._views, self._masks, self.balances, strict=True))
        return paint_shell(shell, self._points, seen_in, self._hair_colour)

    def measure_iris(self) -> Colour:
        """From the lower half of each iris, out of the lid's shadow."""
        portrait = self._views[0].portrait
        irises = portrait.face.points[IRISES, :2]
        radii = np.linalg.norm(irises[:, 1:] - irises[:, :1], axis=2).mean()
        turn, spread = np.mgrid[0 : np.pi : 16j, 0.45:0.8:4j].reshape(2, -1)
        ring = radii * spread[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
        colours = read_at(portrait.colours, (irises[:, :1] + ring).reshape(-1, 2))
        seen = np.array(average_shades(colours * self.balances[0], 0.15, 0.55))
        clear = np.array(unveil_iris(seen))
        # The white has blurred into it, so it is no lighter than it looks.
        red, green, blue = (clear * min(1, seen.max() / (clear.max() + 1e-6))).tolist()
        return red, green, blue

    def _see_skin(self, view: View, mask: Floats) -> Sight:
        fine = fine_skin()
        points = self._points + fine.matrix @ view.expression
        picture = retouch(view, points)
        places, (x, y, z) = view.camera.project(points), fine.rest.T
        facing = vertex_normals(points, fine.triangles) @ -view.camera.axes[2]
        # At the face's edge, a small error of shape would paint ears and hair on the cheek.
        edge = smoothstep(-5, 20, y + 1.3 * (-85 - z).clip(0))
        trust = measure_trust(view, points, fine.triangles) * smoothstep(
            0.52 * edge - 0.05, 0.62 * edge + 0.2, facing
        )
        neck = np.maximum(
            1 - fine.matrix @ template_zones().face, smoothstep(-101, -111, z)
        ) * smoothstep(-30, -50, z)
        trust *= (fine.outer & ~find_ears()) * (1 - neck)
        trust *= smoothstep(*_ROUND_EARS_MM, find_nearest(points[find_ears()], points)[0])
        # Teeth must not be painted on the lips, nor a smile's creases on a face at rest.
        doing = read_expression(view.portrait.face)
        trust *= 1 - doing.parting * smoothstep(-4, -2.5, fine.mouth.depth)
        creased = smoothstep(-18, -28, z) * smoothstep(16, 24, np.abs(x) + (-48 - z).clip(0))
        trust *= 1 - _UNCREASING * doing.smile * creased
        hairy = read_at(mask, places * len(mask) / view.camera.side)
        trust *= 1 - hairy * edge * smoothstep(-20, -45, z) * smoothstep(45, 58, np.abs(x))
        colours = read_at(picture, places)
        bare = 1 - self._hair.cover
        gains = even_shading(points, colours, trust * bare * (1 - hairy)) ** bare[:, None]
        locks = Smoother(fine.rest, fine.triangles).blur(find_locks(colours * gains)[:, None])
        trust *= smoothstep(0.45, 0.1, locks[:, 0])
        if not (shell := self._hair.shell) or shell.hat.any():
            # Stubble that is seen edge on would be smeared, and a hat is not the hair under it.
            trust *= 1 - self._hair.cover * (1 if shell else smoothstep(0.85, 0.55, facing))
        gains *= dull_highlights(colours * gains) ** bare[:, None]
        gains *= even_forehead(colours * gains) ** bare[:, None]
        gains *= lighten_lids(colours * gains)
        balance = balance_white(colours)
        gains *= balance
        # Taking out a yellow cast must not turn the lips purple, nor a beard's shadow.
        _, green, blue = (colours * gains + 0.01).T
        usual = np.median((blue / green)[list_skin_samples()])
        shaded = smoothstep(1.0, 0.88, green / np.median(green[list_skin_samples()]))
        bluest = usual ** (0.6 * shaded * smoothstep(-5, -8, fine.mouth.depth))
        gains[:, 2] *= (bluest * green / blue).clip(min(balance[1] / balance[2], 1), 1)
        return Sight(picture, places[:, :2], trust, gains)

    def _measure_grain(self) -> float:
        sight, blur = self._sights[0], 2 * self._views[0].camera.pixels_per_mm
        light = np.log(sight.picture @ LUMINANCE + 0.05)
        ripples = read_at(light - ndimage.gaussian_filter(light, blur), sight.places)
        return float(np.clip(1.5 * np.median(np.abs(ripples[list_skin_samples()])), *_GRAINS))

    def _measure_hair(self) -> Floats:
        view, shell = self._views[0], self._hair.shell
        if shell and shell.hat.any():
            return measure_colour_under_hat(view, self._points, self._bare, self.balances[0])
        colour = measure_hair_colour(view, self._masks[0], self.balances[0])
        if colour is None:
            return self._bare
        # A shaved scalp shines, but stubble is darker than skin.
        stubble = _STUBBLE * mix(self._bare, self._bare.mean(), 0.3)
        return colour if shell else np.minimum(colour, stubble)

    def _measure_clothes(self) -> Floats:
        view = self._views[0]
        places = view.camera.project(_CHEST_MM)
        colours = read_at(view.portrait.colours, places) * self.balances[0]
        worn = read_at(view.portrait.person, places) > 0.9
        worn &= np.linalg.norm(colours - self._bare, axis=1) > 0.25
        colour = np.median(colours[worn], axis=0) if worn.any() else self._bare
        # A vivid shirt would throw its colour on the jaw.
        return colour * np.interp(np.ptp(colour), (0.45, 0.75), (1, 0.7))
