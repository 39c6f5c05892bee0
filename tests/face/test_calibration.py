import dataclasses

import numpy as np
import pytest

from myoface.core.base.presets import BUILT_IN_FOLDER
from myoface.core.face.muscles.muscle_set import parse_muscles
from myoface.core.face.solver import FaceModel
from myoface.tools.calibrate import Calibration, likeness, rewritten, targets

THESIS_SHAPES = [shape for shape, target in targets().items() if not target.get("extra")]


@pytest.mark.parametrize("shape", THESIS_SHAPES)
def test_each_muscle_is_like_its_reference(model, shape):
    cosine, peak = likeness(model, shape)
    assert cosine >= 0.85
    assert 0.7 <= peak <= 1.3


def test_the_mean_likeness(model):
    assert len(THESIS_SHAPES) == 15
    assert np.mean([likeness(model, shape)[0] for shape in THESIS_SHAPES]) >= 0.9


def test_calibrating_from_nothing_finds_the_jaw_in_the_preset(model):
    (jaw,) = Calibration("jawOpen").solve(np.random.default_rng(0))
    assert likeness(FaceModel(model.head, [jaw]), "jawOpen") == pytest.approx(
        likeness(model, "jawOpen"), abs=0.03
    )


def test_writing_one_muscle_leaves_the_rest_of_the_preset(model):
    text = (BUILT_IN_FOLDER / "muscles.toml").read_text(encoding="utf-8")
    before = parse_muscles(text, model.head, "preset")
    changed = dataclasses.replace(before[0], fibres=before[0].fibres[:1], settings={"fold_mm": 0.5})
    assert parse_muscles(rewritten(text, changed), model.head, "preset") == (changed, *before[1:])
