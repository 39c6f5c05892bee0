import numpy as np
import trimesh

from myoface.core.face.head import built_in_head
from myoface.core.face.pieces import find_eye_pieces, is_eyeball, is_skin

BALL = np.array(trimesh.creation.icosphere(3, 12).vertices)


def test_an_eyeball_may_lack_its_back_but_is_no_strip_bead_or_egg():
    assert is_eyeball(BALL[BALL[:, 1] < 0] + 30)
    assert not any(map(is_eyeball, (BALL[np.abs(BALL[:, 2]) < 2], BALL / 3, BALL * [1, 1, 2])))


def test_skin_bears_much_of_the_face_or_lies_mostly_under_it():
    covered, areas = np.array([9000.0, 200.0, 200.0]), np.array([90000.0, 300.0, 30000.0])
    assert is_skin(covered, areas).tolist() == [True, True, False]
    assert is_skin(covered).tolist() == [True, False, False]


def test_a_ball_is_told_from_lashes_and_both_from_glasses():
    head = built_in_head()
    halves = head.eye_radii_mm[0] * np.array([[1, 1, 1], [1.2, 0.3, 0.3], [2.2, 0.2, 1.6]])
    centre = head.eye_centres[0]
    near, ball = find_eye_pieces(centre - halves, centre + halves, head, 0)
    assert (near.tolist(), ball.tolist()) == ([True, True, False], [True, False, False])
