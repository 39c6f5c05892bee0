"""How long a real window stands still during each job, and how soon Esc ends it.

`MYOFACE_BLENDER` is the command that starts a Blender whose Python has the add-on's libraries.
"""

from __future__ import annotations

import json
import os
import shlex
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..makehuman import ROOT
from . import Figure, data_folder
from .checkouts import BASELINE, fresh_clone, run_dev
from .long_takes import write_long_recording

_RECORDING_S = 60.0
_FLAGS = ("--factory-startup", "-noaudio", "--enable-event-simulate", "-p", "0", "0", "800", "600")


def run() -> Iterator[Figure]:
    if not (os.environ.get("MYOFACE_BLENDER") and (data := data_folder())):
        return
    with fresh_clone(BASELINE) as checkout:
        run_dev(checkout, "setup")
        before = measure(checkout, data)
    today, drawn = measure(ROOT, data, with_esc=True), measure(ROOT, data, draws_meshes=True)
    for job, found in today.items():
        measured = f"{found['stall_s']:.2f} s ({drawn[job]['stall_s']:.2f} s with meshes drawn)"
        if "esc_s" in found:
            measured += f"; Esc in {found['esc_s']:.2f} s"
        baseline = f"{before[job]['stall_s']:.2f} s" if job in before else ""
        yield Figure(job, measured, baseline, "0.25 s; 0.5 s" if "esc_s" in found else "")


def measure(
    checkout: Path, data: Path, with_esc: bool = False, draws_meshes: bool = False
) -> dict[str, dict[str, float]]:
    """Meshes are evaluated either way. With no graphics card, drawing one is itself a stall."""
    with tempfile.TemporaryDirectory() as scratch:
        sound, script, _ = write_long_recording(data, Path(scratch), _RECORDING_S)
        inputs = {
            "package": checkout,
            "head": next(data.glob("heads/james/*.obj")),
            "sound": sound,
            "script": script,
            "clip": min(data.rglob("*.mpg")),
            "folder": scratch,
            "with_esc": with_esc,
            "draws_meshes": draws_meshes,
        }
        command = [*shlex.split(os.environ["MYOFACE_BLENDER"]), *_FLAGS]
        command += ["--python", str(Path(__file__).with_name("window_script.py")), "--"]
        subprocess.run([*command, json.dumps(inputs, default=str)], check=True)
        return json.loads(Path(scratch, "stalls.json").read_text("utf-8"))
