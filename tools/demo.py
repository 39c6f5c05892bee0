"""Generate a scan, rig it, bake an example and render it into out/, through the command line."""

from __future__ import annotations

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
import trimesh

from .generated.heads import generated_scan
from .makehuman import ROOT

_OUT = Path("out")
_NECK_PLANE, _NECK_CUT_M = (0.0, -0.4, 1.0), -0.14
"""Where the scan ends, under the jaw and at the nape."""


def write_scan(path: Path, seed: int, spacing_mm: float | None = None) -> None:
    """A generated head as a scanner gives it: one surface, sealed lips, filled eyes."""
    scan = generated_scan(np.random.default_rng(seed), spacing_mm=spacing_mm).scan
    mesh = trimesh.Trimesh(scan.vertices, scan.triangles, process=False)
    mesh.update_faces(mesh.triangles_center @ _NECK_PLANE > _NECK_CUT_M)
    mesh.remove_unreferenced_vertices()
    mesh.export(path)


def _myoface(*arguments: str | Path) -> None:
    words = [str(argument) for argument in arguments]
    print("$ myoface", *words, flush=True)
    if status := subprocess.run([sys.executable, "-m", "myoface", *words], cwd=ROOT).returncode:
        sys.exit(status)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=5, help="another seed, another head")
    parser.add_argument(
        "--engine", default="workbench", help="of the movie; the picture is always Cycles"
    )
    args = parser.parse_args()
    head, rig, shot = _OUT / "head.ply", _OUT / "rig.blend", _OUT / "demo.blend"
    (ROOT / _OUT).mkdir(exist_ok=True)
    write_scan(ROOT / head, args.seed)
    _myoface("rig", head, "-o", rig)
    _myoface("bake", Path("examples", "hello.apml"), "--rig", rig, "-o", shot)
    _myoface("render", shot, "-o", _OUT / "demo.png")
    quick = ("--engine", args.engine, "--size", "560x560", "--samples", "5")
    _myoface("render", shot, "-o", _OUT / "demo.mp4", *quick)


if __name__ == "__main__":
    main()
