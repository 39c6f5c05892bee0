import contextlib
import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.base.files import read_text
from myoface.core.face.muscles.muscle import create_muscle
from myoface.core.face.muscles.muscle_set import (
    MAX_MUSCLES,
    dump_muscles,
    parse_muscles,
    place_muscles,
)
from myoface.core.face.muscles.placement import mirror_across_head
from myoface.core.face.solver import FaceModel
from myoface.tools.measures.soundness import sample_heads

SMALL = """format = 1

[muscles."grin.L"]
kind = "vector"
origin = [50.0, 0.0, -30.0]
insertion = [26.0, -16.0, -67.0]
strength = 1.5
regions = { "middle_face.L" = 1.0 }
fibres = [{ pull_mm = 5.0, reach = 1.5 }]
"""


@pytest.fixture(scope="module")
def other_head():
    return sample_heads(1)[-1]


def test_a_saved_set_comes_back_equal(other_head):
    own = create_muscle("häßlich.L", "sheet", (40, 0, 20), (30, -15, -20))
    muscles = (*place_muscles(other_head), dataclasses.replace(own, spread=0.3))
    assert parse_muscles(dump_muscles(muscles, other_head), other_head, "set") == muscles


def test_a_set_saved_on_one_head_fits_another(model, other_head):
    carried = parse_muscles(dump_muscles(model.muscles, model.head), other_head, "set")
    for ours, placed in zip(carried, place_muscles(other_head), strict=True):
        assert np.allclose(
            [ours.origin, ours.insertion], [placed.origin, placed.insertion], atol=0.01
        )


def test_mirroring_copies_an_edit(model):
    left, right = model.muscles[:2]
    assert mirror_across_head(left, model.head) == right
    assert mirror_across_head(dataclasses.replace(left, reach=1.7), model.head).reach == 1.7


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_set_as_windows_saves_it(model, tmp_path, encoding):
    path = tmp_path / "set.toml"
    path.write_bytes(SMALL.replace("\n", "\r\n").replace("vector", "Vector").encode(encoding))
    assert parse_muscles(read_text(path), model.head, path) == parse_muscles(SMALL, model.head, "")


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"vector"', '"vectr"', "Did you mean 'vector'"),
        ("strength = 1.5", "strenght = 1.5", "Did you mean 'strength'"),
        ("strength = 1.5", "strength = 40", "must be 0 to 10"),
        ("strength = 1.5", "strength = nan", "must be a number"),
        ("strength = 1.5", "anchors = [1, 999999]", "anchors must be"),
        ("[50.0, 0.0, -30.0]", "[50.0, 0.0]", "three numbers"),
        ('kind = "vector"', "", "no kind"),
        ("middle_face.L", "cheek", "no region"),
        ("reach = 1.5", "reach = 1.0", "from 1.01"),
        ("grin.L", "a + b", "cannot name a muscle"),
    ],
)
def test_a_mistake_is_named_with_its_line(model, old, new, complaint):
    with pytest.raises(MyofaceError, match=f"set.toml, line 3: .*{complaint}"):
        parse_muscles(SMALL.replace(old, new), model.head, "set.toml")


def test_oversized_sets_are_refused(model):
    many = "format = 1\n" + "".join(f"[muscles.m{n}]\n" for n in range(MAX_MUSCLES + 1))
    for text in (many, SMALL + "#" * 2**20):
        with pytest.raises(MyofaceError, match=r"up to|too long"):
            parse_muscles(text, model.head, "set.toml")


@given(
    st.integers(0, len(SMALL)),
    st.integers(0, 6),
    st.sampled_from(["", "0", "-", "1e9", "inf", "[]", "{}", '"', "true", "\n"]),
)
def test_a_damaged_set_is_refused_or_works(model, at, cut, patch):
    with contextlib.suppress(MyofaceError):
        muscles = parse_muscles(SMALL[:at] + patch + SMALL[at + cut :], model.head, "set.toml")
        pose = {muscle.name: 1.0 for muscle in muscles}
        assert np.isfinite(FaceModel(model.head, muscles).displacement(pose)).all()
