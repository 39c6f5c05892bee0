import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.face.template import template
from myoface.core.fit.retarget import fit_head
from myoface.core.fit.scan import Scan
from myoface.tools.generated.shapes import not_heads

NO_TRIANGLES = np.zeros((0, 3), dtype=int)


def spoil(value):
    vertices = template().skin.copy()
    vertices[5, 1] = value
    return Scan(vertices, template().triangles)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Scan(np.zeros((0, 3)), NO_TRIANGLES), "is empty"),
        (lambda: Scan(template().skin, NO_TRIANGLES), "point cloud"),
        (lambda: spoil(np.nan), "NaN or infinite, at 1 of"),
        (lambda: spoil(np.inf), "NaN or infinite"),
        (lambda: Scan(template().skin, template().triangles[:12]), "12 triangles"),
        (lambda: Scan(template().skin * 0, template().triangles), "0 triangles with any area"),
    ],
)
def test_a_broken_mesh_is_refused_with_the_cause(make, cause):
    with pytest.raises(MyofaceError, match=cause):
        fit_head(make(), np.random.default_rng(0))


@pytest.mark.parametrize("name", not_heads())
def test_other_things_are_refused(name, override_preset):
    # The benchmark tries every size; these are the ones at which they are as large as a head.
    override_preset("fit", "[search]\narea_mm2 = [4e4, 1.5e5]")
    with pytest.raises(MyofaceError, match=f"no face was found in the {name}.*pin five"):
        fit_head(not_heads()[name], np.random.default_rng(0))


def test_a_bad_preset_is_named(override_preset):
    override_preset("fit", "[genetic]\npopulation = 0")
    with pytest.raises(MyofaceError, match=r"fit\.toml.*0 is not from 4 to 2000"):
        fit_head(not_heads()["cube"], np.random.default_rng(0))
