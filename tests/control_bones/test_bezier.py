import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoface.core.control_bones.bezier import Corridor, Keys, fit_keys


def corridor(aim, width):
    aim = np.asarray(aim, dtype=float)
    low, high = np.clip(aim - width, 0, 1), np.clip(aim + width, 0, 1)
    return Corridor(aim, low, high, np.ones(len(aim)), 0.0, (0.0, 1.0))


levels = st.one_of(st.sampled_from([0.0, 1.0]), st.floats(0, 1).map(lambda x: round(x, 6)))


@given(st.lists(st.tuples(levels, st.sampled_from([0.0, 0.02, 0.3])), min_size=1, max_size=60))
def test_any_curve_stays_in_its_corridor_and_between_frames_in_its_limits(samples):
    walls = corridor(*np.transpose(samples))
    keys = fit_keys(walls)
    on_frames = keys.evaluate(np.arange(len(samples)))
    assert (walls.low - 1e-8 <= on_frames).all()
    assert (on_frames <= walls.high + 1e-8).all()
    assert (np.diff(keys.frames) > 0).all()
    between = keys.evaluate(np.arange(-2, len(samples) + 2, 0.1))
    assert -1e-8 <= between.min() <= between.max() <= 1 + 1e-8


def test_the_keys_of_a_known_curve_are_recovered():
    known = Keys(np.array([10, 22, 40, 47]), np.array([0.0, 0.9, 0.3, 0.0]), np.zeros(4))
    found = fit_keys(corridor(known.evaluate(np.arange(60)), 1e-3))
    assert found.frames.tolist() == known.frames.tolist()
    assert found.values == pytest.approx(known.values)


def test_a_curve_that_is_away_from_rest_at_the_ends_is_keyed_there():
    keys = fit_keys(corridor(np.full(30, 0.5), 0.1))
    assert keys.frames.tolist() == [0, 29]
    assert keys.values.tolist() == [0.5, 0.5]


@pytest.mark.blender
def test_blender_draws_the_same_curve(blank_scene):
    import bpy

    from myoface.scene.compat import fcurves

    keys = fit_keys(corridor(0.5 + 0.45 * np.sin(np.linspace(0, 4, 80) ** 2), 0.02))
    assert np.abs(keys.slopes).max() > 0.02
    empty = bpy.data.objects.new("Empty", None)
    empty.keyframe_insert("location", index=0)
    curve = fcurves(empty)[0]
    points = curve.keyframe_points
    points.clear()
    points.add(len(keys.frames))
    for point in points:
        point.handle_left_type = point.handle_right_type = "ALIGNED"
    for name, values in zip(("co", "handle_left", "handle_right"), keys.points(), strict=True):
        points.foreach_set(name, values.ravel())
    curve.update()
    frames = np.arange(-3, 83, 0.25)
    assert [curve.evaluate(f) for f in frames] == pytest.approx(keys.evaluate(frames), abs=1e-4)
