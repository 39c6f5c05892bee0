import pytest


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
