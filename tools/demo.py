"""Generate a scan, rig it, bake an example and render it into out/, through the command line."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import trimesh

from ..core.base.presets import FOLDER_VARIABLE
from ..core.base.threads import count_cores
from .generated.heads import generated_scan
from .makehuman import ROOT

_OUT = Path("out")
_NECK_PLANE, _NECK_CUT_M = (0.0, -0.4, 1.0), -0.14
"""Where the scan ends, under the jaw and at the nape."""
_PICTURE, _MOVIE = ("--size", "576x720"), ("--size", "416x520")
"""Upright, as the backdrop costs nearly as much as the face."""
_SAMPLES = {"workbench": "1", "eevee": "5", "cycles": "5"}
_QUICK_WORKBENCH = '[workbench]\n"display.shading.show_backface_culling" = true\n'
"""It saves a third. It also hides the brows' hairs, which would sparkle, and leaves their paint."""
_MOST_RENDERERS = 4


def write_scan(path: Path, seed: int, spacing_mm: float | None = None) -> None:
    """A generated head as a scanner gives it: one surface, sealed lips, filled eyes."""
    scan = generated_scan(np.random.default_rng(seed), spacing_mm=spacing_mm).scan
    mesh = trimesh.Trimesh(scan.vertices, scan.triangles, process=False)
    mesh.update_faces(mesh.triangles_center @ _NECK_PLANE > _NECK_CUT_M)
    mesh.remove_unreferenced_vertices()
    mesh.export(path)


def _myoface(*arguments: str | Path) -> None:
    _side_by_side([arguments])


def _side_by_side(commands: Sequence[Sequence[str | Path]]) -> None:
    """Run `myoface` commands at the same time, and leave if one of them fails."""
    running = []
    for arguments in commands:
        words = [str(argument) for argument in arguments]
        print("$ myoface", *words, flush=True)
        running.append(subprocess.Popen([sys.executable, "-m", "myoface", *words], cwd=ROOT))
    statuses = [process.wait() for process in running]
    if any(statuses):
        sys.exit(next(filter(None, statuses)))


def _render(shot: Path, frames: range, engine: str) -> None:
    """As on a farm, each process takes a run of frames: one alone would leave cores idle."""
    runs = np.array_split(frames, min(count_cores(), _MOST_RENDERERS))
    with tempfile.TemporaryDirectory(prefix="frames-", dir=ROOT / _OUT) as scratch:
        stills = _OUT / Path(scratch).name
        (ROOT / stills / "render.toml").write_text(_QUICK_WORKBENCH, encoding="utf-8")
        os.environ.setdefault(FOLDER_VARIABLE, scratch)
        quality = ("--engine", engine, "--samples", _SAMPLES[engine], *_MOVIE)
        movie = ("render", shot, "-o", stills / "demo.jpg", *quality)
        parts = [(*movie, "--frames", f"{run[0]}-{run[-1]}") for run in runs]
        _side_by_side([("render", shot, "-o", _OUT / "demo.png", *_PICTURE), *parts])
        _myoface("render", shot, "-o", _OUT / "demo.mp4", "--join", stills)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=5, help="another seed, another head")
    parser.add_argument(
        "--engine",
        choices=_SAMPLES,
        default="workbench",
        help="of the movie; the picture is always Cycles",
    )
    args = parser.parse_args()
    head, rig, shot = _OUT / "head.ply", _OUT / "rig.blend", _OUT / "demo.blend"
    (ROOT / _OUT).mkdir(exist_ok=True)
    write_scan(ROOT / head, args.seed)
    _myoface("rig", head, "-o", rig)
    report = _OUT / "demo.json"
    _myoface("bake", Path("examples", "hello.apml"), "--rig", rig, "-o", shot, "--report", report)
    baked = json.loads((ROOT / report).read_bytes())
    _render(shot, range(baked["frame_start"], baked["frame_end"] + 1), args.engine)


if __name__ == "__main__":
    main()
