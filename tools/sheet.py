"""Render neutral and the six emotions on one sheet: docs/pictures/emotions.jpg."""

from __future__ import annotations

import argparse
import math
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from ..cli.common import open_face_scene
from ..core.expression.affects import affect_pose
from ..core.face.controls import EMOTIONS
from ..scene.animation.posing import hold_pose
from ..scene.cast import stage_face
from ..scene.render.render import render
from ..scene.rig.rig import find_rig

_DEFAULT = Path(__file__).resolve().parent.parent / "docs" / "pictures" / "emotions.jpg"
_COLUMNS = 4
_ASPECT = 1.2
_ZOOM = 1.3
_SAMPLES = 16
_BACKDROP = (24, 27, 31)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", default=["neutral", *EMOTIONS], help="other emotions to show")
    add("-o", "--output", type=Path, default=_DEFAULT)
    add("--rig", type=Path, help="a rig's .blend (default: the built-in head)")
    add("--intensity", type=float, default=1.0)
    add("--width", type=int, default=360, help="of each face, in pixels")
    args = parser.parse_args()
    shown = [(name, args.intensity) for name in args.names]
    faces = list(render_faces(args.rig, shown, args.width, _ZOOM, _SAMPLES))
    _laid_out(faces, args.names).save(args.output, quality=86)


def render_faces(
    rig: Path | None, shown: Iterable[tuple[str, float]], width: int, zoom: float, samples: int
) -> Iterator[Image.Image]:
    """Cycles portraits of a rig, or of the built-in head, in each emotion at its intensity."""
    scene = open_face_scene(rig)
    size = (width, round(width * _ASPECT))
    scene.render.resolution_x, scene.render.resolution_y = size
    stage_face(scene, "front")
    scene.camera.data.lens *= zoom
    for name, intensity in shown:
        hold_pose(find_rig(scene), affect_pose(name, intensity))
        with tempfile.TemporaryDirectory() as scratch:
            (still,) = render(scene, Path(scratch, "face.png"), "cycles", None, size, samples)
            with Image.open(still) as face:
                yield face.convert("RGB")


def _laid_out(faces: list[Image.Image], captions: list[str]) -> Image.Image:
    """Rows of faces, each centred, with a caption under every face."""
    width, height = faces[0].size
    caption_px, columns = width // 10, min(_COLUMNS, len(faces))
    rows = math.ceil(len(faces) / columns)
    sheet = Image.new("RGB", (columns * width, rows * (height + caption_px)), _BACKDROP)
    canvas, font = ImageDraw.Draw(sheet), ImageFont.load_default(0.6 * caption_px)
    for number, (face, caption) in enumerate(zip(faces, captions, strict=True)):
        row, column = divmod(number, columns)
        empty = max((row + 1) * columns - len(faces), 0)
        x, y = column * width + empty * width // 2, row * (height + caption_px)
        sheet.paste(face, (x, y))
        canvas.text((x + width / 2, y + height + caption_px / 2), caption, "white", font, "mm")
    return sheet


if __name__ == "__main__":
    main()
