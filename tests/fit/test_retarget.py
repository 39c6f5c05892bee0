from dataclasses import replace

import numpy as np
import pytest

from myoface.core.base.arrays import transform_points
from myoface.core.base.errors import MyofaceError
from myoface.core.face.template import shape_targets, template
from myoface.core.fit.register.dense import find_folds
from myoface.core.fit.retarget import fit_head
from myoface.core.fit.scan import Scan
from myoface.core.fit.template_zones import lid_edges, lip_edges, template_zones
from myoface.core.mesh.geometry import uniform_scale
from myoface.tools.generated.heads import generated_scan, sealed_surface
from myoface.tools.measures.labelled import landmark_error_mm

FIVE = ("nose_tip", "eye_outer_l", "eye_outer_r", "mouth_corner_l", "mouth_corner_r")


def fit_scan(scan, **options):
    return fit_head(scan, np.random.default_rng(0), **options)


def in_truth(fit, head):
    return transform_points(np.linalg.inv(head.to_world) @ fit.to_world, fit.on_scan)


def height_error_mm(found, truth, edge):
    x, _, z = truth[edge][np.argsort(truth[edge, 0])].T
    return np.abs(found[edge, 2] - np.interp(found[edge, 0], x, z)).mean()


@pytest.fixture(scope="module")
def head():
    """Holed, noisy, turned and scaled, wound inside out, in loose triangles and with spikes."""
    rng = np.random.default_rng(7)
    head = generated_scan(
        rng, outside_prior=True, spacing_mm=1.8, noise_mm=0.1, holes=4, posed=True
    )
    vertices = head.scan.vertices.copy()
    spikes = rng.choice(len(vertices), 40)
    vertices[spikes] += rng.normal(0, 25, (40, 3)) * uniform_scale(head.to_world)
    corners = vertices[head.scan.triangles[:, ::-1]].reshape(-1, 3)
    return replace(head, scan=Scan(corners, np.arange(len(corners)).reshape(-1, 3)))


@pytest.fixture(scope="module")
def fit(head):
    return fit_scan(head.scan)


def test_a_damaged_scan_is_fitted_with_no_hints(head, fit):
    assert landmark_error_mm(fit, head.landmarks) < 2
    assert fit.surface_error_mm < 0.3
    assert np.linalg.det(fit.to_world) > 0
    assert not fit.eyes_closed
    assert fit.confidence > 0.75 and not fit.warnings


def test_the_lips_and_the_lids_lie_on_the_true_ones(head, fit):
    found = in_truth(fit, head)
    for edge in (*lip_edges(), *lid_edges(0), *lid_edges(1)):
        assert height_error_mm(found, head.skin, edge) < 1


def test_the_ears_are_found_and_nothing_is_folded(head, fit):
    ears = template_zones().ears
    assert np.linalg.norm(in_truth(fit, head) - head.skin, axis=1)[ears].mean() < 3
    assert fit.covered[ears].mean() > 0.9
    assert not find_folds(fit.steps["GA"], fit.on_scan)[on_face()].any()


def on_face():
    return (template_zones().face[template().triangles] > 0.5).all(axis=1)


def test_a_refit_passes_through_a_pin_and_repeats_with_the_seed(head, fit):
    pin = transform_points(fit.to_world, fit.landmarks["mouth_corner_l"] + [-3, -1.5, 0])
    steps = []
    options = {"pins": {"mouth_corner_l": pin}, "previous": fit.to_world}
    first = fit_scan(head.scan, progress=lambda *step: steps.append(step), **options)
    found = transform_points(first.to_world, first.landmarks["mouth_corner_l"])
    assert np.linalg.norm(found - pin) < 1e-3 * uniform_scale(fit.to_world)
    assert first.on_scan[lip_edges()[0][-1]] == pytest.approx(
        first.landmarks["mouth_corner_l"], abs=2
    )
    fractions = [fraction for fraction, _ in steps]
    assert fractions == sorted(fractions)
    assert "Finding the face" not in {name for _, name in steps}
    assert np.array_equal(first.on_scan, fit_scan(head.scan, **options).on_scan)


