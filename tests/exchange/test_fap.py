import csv
import io

import numpy as np
import pytest

from myoface.core.exchange.fap import fap_animation, features_csv, read_fap
from myoface.core.exchange.fap_file import FapAnimation, format_fap
from myoface.core.exchange.feature_points import fap_table, fap_units_mm
from myoface.core.expression.display import emotion_curves
from myoface.core.face.controls import EMOTIONS
from myoface.core.face.head import Head
from myoface.core.performance.performance import Performance
from myoface.core.speech.visemes.lip_curves import viseme_poses
from myoface.tools.bench.exchange import fap_round_trip_mm


@pytest.fixture
def play(tmp_path, model):
    def play_one_frame(parameters):
        values = np.zeros((1, 69))
        values[0, list(parameters)] = list(parameters.values())
        path = tmp_path / "pose.fap"
        path.write_text(format_fap(FapAnimation(25, np.zeros(1), values, set(parameters)), "pose"))
        return read_fap(path, model)

    return play_one_frame


def test_emotions_and_visemes_return_within_a_millimetre(model, tmp_path):
    curves = emotion_curves(dict(zip(EMOTIONS, 0.8 * np.eye(6).repeat(15, axis=1), strict=True)))
    for column, pose in enumerate(viseme_poses().values()):
        for control, value in pose.items():
            curves.setdefault(control, np.zeros(90))[column::15] = value
    error_mm, travel_mm = fap_round_trip_mm(model, curves, tmp_path)
    assert error_mm < 1 and error_mm < travel_mm / 5


def test_all_66_are_written_with_the_standards_signs(model, acted):
    animation = fap_animation(model, acted.curves, 24)
    last = animation.values[-1]
    assert animation.given == set(range(3, 69)) and not animation.values[0].any()
    assert last[3] > 500 and last[5] < -500  # The jaw opens and the lower lip falls.
    assert last[59] > last[60] + 200 and last[35] > 50 > last[36] and last[20] > last[19] + 400
    assert last[[23, 25, 48, 49, 50]] == pytest.approx(np.radians([20, 10, -10, 25, 8]) * 1e5)


def test_units_are_measured_on_the_head_at_hand(model):
    head = model.head
    twice = Head(2 * head.points, 2 * head.eye_centres, 2 * head.eye_radii_mm)
    units_mm = fap_units_mm(head)
    assert 1024 * units_mm["ES"] == pytest.approx(61.5, abs=1)
    assert fap_units_mm(twice) == pytest.approx({name: 2 * mm for name, mm in units_mm.items()})


def test_one_lid_closes_and_the_other_stays(play):
    curves = play({19: 1024}).curves
    assert curves["orbicularis_palpebralis.L"][0] > 0.85
    assert curves["orbicularis_palpebralis.R"][0] < 0.02 and curves["jaw_open"][0] < 0.02


def test_a_jaw_that_drops_straight_down_opens_without_a_grimace(play):
    curves = play({3: 400} | dict.fromkeys((5, 10, 11, 52, 57, 58), -400)).curves
    assert curves["jaw_open"][0] > 0.25
    odd = [name for name in curves if name.startswith(("jaw_slide", "mouth_slide", "depressor_l"))]
    assert max(curves[name][0] for name in odd) < 0.3


def test_what_the_rig_cannot_show_is_listed(play):
    (warning,) = play({3: 100, 29: 50, 30: 0, 65: 20}).warnings
    assert warning.endswith("29 (dilate_l_pupil), 65 (raise_l_ear).")


def test_the_distance_features_follow_the_face(model):
    step = np.array([0.0, 1.0])
    performance = Performance(step, emotion_curves({"surprise": step}))
    rest, surprised = csv.DictReader(io.StringIO(features_csv(model, performance)))
    assert list(rest.values())[1:] == ["0"] * 15
    assert all(int(surprised[name]) > 50 for name in ("f5", "f6", "f11", "f12", "f13"))


def test_every_real_file_plays(data, model):
    paths = list((data / "fap").glob("*.fap"))
    assert len(paths) >= 7
    for path in paths:
        curves = read_fap(path, model).curves
        assert all(np.isfinite(values).all() for values in curves.values())
        assert max(v.max() for name, v in curves.items() if not name.startswith("head")) > 0.2


def test_the_table_agrees_with_other_implementations(data):
    table = fap_table()
    with (data / "fap" / "fap_table.csv").open(encoding="utf-8") as file:
        rows = {int(row["number"]): row for row in csv.DictReader(file)}
    assert table.names == {number: rows[number]["name"] for number in range(3, 69)}
    for number, point, unit, way in zip(
        table.numbers, table.points, table.units, table.directions, strict=True
    ):
        row = rows[number]
        assert (table.point_names[point], unit) == (row["feature_point"], row["fapu"])
        named = ["left", "back", "up"] if way.sum() > 0 else ["right", "forward", "down"]
        assert named[np.abs(way).argmax()] == row["positive_direction"]
