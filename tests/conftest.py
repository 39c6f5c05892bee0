import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _no_models(tmp_path_factory):
    """No test sees the models that this machine's user has downloaded, or asks a proxy for ours."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MYOFACE_MODELS", str(tmp_path_factory.mktemp("no-models")))
        patch.setenv("no_proxy", f"127.0.0.1,{os.environ.get('no_proxy', '')}")
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of other people's heads, scripts and recordings."""
    folder = os.environ.get("MYOFACE_DATA")
    if not folder:
        pytest.skip("MYOFACE_DATA does not name the folder of real files")
    assert Path(folder).is_dir(), f"MYOFACE_DATA names {folder}, which is no folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def released(data):
    """The folder, beside the data's, of files that earlier releases made."""
    return data.parent / "released"


@pytest.fixture
def blank_scene():
    """An empty Blender file."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene


@pytest.fixture
def override_preset(tmp_path, monkeypatch):
    """Call with a preset's name and TOML text to override it for this test."""
    monkeypatch.setenv("MYOFACE_PRESETS", str(tmp_path))
    return lambda name, text: (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")


@pytest.fixture
def addon(blank_scene):
    """An empty file with the add-on registered. Gives `bpy.ops.myoface`."""
    import bpy

    import myoface

    myoface.register()
    yield bpy.ops.myoface
    myoface.unregister()


@pytest.fixture(scope="session")
def built_in_file(tmp_path_factory):
    """A .blend with the built-in head, which opens faster than it builds."""
    from myoface.scene.io.blendfile import new_blend, save_blend
    from myoface.scene.rig.built_in import rig_built_in

    path = tmp_path_factory.mktemp("rig") / "built-in.blend"
    rig_built_in(new_blend())
    save_blend(path)
    return path


@pytest.fixture
def rig(built_in_file):
    """The built-in head, in the open file."""
    from myoface.scene.io.blendfile import open_blend
    from myoface.scene.rig.rig import find_rig

    return find_rig(open_blend(built_in_file))


@pytest.fixture(scope="session")
def head_file(tmp_path_factory):
    """A generated scan, in metres, on a path with accents, CJK and spaces."""
    from myoface.tools.demo import write_scan

    path = tmp_path_factory.mktemp("scans") / "têtes 顔" / "ma tête.ply"
    path.parent.mkdir()
    write_scan(path, seed=3, spacing_mm=2.0)
    return path
