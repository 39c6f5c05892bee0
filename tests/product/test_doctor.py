import sys
import tomllib

import bpy
import pytest

from myoface.cli.main import run
from myoface.tools import build

pytestmark = pytest.mark.blender


def test_a_sound_installation_passes(capsys):
    assert run(["doctor"]) == 0
    assert capsys.readouterr().out.count(": works.") >= 9


@pytest.mark.parametrize(
    ("module", "part"),
    [("onnxruntime", "ONNX Runtime"), ("soundfile", "soundfile"), ("skfuzzy", "scikit-fuzzy")],
)
def test_a_missing_library_is_named_and_the_rest_are_still_tried(module, part, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, module, None)
    assert run(["doctor"]) == 2
    printed = capsys.readouterr()
    assert f"{part}: FAILS" in printed.out and "Cycles: works" in printed.out
    assert part in printed.err


def test_a_dll_that_will_not_load_gets_its_own_remedy(monkeypatch, capsys):
    def fail():
        raise ImportError("DLL load failed while importing onnxruntime_pybind11_state")

    monkeypatch.setattr("onnxruntime.get_available_providers", fail)
    run(["doctor"])
    assert "Visual C++" in capsys.readouterr().out


def test_the_button_says_the_same(addon, capfd):
    assert bpy.ops.myoface.doctor() == {"FINISHED"}
    assert "SciPy: works" in capfd.readouterr().out


def test_every_bundled_library_is_credited():
    manifest = tomllib.loads((build.ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    credited = " ".join(manifest["copyright"]).lower().replace(" ", "").replace("_", "-")
    assert [name for name in build.BUNDLED if name not in credited] == []
