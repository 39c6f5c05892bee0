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
from .glasses.frame import build_frame, erase_frame
from .glasses.rims import find_rims
from .hair.locks import grow_locks
from .hair.shell import build_hair
from .outline import find_hair
from .paint import Painter
from .portrait import Portrait
from .shape import fit_shape
from .worn import Worn


@dataclass(frozen=True, eq=False)
class PhotoHead:
    surface: Surface
    """In head space. Its roles are "skin" and "eye"."""
    textures: Mapping[str, Pixels]
    """For each role."""
    worn: tuple[Worn, ...]
    warnings: tuple[str, ...]


def build_photo_head(portraits: Sequence[Portrait], progress: Progress = silent) -> PhotoHead:
    """Portraits are of one person, in any order. The most frontal gives the face its colours."""
    fine = fine_skin()
    progress(0.0, "Shaping the head")
    skin, views = fit_shape(sorted(portraits, key=lambda p: read_expression(p.face).turn_deg))
    head, points = complete_head(skin), fine.matrix @ skin
    progress(0.45, "Growing the hair")
    if rims := find_rims(views[0], skin):
        views = [erase_frame(view, rims) for view in views]
    masks = [find_hair(view.portrait, view.camera, points) for view in views]
    hair = build_hair(points, views[0], masks[0])
    progress(0.6, "Painting the skin")
    painter = Painter(skin, views, masks, hair)
    is_shut = read_expression(views[0].portrait.face).closure > 0.5
    eyes = paint_texture("eye", Appearance(iris_colour=None if is_shut else painter.measure_iris()))
    assert eyes is not None
    face = build_surface(fine.matrix @ head.skin, fine.quads, "skin", fine.binding, fine.uvs)
    textures = {"skin": painter.paint_skin(), "eye": eyes}
    progress(0.8, "Combing the hair")
    worn = [build_frame(rims, points, painter.balances[0])] if rims else []
    if shell := hair.shell:
        texture = painter.paint_shell(shell)
        worn.append(Worn("hat" if shell.hat.any() else "hair", shell.surface, texture))
        worn += [grow_locks(shell, views[0], texture)] if shell.hairy.any() else []
    warnings = tuple(advise(views[0], [each.name for each in worn]))
    return PhotoHead(join_surfaces([face, build_eyeballs(head)]), textures, tuple(worn), warnings)
