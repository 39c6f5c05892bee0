"""`myoface export`: a rig or a shot goes to an engine or another tool."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from pathlib import Path

from ..core.base.files import replacing
from .common import warn


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the command to the subparsers."""
    parser = commands.add_parser(
        "export",
        help="export a rig or a shot as glTF, FBX, FAP, Live Link CSV or sound",
        description="Export a rig, with what is baked in the scene's frame range.",
    )
    parser.add_argument("shot", type=Path, help="a .blend file")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        help="ends in .glb, .gltf, .fbx, .fap, .csv or .wav",
    )
    parser.add_argument(
        "--arkit-only",
        action="store_true",
        help="give a model the 52 ARKit shapes and 15 Oculus visemes in place of the muscles",
    )
    parser.add_argument(
        "--animation-only",
        action="store_true",
        help="write a clip for each line, and no meshes or textures, as .glb, .gltf or .fbx",
    )
    parser.add_argument(
        "--features", type=Path, metavar="FILE", help="also write the distance features, as CSV"
    )
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    from ..scene.io.blendfile import open_blend
    from ..scene.io.export import export_shot, format_features

    scene = open_blend(args.shot)
    with ExitStack() as drafts:
        if args.features:
            draft = drafts.enter_context(replacing(args.features))
            draft.write_text(format_features(scene), encoding="utf-8", newline="")
        warn(export_shot(scene, args.output, args.arkit_only, args.animation_only))
    print(f"Wrote {args.output}.")
