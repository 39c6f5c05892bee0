"""`myoface appraise`: a scenario's emotions as a table, a plot and an explanation."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.base.errors import MyofaceError
from ..core.base.files import replacing
from .common import parse_whole_number, warn

if TYPE_CHECKING:
    from PIL.Image import Image

    from ..core.appraisal.chart import Chart

_PLOT_SUFFIXES = (".png", ".svg", ".jpg", ".jpeg", ".pdf")
_OVERSAMPLING = 3
"""Pillow draws jagged lines, so the picture is drawn larger and reduced."""


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "work out what a character feels in a scenario"
    parser = commands.add_parser("appraise", help=summary, description=summary)
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a scenario's TOML file")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the CSV file to write")
    parser.add_argument("--personality", metavar="NAME", help="replaces the scenario's own")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw a PNG, JPEG, SVG or PDF")
    parser.add_argument("--why", action="store_true", help="print why each emotion arose")
    parser.add_argument(
        "--seed",
        type=parse_whole_number,
        default=0,
        metavar="N",
        help="for agents that act by themselves",
    )
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    import numpy as np

    from ..core.appraisal.appraisal import appraise
    from ..core.appraisal.chart import plot_appraisal
    from ..core.appraisal.personality import named_personality
    from ..core.appraisal.reading.scenario_file import read_scenario
    from ..core.appraisal.report import emotions_csv, explain_appraisal

    _check_endings(args)
    scenario = read_scenario(args.scenario)
    if args.personality is not None:
        scenario = scenario.lived_by(named_personality(args.personality))
    appraisal = appraise(scenario, np.random.default_rng(args.seed))
    with ExitStack() as drafts:
        table = drafts.enter_context(replacing(args.output))
        table.write_text(emotions_csv(appraisal), encoding="utf-8", newline="")
        if args.plot:
            _save_chart(plot_appraisal(appraisal), drafts.enter_context(replacing(args.plot)))
    warn(scenario.warnings)
    if args.why:
        print(explain_appraisal(appraisal), end="")


def _check_endings(args: argparse.Namespace) -> None:
    if args.output.suffix.lower() != ".csv":
        raise MyofaceError("the emotions are written as CSV. End the name in .csv.", args.output)
    if args.plot and args.plot.suffix.lower() not in _PLOT_SUFFIXES:
        endings = ", ".join(_PLOT_SUFFIXES)
        raise MyofaceError(f"this is no picture format. End it in one of: {endings}.", args.plot)


def _save_chart(drawing: Chart, path: Path) -> None:
    from ..core.appraisal.chart import format_svg

    if path.suffix.lower() == ".svg":
        path.write_text(format_svg(drawing), encoding="utf-8")
    else:
        draw_chart(drawing).save(path)


def draw_chart(drawing: Chart) -> Image:
    """The chart as pixels."""
    from PIL import Image, ImageDraw, ImageFont

    from ..core.appraisal.chart import WIDTH_PX, Stroke

    scale = _OVERSAMPLING
    image = Image.new("RGB", (WIDTH_PX * scale, drawing.height_px * scale), "white")
    canvas = ImageDraw.Draw(image)
    anchors = {"start": "ls", "middle": "ms", "end": "rs"}
    for mark in drawing.marks:
        if isinstance(mark, Stroke):
            points = (mark.points * scale).ravel().tolist()
            canvas.line(points, mark.colour, round(mark.width_px * scale))
        else:
            font = ImageFont.load_default(mark.size_px * scale)
            position = (mark.x * scale, mark.y * scale)
            canvas.text(position, mark.text, mark.colour, font, anchors[mark.anchor])
    return image.reduce(scale)
