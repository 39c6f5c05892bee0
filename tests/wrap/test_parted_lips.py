import numpy as np
import pytest

from myoface.core.face.head import built_in_head, complete_head
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.solver import FaceModel
from myoface.core.face.template import template
from myoface.core.fit.scan import Scan
from myoface.core.wrap.closed_lips import close_parted_lips
from myoface.core.wrap.wrap import wrap
from myoface.tools.generated.heads import sealed_surface
from myoface.tools.measures.own import exact_fit
from myoface.tools.measures.wrapped import shown_wrapped
from support.wrap import cut, known_head


def test_a_scan_with_parted_lips_rests_with_them_shut_and_still_opens_them():
    head = built_in_head()
    agape = FaceModel(head, place_muscles(head)).displacement({"jaw_open": 0.22})
    skin = head.skin + agape[: len(head.skin)]
    vertices, triangles = sealed_surface(skin)
    scan = cut(Scan(vertices, triangles), np.ones(len(vertices), dtype=bool))
    parted = exact_fit(complete_head(skin), skin, np.eye(4))
    fit = close_parted_lips(parted)
    shown = shown_wrapped(wrap(fit, scan), fit)
    assert shown.mouth_mm2({})[0] < 3
    assert shown.mouth_mm2({"jaw_open": 0.3})[0] > 100
    assert shown.mouth_mm2({"jaw_open": 0.3, "lip_seal": 1.0})[0] < 3
    far = [template().landmarks[name] for name in ("nose_tip", "chin")]
    assert fit.head.points[far] == pytest.approx(parted.head.points[far], abs=0.3)


def test_shut_lips_are_left_as_they_are():
    fit = known_head()[1]
    assert close_parted_lips(fit) is fit
