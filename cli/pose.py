"""`myoface pose`: one picture of an expression."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..core.base.errors import MyofaceError
from .common import open_face_scene, parse_named_number
from .render import add_picture_options, render_picture


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "render one expression"
    parser = commands.add_parser("pose", help=summary, description=summary)
    parser.add_argument("-o", "--output", type=Path, required=True, help="a .png or .jpg file")
    parser.add_argument("--rig", type=Path, help="a rig's .blend (default: the built-in head)")
    for flag, meaning in (
        ("--emotion", "an emotion and its intensity, such as happiness=0.8"),
        ("--muscle", "such as jaw_open=0.5, zygomatic_major.L=1, AU12=0.6 or head_yaw=20"),
    ):
        parser.add_argument(
            flag,
            type=parse_named_number,
            action="append",
            default=[],
            metavar="NAME=X",
            help=meaning,
        )
    add_picture_options(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    from ..core.posing import named_pose
    from ..scene.animation.posing import hold_pose
    from ..scene.cast import stage_face
    from ..scene.render.settings import is_movie
    from ..scene.rig.muscle_empties import muscle_names
    from ..scene.rig.rig import find_rig

    if is_movie(args.output):
        raise MyofaceError("a pose is one picture. End the name in .png or .jpg.", args.output)
    scene = open_face_scene(args.rig)
    rig = find_rig(scene)
    hold_pose(rig, named_pose(dict(args.emotion), dict(args.muscle), muscle_names(rig)))
    stage_face(scene, args.view)
    render_picture(scene, args, None)
