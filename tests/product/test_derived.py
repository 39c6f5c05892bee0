"""What is derived at build time saves time, and never changes a result."""

import dataclasses
import json
import shutil

import numpy as np
import pytest
from scipy import sparse

from myoface.core.appearance.textures import paint_texture
from myoface.core.base import derived
from myoface.core.base.packing import load_values, save_values
from myoface.core.built_in import plan_built_in
from myoface.core.face.muscles.muscle import Fibre
from myoface.core.face.surface import Appearance


def assert_alike(found, wanted):
    assert type(found) is type(wanted) or isinstance(wanted, np.generic)
    if sparse.issparse(wanted):
        assert found.shape == wanted.shape and abs(found - wanted).sum() < 1e-6
    elif isinstance(wanted, np.ndarray):
        assert found.dtype == wanted.dtype and found.shape == wanted.shape
        # Another version of NumPy may round a texel the other way.
        assert np.allclose(found, wanted, atol=1 if wanted.dtype == np.uint8 else 1e-3)
    elif dataclasses.is_dataclass(wanted):
        for field in dataclasses.fields(wanted):
            assert_alike(getattr(found, field.name), getattr(wanted, field.name))
    elif isinstance(wanted, dict):
        assert_alike(list(found.items()), list(wanted.items()))
    elif isinstance(wanted, list | tuple):
        for pair in zip(found, wanted, strict=True):
            assert_alike(*pair)
    else:
        assert found == pytest.approx(wanted)


@pytest.fixture
def black_eye(tmp_path, monkeypatch):
    """A store in which the eye is black, which tells it from one that is painted now."""
    with derived.recording() as results:
        paint_texture("eye", Appearance())
    name = next(name for name in results if "_paint_part" in name)
    (folder := tmp_path / "derived").mkdir()
    shutil.copy(derived.FOLDER / "sources.json", folder)
    save_values(folder / name, np.zeros_like(results[name]))
    monkeypatch.setattr(derived, "FOLDER", folder)
    return folder


def test_values_come_back_as_they_were_saved(tmp_path):
    value = {
        ("a", 1): [np.arange(6, dtype=np.int16).reshape(2, 3).T, None, True, "dict"],
        "b": (Fibre(pull_mm=2.5), sparse.csr_matrix(np.eye(3, 4)), (), {}),
    }
    save_values(tmp_path / "value.npy", value)
    assert_alike(load_values(tmp_path / "value.npy"), value)


def test_the_stored_head_is_the_one_that_the_code_makes():
    assert derived.is_current(), "run `python3 tools/dev.py setup`"
    with derived.recording() as results:
        fresh = plan_built_in()
    assert all((derived.FOLDER / name).is_file() for name in results)
    assert_alike(plan_built_in(), fresh)


def test_a_stored_result_serves_only_its_own_arguments(black_eye):
    assert not paint_texture("eye", Appearance()).any()
    assert paint_texture("eye", Appearance(iris_colour=(0.2, 0.4, 0.7))).any()


def test_an_override_of_a_preset_that_it_came_from_is_obeyed(black_eye, override_preset):
    override_preset("acting", "")
    assert not paint_texture("eye", Appearance()).any()
    override_preset("look", "[colours]\neye = [0.0, 0.9, 0.0]")
    red, green, _ = paint_texture("eye", Appearance())[256, 130]
    assert green > 2 * int(red)


@pytest.mark.parametrize(
    "source", ["core/appearance/textures.py", "presets/muscles.toml", "assets/template.npz"]
)
def test_nothing_stored_is_used_once_a_source_has_changed(black_eye, source):
    sums = json.loads((black_eye / "sources.json").read_text())
    sums[source] = sums[source][::-1]
    (black_eye / "sources.json").write_text(json.dumps(sums))
    assert paint_texture("eye", Appearance()).any()
