"""`myoface batch` on a sheet of distinct lines, by the clock, from its start to its end."""

from __future__ import annotations

import itertools
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

from . import Figure
from .checkouts import count_resident_bytes

_PARTS = (
    ("", "[joy] ", "[anger] ", "[sadness] "),
    ("The old captain", "My little sister", "A tired merchant", "Nobody here", "Our best pilot"),
    (" carried", " promised", " has found", " will bring", " never wanted", " is hiding"),
    (" the map", " five coins", " some apples", " your sword", " a letter", " that lamp"),
    (" before the storm.", " from the village!", " near the bridge?", " since Monday.", " for me."),
    ("", " Look.", " Well?"),
)
_FEW = 20


@dataclass(frozen=True)
class _Run:
    wall_s: float
    processor_s: float
    speech_s: float
    memory_mb: tuple[float, float]
    """Of all its processes, after a fifth of the lines and near the end."""


def run(count: int = 1000) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        sheet, few = _write_sheet(Path(scratch), count), _write_sheet(Path(scratch), _FEW)
        one, two = (_time_batch(sheet, f"on-{n}", n, "--to=csv") for n in (1, 2))
        yield Figure(
            f"{count:,} lines of {two.speech_s / count:.1f} s to CSV, on two cores",
            f"{two.wall_s:.1f} s, so {two.speech_s / two.wall_s:.0f} times real time",
            f"on one: {one.wall_s:.1f} s, so two are {one.wall_s / two.wall_s:.2f} times faster",
            "100 and 1.7 times",
        )
        yield Figure(
            "Processor time a line, with starting up", f"{1000 * two.processor_s / count:.0f} ms"
        )
        early_mb, late_mb = two.memory_mb
        yield Figure("Memory at the end", f"{late_mb:.0f} MB", f"early: {early_mb:.0f} MB", "flat")
        again = _time_batch(sheet, "on-2", 2, "--to=csv")
        yield Figure("The same again, all up to date", f"{again.wall_s:.1f} s")
        for name, flags in {
            ".blend": ["--to=blend"],
            "whole .glb": ["--to=glb"],
            "animation-only .glb": ["--to=glb", "--animation-only"],
        }.items():
            took_s = _time_batch(few, name, 2, *flags).wall_s
            yield Figure(f"{_FEW} lines to {name}, on two cores", f"{took_s:.1f} s")


def _write_sheet(folder: Path, count: int) -> Path:
    """No two rows have the same words."""
    rng, path = random.Random(1), folder / f"{count}.csv"
    said = rng.sample(list(map("".join, itertools.product(*_PARTS[1:]))), count)
    rows = (f"line{n},Anna,{rng.choice(_PARTS[0])}{text}\n" for n, text in enumerate(said))
    path.write_text("id,speaker,text\n" + "".join(rows), encoding="utf-8")
    return path


def _time_batch(sheet: Path, name: str, cores: int, *flags: str) -> _Run:
    out, own = sheet.with_name(name), psutil.Process()
    command = [sys.executable, "-m", "myoface", "batch", sheet, "-o", out, f"--jobs={cores}"]
    count, before_s, started = int(sheet.stem), _count_child_seconds(own), time.perf_counter()
    with psutil.Popen([*command, *flags], stdout=subprocess.PIPE) as process:
        if hasattr(process, "cpu_affinity"):  # Its workers inherit this. macOS has none.
            process.cpu_affinity(own.cpu_affinity()[:cores])
        memory_mb = [
            count_resident_bytes(process) / 1e6
            for number, _ in enumerate(process.stdout, start=1)
            if number in (count // 5, count - 5)
        ]
    wall_s = time.perf_counter() - started
    if process.wait():
        raise RuntimeError(f"the batch into {name} failed")
    words = (json.loads(report.read_bytes())["words"] for report in out.glob("*.json"))
    speech_s = sum(said[-1]["end"] - said[0]["start"] for said in words)
    processor_s = _count_child_seconds(own) - before_s
    return _Run(wall_s, processor_s, speech_s, (memory_mb[0], memory_mb[-1]))


def _count_child_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return float(times.children_user + times.children_system)
