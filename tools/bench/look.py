"""What a frame costs in each engine, and whether frames rendered apart agree."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np
from PIL import Image

from myoface.cli.main import run as run_command
from myoface.core.base.arrays import Floats
from myoface.scene.io.blendfile import open_blend
from myoface.scene.render.render import pick_poster_frame, render

from . import Figure

_SCRIPT = Path(__file__).resolve().parents[2] / "examples" / "hello.apml"
_SIZE = (320, 240)
_CONVERGED_SAMPLES = 128
# Software OpenGL makes EEVEE too slow for its full count.
_ENGINES = {"cycles": None, "workbench": None, "eevee": 4}


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        shot = Path(scratch, "shot.blend")
        run_command(["bake", str(_SCRIPT), "-o", str(shot)])
        frame = pick_poster_frame(open_blend(shot))
        yield _quick_cycles(shot, frame)
        for engine, samples in _ENGINES.items():
            yield from _in_a_range_and_alone(shot, frame, engine, samples)


def _quick_cycles(shot: Path, frame: int) -> Figure:
    (quick, quick_s), (full, full_s) = (
        _picture(open_blend(shot), frame, "cycles", count) for count in (None, _CONVERGED_SAMPLES)
    )
    psnr_db = 10 * np.log10(255**2 / np.mean((quick - full) ** 2))
    return Figure(
        "Cycles still at 320x240, default samples",
        f"{quick_s:.1f} s of CPU; PSNR {psnr_db:.1f} dB against the baseline",
        f"{full_s:.1f} s at {_CONVERGED_SAMPLES} samples",
    )


def _in_a_range_and_alone(
    shot: Path, frame: int, engine: str, samples: int | None
) -> Iterator[Figure]:
    scene = open_blend(shot)
    _, first_s = _picture(scene, frame - 1, engine, samples)
    following, next_s = _picture(scene, frame, engine, samples)
    alone, _ = _picture(open_blend(shot), frame, engine, samples)
    name = f"{engine}, {samples} samples" if samples else engine
    yield Figure(
        f"A frame at 320x240 ({name})", f"{next_s:.1f} s of CPU", f"{first_s:.1f} s for the first"
    )
    yield Figure(
        f"A frame rendered alone against the same in a run ({name})",
        f"{np.abs(following - alone).mean():.3f} of 255 apart on average",
    )


def _picture(
    scene: bpy.types.Scene, frame: int, engine: str, samples: int | None
) -> tuple[Floats, float]:
    with tempfile.TemporaryDirectory() as scratch:
        started = time.process_time()
        (path,) = render(scene, Path(scratch, "frame.png"), engine, frame, _SIZE, samples)
        with Image.open(path) as image:
            return np.asarray(image.convert("RGB"), dtype=float), time.process_time() - started