@pytest.mark.parametrize(("shut", "painted"), [(True, False), (True, True), (False, True)])
def test_shut_eyes_are_told_from_painted_ones_and_opened(shut, painted):
    rng = np.random.default_rng(3)
    head = generated_scan(rng, spacing_mm=1.2, eyes_closed=shut, painted=painted)
    fit = fit_scan(head.scan, previous=head.to_world, use_ga=False)
    upper, lower = lid_edges(0)
    as_scanned, at_rest = (
        s[upper, 2].max() - s[lower, 2].min() for s in (fit.on_scan, fit.head.skin)
    )
    assert fit.eyes_closed == shut
    assert (as_scanned < 0.8 * at_rest) == shut
    assert 6 < at_rest < 14
    assert landmark_error_mm(fit, head.landmarks) < 2.5
    assert "GA" not in fit.steps


def test_five_points_rig_a_caricature():
    skin = template().skin.copy()
    skin[:, 2] = np.interp(skin[:, 2], [-200, -15, 15, 200], [-130, -18, 22, 290])
    skin[:, 0] *= np.interp(skin[:, 2], [-60, -20], [0.8, 1.3])
    skin[:, 1] = np.interp(skin[:, 1], [-60, -20, 200], [-38, -20, 200])
    vertices, triangles = sealed_surface(skin)
    labels = {name: vertices[vertex] for name, vertex in template().landmarks.items()}
    fit = fit_scan(Scan(vertices, triangles), pins={name: labels[name] for name in FIVE})
    found = transform_points(fit.to_world, fit.on_scan)
    assert landmark_error_mm(fit, labels) < 1
    assert height_error_mm(found, vertices, lip_edges()[0]) < 1
    assert fit.surface_error_mm < 0.3


def test_an_open_mouth_is_followed_and_warned_of():
    rest = template()
    skin = (
        rest.skin + 0.3 * shape_targets()["expression/units/caucasian/mouth-open"][: len(rest.skin)]
    )
    fit = fit_scan(Scan(skin, rest.triangles), previous=np.eye(4))
    for edge in lip_edges():
        assert height_error_mm(transform_points(fit.to_world, fit.on_scan), skin, edge) < 1.5
    assert any("lips are parted" in warning for warning in fit.warnings)


def test_a_face_with_no_mouth_is_doubted():
    vertices, triangles = sealed_surface(template().skin)
    lost = np.linalg.norm(vertices - [0, -25, -70], axis=1) < 28
    fit = fit_scan(Scan(vertices, triangles[~lost[triangles].any(axis=1)]), previous=np.eye(4))
    assert fit.confidence < 0.5
    assert any("round the mouth" in warning for warning in fit.warnings)
    assert fit.vertex_error_mm[template().landmarks["lip_upper"]] > 3


def test_pins_that_cannot_be_right_are_refused(head):
    pins = {name: head.landmarks[name] for name in FIVE}
    other_side = {"_l": "_r", "_r": "_l"}
    swapped = {name[:-2] + other_side.get(name[-2:], name[-2:]): at for name, at in pins.items()}
    with pytest.raises(MyofaceError, match="left and right are swapped"):
        fit_scan(head.scan, pins=swapped)
    with pytest.raises(MyofaceError, match="no surface where the landmarks are"):
        fit_scan(
            head.scan, pins={name: at + 5000 * head.to_world[:3, 0] for name, at in pins.items()}
        )
    with pytest.raises(MyofaceError, match="Did you mean 'nose_tip'"):
        fit_scan(head.scan, pins={"nosetip": np.zeros(3)})
    with pytest.raises(MyofaceError, match="three finite numbers"):
        fit_scan(head.scan, pins={"chin": np.full(3, np.nan)})
