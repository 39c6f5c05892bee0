"""Work that is shared with a second process gives what one process gives."""

import json
import os
import subprocess
import sys

import numpy as np
import psutil
import pytest

from myoface.cli.main import run
from myoface.core.base.errors import MyofaceError
from myoface.core.base.side_process import SharedMap
from myoface.core.speech.align import excerpts
from myoface.core.speech.align.recording import hear
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Audio
from support.side_work import name_worker
from support.speech import utterance

LIST_MODULES = """
import atexit, sys
from myoface.cli import main
status = main.main()
atexit.register(lambda: print(*sys.modules))
sys.exit(status)
"""


def test_both_processes_work_and_the_order_is_kept():
    with SharedMap(name_worker, range(40)) as results:
        numbers, workers = zip(*results, strict=True)
    assert numbers == tuple(range(40))
    assert os.getpid() in workers and len(set(workers)) == 2


def test_with_no_second_process_this_one_does_all(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no python"))
    with SharedMap(name_worker, range(20)) as results:
        assert list(results) == [(number, os.getpid()) for number in range(20)]


@pytest.mark.parametrize("numbers", [[-1], [0, 1, -1, 2]], ids=["there", "here"])
def test_a_refusal_comes_through_and_leaves_no_process(numbers):
    before = psutil.Process().children()
    with pytest.raises(MyofaceError, match="no face"), SharedMap(name_worker, numbers) as results:
        list(results)
    assert set(psutil.Process().children()) <= set(before)


@pytest.mark.parametrize("has_script", [True, False])
def test_a_recording_is_heard_alike(monkeypatch, has_script):
    sound = make_speech(utterance("Mary had a little lamb at home.")).audio
    thrice = Audio(np.tile(np.pad(sound.samples, (0, sound.rate_hz)), 3), sound.rate_hz)
    script = utterance("Mary had a little lamb at home. " * 3) if has_script else None
    alone = hear(thrice, script).phones
    monkeypatch.setattr(excerpts, "_LEAST_SHARED_S", 0.0)
    monkeypatch.setattr(excerpts, "count_cores", lambda: 2)
    assert hear(thrice, script).phones == alone and len(alone) > 40


def test_the_command_rigs_as_a_call_does(head_file, tmp_path):
    def rig(name):
        files = ("-o", tmp_path / f"{name}.blend", "--report", tmp_path / f"{name}.json")
        return list(map(str, ("rig", head_file, *files)))

    subprocess.run([sys.executable, "-m", "myoface", *rig("two")], check=True, timeout=300)
    assert run(rig("one")) == 0
    one, two = (json.loads((tmp_path / f"{name}.json").read_bytes()) for name in ("one", "two"))
    for name, place in one["landmarks"].items():
        assert two["landmarks"][name] == pytest.approx(place, abs=1e-4)


@pytest.mark.blender
def test_a_plain_bake_loads_little_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "line.txt").write_text("Hello there.")
    (scratch := tmp_path / "scratch").mkdir()
    command = [sys.executable, "-c", LIST_MODULES, "bake", "line.txt", "-o", "shot.blend"]
    environment = os.environ | {"TMPDIR": str(scratch)}
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, timeout=300).decode()
    loaded = set(printed.split())
    assert printed.startswith("Wrote shot.blend") and "myoface.core.shot" in loaded
    unused = (
        "appraisal.appraisal",
        "photo",
        "speech.align",
        "speech.transcribe",
        "speech.tts.neural",
    )
    assert not loaded & {"scipy.optimize", *(f"myoface.core.{name}" for name in unused)}
    assert not list(scratch.iterdir())


@pytest.mark.blender
def test_a_refusal_after_blender_has_loaded_keeps_its_status(tmp_path):
    command = [sys.executable, "-m", "myoface", "rig", "none.ply", "-o", "rig.blend"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert ended.returncode == 2
    assert ended.stderr.startswith("myoface: none.ply") and ended.stderr.count("\n") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only there is Blender linked early")
def test_no_import_waits_for_blender_to_be_linked():
    code = """
import importlib, sys
from myoface.cli import main
from myoface.cli.process import lifetime
list(map(importlib.import_module, lifetime.COMPILED_MODULES))
before = set(sys.modules)
import myoface.core.rigging, myoface.core.shot
print(*(getattr(sys.modules[name], "__file__", "") for name in set(sys.modules) - before))
"""
    files = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=300).split()
    assert len(files) > 100 and [file for file in files if file.endswith(".so")] == []
