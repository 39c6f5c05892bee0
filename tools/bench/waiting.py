"""What a user waits for, by the clock, beside the first release. It needs a quiet machine."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np
import trimesh

from ..generated.heads import generated_scan
from . import Figure, data_folder
from .checkouts import BASELINE, Timing, fresh_clone, python_of, run_dev, time_command
from .long_takes import MINUTE_SCRIPT, write_long_recording

_SPACINGS_MM = (1.49, 0.47)
"""Of two generated scans, of a hundred thousand vertices and a million."""
_RECORDING_S = 300.0
_RUNS = 5
"""Of all but the demo. The median counts."""
_TIMED_CALL = """
import os, sys, time, bpy
from myoface import api
{prepare}
started = time.monotonic()
{call}
print(time.monotonic() - started, flush=True)
os._exit(0)
"""
_EMPTY_FILE = "bpy.ops.wm.read_homefile(use_empty=True)"

Pythons = Sequence[str | Path]
"""Today's, then the baseline's."""


def run() -> Iterator[Figure]:
    with fresh_clone("HEAD") as today, fresh_clone(BASELINE) as before:
        demos = [run_dev(checkout, "demo").wall_s for checkout in (today, before)]
        yield _compare("`demo` on a fresh clone", demos, "half")
        with tempfile.TemporaryDirectory() as folder:
            pythons = python_of(today), python_of(before)  # The demo has compiled their modules.
            for rows in (time_rigs, time_built_in, time_export, time_recordings):
                yield from rows(pythons, Path(folder))


def time_rigs(pythons: Pythons, folder: Path) -> Iterator[Figure]:
    heads = {}
    for spacing_mm in _SPACINGS_MM:
        scan = generated_scan(np.random.default_rng(1), spacing_mm=spacing_mm, painted=True).scan
        path = heads[f"{len(scan.vertices):,} coloured vertices"] = folder / f"{spacing_mm}.ply"
        mesh = trimesh.Trimesh(scan.vertices, scan.triangles, vertex_colors=scan.vertex_colours)
        mesh.export(path)
    if data := data_folder():
        heads["james, a textured scan"] = next(data.glob("heads/james/*.obj"))
    for name, path in heads.items():
        timings = _run_each(pythons, "rig", path, "-o", folder / "rig.blend")
        memory = [f", {timing.peak_gb:.1f} GB" for timing in timings]
        yield _compare(f"`rig` of {name}", [t.wall_s for t in timings], "a third", memory)


def time_built_in(pythons: Pythons, folder: Path) -> Iterator[Figure]:
    seconds = _call_each(pythons, _EMPTY_FILE, "api.rig()")
    yield _compare("The built-in head, first call", seconds, "1 s")
    (script := folder / "two.txt").write_text("Hello there.", "utf-8")
    timings = _run_each(pythons, "bake", script, "-o", folder / "two.blend")
    yield _compare("`bake` of two words", [timing.wall_s for timing in timings], "a third")


def time_export(pythons: Pythons, folder: Path) -> Iterator[Figure]:
    prepare = f"{_EMPTY_FILE}; api.rig(); api.bake(text={MINUTE_SCRIPT!r})"
    seconds = _call_each(pythons, prepare, f"api.export({str(folder / 'minute.glb')!r})")
    yield _compare("A minute as glTF", seconds, "a fifth")


def time_recordings(pythons: Pythons, folder: Path) -> Iterator[Figure]:
    if (data := data_folder()) is None:
        return
    sound, script, duration_s = write_long_recording(data, folder, _RECORDING_S)
    ways = {"with its script": (script, "--audio", sound), "by sound alone": (sound,)}
    for (name, sources), target in zip(ways.items(), ("30", "15"), strict=True):
        with patch.dict(os.environ, MYOFACE_MODELS=str(folder)):  # It holds no transcriber.
            timings = _run_each(pythons, "bake", *sources, "-o", folder / "recording.blend")
        today, before = (f"{duration_s / t.wall_s:.0f} times real time" for t in timings)
        yield Figure(
            f"`bake` of a {duration_s / 60:.0f}-minute recording {name}", today, before, target
        )


def _run_each(pythons: Pythons, *arguments: str | Path) -> list[Timing]:
    timings = _take_turns(pythons, ("-m", "myoface", *arguments))
    return [sorted(each, key=lambda timing: timing.wall_s)[_RUNS // 2] for each in timings]


def _call_each(pythons: Pythons, prepare: str, call: str) -> list[float]:
    """One call's seconds, in a new process."""
    timings = _take_turns(pythons, ("-c", _TIMED_CALL.format(prepare=prepare, call=call)))
    return [median(float(timing.output.split()[-1]) for timing in each) for each in timings]


def _take_turns(pythons: Pythons, arguments: Sequence[str | Path]) -> list[tuple[Timing, ...]]:
    """Each one's timings. A shared machine's speed drifts, and so it does alike for both."""
    rounds = [[time_command(python, *arguments) for python in pythons] for _ in range(_RUNS)]
    return list(zip(*rounds, strict=True))


def _compare(
    name: str, seconds: Sequence[float], target: str, notes: Sequence[str] = ("", "")
) -> Figure:
    today, before = seconds
    measured = f"{today:.1f} s ({today / before:.0%}){notes[0]}"
    return Figure(name, measured, f"{before:.1f} s{notes[1]}", target)
