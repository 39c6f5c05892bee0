"""A scenario's plot beside frames of the face that was baked from it: docs/pictures/obie.jpg.

    python -m myoface.tools.storyboard examples/obie.toml obie.blend \\
        25 32.5 40.1 43.5 80.3 88 -o obie.jpg
"""

from __future__ import annotations

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from myoface.cli.appraise import draw_chart
from myoface.core.appraisal.appraisal import appraise
from myoface.core.appraisal.chart import plot_appraisal
from myoface.core.appraisal.reading.scenario_file import read_scenario
from myoface.scene.clock import frame_rate
from myoface.scene.io.blendfile import open_blend
from myoface.scene.render.render import render

_COLUMNS = 2
_CAPTION_PX = 22
_ASPECT = 0.95
_SAMPLES = 16
_ZOOM = 1.3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("shot", type=Path, help="the scenario, baked")
    parser.add_argument("times", type=float, nargs="+", help="on the scenario's clock")
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()

    scenario = read_scenario(args.scenario)
    plot = draw_chart(plot_appraisal(appraise(scenario, np.random.default_rng(0))))
    height = plot.height // math.ceil(len(args.times) / _COLUMNS)
    width = round(height * _ASPECT)
    board = Image.new("RGB", (plot.width + _COLUMNS * width, plot.height), "white")
    board.paste(plot)
    canvas, font = ImageDraw.Draw(board), ImageFont.load_default(14)
    scene = open_blend(args.shot)
    scene.camera.data.lens *= _ZOOM
    for number, time in enumerate(args.times):
        row, column = divmod(number, _COLUMNS)
        x, y = plot.width + column * width, row * height
        frame = scene.frame_start + round(
            time * scenario.clock.seconds_per_unit * frame_rate(scene)
        )
        with tempfile.TemporaryDirectory() as scratch:
            size, frames = (width - 4, height - _CAPTION_PX), range(frame, frame + 1)
            (still,) = render(scene, Path(scratch, "face.png"), "cycles", frames, size, _SAMPLES)
            with Image.open(still) as face:
                board.paste(face, (x, y + _CAPTION_PX))
        canvas.text((x, y + 4), f"{time:g} {scenario.clock.unit}", "black", font)
    board.save(args.output, quality=85)


if __name__ == "__main__":
    main()
