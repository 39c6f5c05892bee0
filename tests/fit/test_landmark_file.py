import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.fit.landmark_file import read_landmarks

WANTED = {"nose_tip": (0.0, -1.5, 2.0), "eye_outer_l": (3.25, 4.0, -5.0)}
POINTS = '{"nose_tip": [0, -1.5, 2], "eye_outer_l": [3.25, 4, -5]}'


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("landmarks") / "points.txt"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_landmarks(path)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        POINTS,
        f'{{"format": 1, "mesh": "Face", "confidence": 0.9, "landmarks": {POINTS}}}',
        f'{{"source": "published", "mm_per_unit": 10, "points": {POINTS}}}',
        '[{"name": "nose_tip", "x": 0, "y": -1.5, "z": 2},'
        ' {"Name": "eye_outer_l", "X": 3.25, "Y": 4, "Z": -5}]',
        "nose_tip,0,-1.5,2\neye_outer_l,3.25,4,-5",
        "nose_tip, 0, -1.5, 2\r\n\r\neye_outer_l, 3.25, 4, -5,\r\n",
        "# Placed today\nnose_tip 0 -1.5 2  # the very tip\neye_outer_l   3.25 4 -5e0",
        "sep=;\nMy head\nName;X;Y;Z\nNose Tip;0;-1,5;2\n;;;\nEye Outer.L;3,25;4;-5",
        "z\tx\ty\tname\n2\t0\t-1.5\tNOSE_TIP\n-5\t3.25\t4\tleft-eye-outer",
        '"nose_tip","0","-1,5","2"\n"eye_outer_l","3,25","4","-5"',
    ],
)
def test_every_form_gives_the_same_points(read, text, encoding):
    assert read(text, encoding) == WANTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no landmarks"),
        ("chin,1,2,3\nnose_top,1,2,3", "line 2: there is no landmark 'nose_top'.*'nose_tip'"),
        ("chin,1,2", "line 1: chin needs three finite numbers"),
        ("chin,1,5,2,5,3,5", "chin needs three finite numbers"),
        ("chin,1,nan,3", "chin needs three finite numbers"),
        ("chin,1,2,3\nchin,1,2,4", "line 2: chin is given twice"),
        ('{"chin": [1, 2, 3],\n}}', "line [12]: this is not valid JSON"),
        ('{"chin": [1, true, 3]}', "three finite numbers"),
        ('{"format": 2, "landmarks": {}}', "newer Myoface"),
        ("[[1, 2, 3]]", "no names"),
        pytest.param("[" * 100_000, "nests too deeply", id="deep"),
        pytest.param("x" * 2**21, "over the limit of 1 MB", id="large"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(MyofaceError, match=message):
        read(text)


@given(st.lists(st.sampled_from([*'{}[]",;:\t\n -#', "chin", "x", "y", "z", "1", "1e999", "null"])))
def test_any_text_is_read_or_refused(read, pieces):
    with contextlib.suppress(MyofaceError):
        assert all(len(point) == 3 for point in read("".join(pieces)).values())
