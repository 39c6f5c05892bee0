"""Myoface as users get it: the extension zip, the wheel, and a git URL."""

import importlib.util
import json
import os
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from myoface.tools.build import build_extension
from myoface.tools.makehuman import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="installs the Linux build")

IN_BLENDER = """
import importlib.util, sys
from pathlib import Path
sys.path.insert(0, sys.argv[1])
import bpy
assert importlib.util.find_spec("scipy") is None
bpy.ops.extensions.package_install_files(
    filepath=sys.argv[2], repo="user_default", enable_on_install=True
)
try:
    bpy.ops.myoface.import_head(filepath=sys.argv[3])
    bpy.ops.myoface.retarget()
    bpy.ops.myoface.bake()
    jaw, widest = bpy.context.active_object.data.shape_keys.key_blocks["jaw_open"], 0
    for frame in range(1, 40):
        bpy.context.scene.frame_set(frame)
        widest = max(widest, jaw.value)
    # In a window, other processes do these, and must import the add-on by Blender's name for it.
    from bl_ext.user_default.myoface.core.base import progress, side_process
    from bl_ext.user_default.myoface.core.speech.source import make_speech
    from bl_ext.user_default.myoface.scene.io.export import export_in_steps
    progress.run_steps(export_in_steps(bpy.context.scene, Path("shot.wav"), False, False, True))
    with side_process.SideProcess().serving():
        assert make_speech(None, audio=Path("shot.wav")).phones
    import onnxruntime, pocketsphinx, scipy, soundfile
    print("RESULT", widest > 0.1, "/extensions/" in scipy.__file__)
finally:
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.myoface")
"""


def call(*command, **options):
    words = [str(word) for word in command]
    reply = subprocess.run(words, capture_output=True, text=True, timeout=600, **options)
    assert reply.returncode == 0, reply.stdout + reply.stderr
    return reply.stdout


@pytest.mark.blender
def test_the_zip_works_in_a_clean_profile(tmp_path, head_file):
    archive = build_extension("linux-x64", tmp_path)
    assert archive.stat().st_size < 200e6
    # What Blender itself ships, and nothing else.
    blender = tmp_path / "blender"
    blender.mkdir()
    packages = Path(importlib.util.find_spec("numpy").origin).parent.parent
    for name in ("bpy", "numpy", "numpy.libs"):
        (blender / name).symlink_to(packages / name)
    profile = tmp_path / ("prófil 設定 " + "long " * 20).strip()
    profile.mkdir()
    printed = call(
        *(sys.executable, "-I", "-S", "-c", IN_BLENDER, blender, archive, head_file),
        env=os.environ | {"BLENDER_USER_RESOURCES": str(profile)},
        cwd=tmp_path,
    )
    assert "RESULT True True" in printed


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_the_command_works_from_a_git_url(tmp_path, head_file):
    """pip clones, builds the wheel with its template head, and installs that."""
    venv.create(tmp_path / "env")
    python, wheels = tmp_path / "env" / "bin" / "python", tmp_path / "wheels"
    pip = (sys.executable, "-m", "pip", "--disable-pip-version-check")
    call(*pip, "wheel", "--no-deps", "--wheel-dir", wheels, f"git+{ROOT.as_uri()}")
    call(*pip, "--python", python, "install", "--no-deps", *wheels.iterdir())
    # It borrows the dependencies. A path line does not run the .pth file of the editable checkout.
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(site.getsitepackages()[0])
    where = call(python, "-c", "import myoface; print(myoface.__file__)", cwd=tmp_path)
    assert where.startswith(str(packages))

    myoface, example = python.with_name("myoface"), packages / "myoface/examples/bread.toml"
    call(myoface, "rig", head_file, "-o", "rig.blend", cwd=tmp_path)
    bake = ("bake", example.with_name("hello.apml"), "--rig", "rig.blend", "--report", "shot.json")
    call(myoface, *bake, "-o", "shot.blend", cwd=tmp_path)
    call(myoface, "appraise", example, "-o", "emotions.csv", cwd=tmp_path)
    assert json.loads((tmp_path / "shot.json").read_text())["words"][0]["text"] == "Hello"
