import numpy as np
import pytest

from myoface.core.base.arrays import transform_points
from myoface.core.base.progress import silent
from myoface.core.face.template import template
from myoface.core.fit.anchors import NO_ANCHORS
from myoface.core.fit.features.portrait_landmarks import detect_landmarks
from myoface.core.fit.register.proportions import evolve_proportions
from myoface.core.fit.retarget import fit_head
from myoface.core.fit.search.outer_surface import view_head
from myoface.tools.generated.stylised import STYLES, stylised_scan
from myoface.tools.measures.labelled import landmark_error_mm


def make(style):
    return stylised_scan(np.random.default_rng(0), STYLES[style])


def measure_mm(head, first, second):
    return 1000 * np.linalg.norm(head.landmarks[first] - head.landmarks[second])


def test_the_styles_are_as_far_from_a_person_as_they_say():
    large_eyes, short, long = map(make, ("large eyes", "short jaw", "long jaw"))
    eyes = [measure_mm(head, "eye_inner_l", "eye_outer_l") for head in (large_eyes, long)]
    jaws = [measure_mm(head, "lip_lower", "chin") for head in (long, short)]
    assert eyes[0] > 1.9 * eyes[1]
    assert jaws[0] > 3 * jaws[1]


@pytest.mark.parametrize("style", ["short jaw", "long jaw", "cartoon"])
def test_the_ga_lays_out_a_face_that_is_far_from_the_template(style):
    head, rng = make(style), np.random.default_rng(0)
    view = view_head(head.scan, head.to_world, rng, silent).front
    found = evolve_proportions(view, detect_landmarks(view), NO_ANCHORS, rng, silent)
    truth = head.skin[found.vertices, ::2]
    before, after = (
        np.linalg.norm(points[:, ::2] - truth, axis=1).mean()
        for points in (template().skin[found.vertices], found.positions)
    )
    assert after < min(4, before / 2)


def test_a_head_with_flat_painted_eyes_is_fitted_better_with_the_ga():
    head = make("flat eyes")
    fits = [
        fit_head(head.scan, np.random.default_rng(0), previous=head.to_world, use_ga=use_ga)
        for use_ga in (True, False)
    ]
    with_ga, without = (landmark_error_mm(fit, head.landmarks) for fit in fits)
    assert with_ga < min(3, 0.85 * without)
    chin = transform_points(fits[0].to_world, fits[0].landmarks["chin"])
    assert np.linalg.norm(chin - head.landmarks["chin"]) < 0.008
