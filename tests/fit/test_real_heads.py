import numpy as np
import pytest

from myoface.core.base.progress import silent
from myoface.core.fit.retarget import fit_head
from myoface.core.fit.search import locate
from myoface.tools.generated.heads import random_pose
from myoface.tools.generated.relatives import keep_skin, reshape_head
from myoface.tools.measures.labelled import labels_in, landmark_error_mm, moved, scan_in


@pytest.fixture(scope="module")
def ict(data):
    folder = data / "heads" / "ict_neutral"
    scan = scan_in(folder)
    return scan, labels_in(folder), fit_head(scan, np.random.default_rng(0), use_ga=False)


def fit_turned(folder):
    rng = np.random.default_rng(1)
    scan, labels = moved(random_pose(rng), scan_in(folder), labels_in(folder))
    return fit_head(scan, rng), labels


@pytest.mark.parametrize(
    "name", ["dummyhead", "humface", "ict_neutral", "james", "lee_perry_smith", "mediapipe_mask"]
)
def test_labelled_heads_in_any_pose(data, name):
    fit, labels = fit_turned(data / "heads" / name)
    assert landmark_error_mm(fit, labels) < 2.2
    assert fit.eyes_closed == (name == "lee_perry_smith")
    assert fit.surface_error_mm < 0.3
    assert fit.confidence > 0.7


def test_a_coarse_bearded_bust_is_found_and_its_eyes_are_doubted(data):
    fit, _ = fit_turned(data / "heads" / "demosthenes")
    assert fit.surface_error_mm < 0.3
    assert any("eyelids" in warning for warning in fit.warnings)
    assert not any("parted" in warning for warning in fit.warnings)


def test_the_fold_under_a_smiling_eye_is_not_taken_for_a_shut_lid(data):
    fit, _ = fit_turned(data / "heads" / "fran")
    assert not fit.eyes_closed
    assert not fit.warnings


def test_a_relative_of_a_modelled_head_is_no_cartoon_and_needs_no_eyeballs(ict):
    """Its nostrils passed for a cartoon's mouth, and an eye's corner fell into the empty socket."""
    scan, labels = reshape_head(*ict, np.random.default_rng([7, 3]))
    for head in (scan, keep_skin(scan, labels)):
        fit = fit_head(head, np.random.default_rng(0), use_ga=False)
        assert not fit.cartoon
        assert landmark_error_mm(fit, labels) < 1.8


def test_lashes_do_not_make_a_person_a_cartoon(ict, monkeypatch):
    """They move this head's outer corners by about 8 mm, so a lower limit makes sure of it."""
    monkeypatch.setattr(locate, "_AGREED_MM", 5.0)
    scan, _ = reshape_head(*ict, np.random.default_rng([2027, 5]))
    search = locate._Search(scan, np.random.default_rng(0), silent)
    assert search.as_cartoon().has_disputed_eyes
    assert locate.is_stylised(search.cartoon_pins)
    assert search.as_plain_cartoon() is None
