"""From photographs to a textured head."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..appearance.eyes import build_eyeballs
from ..appearance.textures import paint_texture
from ..base.arrays import Pixels
from ..base.progress import Progress, silent
from ..binding.fine_skin import fine_skin
from ..face.head import complete_head
from ..face.surface import Appearance, Surface, build_surface, join_surfaces
from .advice import advise
from .expression import read_expression
from .hair import build_hair
from .outline import find_hair
from .paint import Painter
from .portrait import Portrait
from .shape import fit_shape


@dataclass(frozen=True, eq=False)
class PhotoHead:
    surface: Surface
    """In head space. Its roles are "skin", "eye" and, unless it is bald, "hair"."""
    textures: Mapping[str, Pixels]
    """For each role."""
    warnings: tuple[str, ...]


def build_photo_head(portraits: Sequence[Portrait], progress: Progress = silent) -> PhotoHead:
    """Portraits are of one person, in any order. The most frontal gives the face its colours."""
    fine = fine_skin()
    progress(0.0, "Shaping the head")
    skin, views = fit_shape(sorted(portraits, key=lambda p: read_expression(p.face).turn_deg))
    head, points = complete_head(skin), fine.matrix @ skin
    progress(0.45, "Growing the hair")
    masks = [find_hair(view.portrait, view.camera, points) for view in views]
    hair = build_hair(points, views[0], masks[0])
    progress(0.6, "Painting the skin")
    painter = Painter(skin, views, masks, hair)
    is_shut = read_expression(views[0].portrait.face).closure > 0.5
    eyes = paint_texture("eye", Appearance(iris_colour=None if is_shut else painter.measure_iris()))
    assert eyes is not None
    face = build_surface(fine.matrix @ head.skin, fine.quads, "skin", fine.binding, fine.uvs)
    surfaces, textures = [face, build_eyeballs(head)], {"skin": painter.paint_skin(), "eye": eyes}
    if hair.shell:
        surfaces.append(hair.shell)
        textures["hair"] = painter.paint_hair(hair.shell)
    return PhotoHead(join_surfaces(surfaces), textures, tuple(advise(views[0], skin)))
