"""`myoface export`: a rig or a shot goes to an engine or another tool."""

from __future__ import annotations

import argparse
from pathlib import Path

from .common import warn


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the command to the subparsers."""
    parser = commands.add_parser(
        "export",
        help="export a rig or a shot as glTF, FBX, FAP or Live Link CSV",
        description="Export a rig, with what is baked in the scene's frame range.",
    )
    parser.add_argument("shot", type=Path, help="a .blend file")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="a .glb, .gltf, .fbx, .fap or .csv file"
    )
    parser.add_argument(
        "--arkit-only",
        action="store_true",
        help="give a model the 52 ARKit shapes and 15 Oculus visemes in place of the muscles",
    )
    parser.add_argument(
        "--features", type=Path, metavar="FILE", help="also write the distance features, as CSV"
    )
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    from ..scene.arkit_keys import add_exchange_keys
    from ..scene.blendfile import open_blend
    from ..scene.export import export_features, export_shot
    from ..scene.rig import find_rig

    rig = find_rig(open_blend(args.shot))
    if args.arkit_only:
        add_exchange_keys(rig)
    findings = export_shot(rig, args.output, args.arkit_only)
    if args.features:
        export_features(rig, args.features)
    warn(findings)
    print(f"Wrote {args.output}.")
