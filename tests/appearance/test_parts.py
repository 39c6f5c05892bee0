"""Eyes, teeth, lashes, brows and paint, on the built-in head and on generated ones."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from myoface.core.appearance.brows_lashes import build_brows, build_lashes
from myoface.core.appearance.bust import build_shirt
from myoface.core.appearance.dress import add_face_parts
from myoface.core.appearance.eyes import build_eyeballs
from myoface.core.appearance.haircut import build_haircut
from myoface.core.appearance.mouth import build_teeth
from myoface.core.appearance.skin import build_skin
from myoface.core.appearance.style import palette, style
from myoface.core.appearance.textures import paint_built_in_skin, paint_texture
from myoface.core.base.errors import MyofaceError
from myoface.core.face.head import built_in_head, complete_head
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.neck import head_weights
from myoface.core.face.solver import FaceModel
from myoface.core.face.surface import Appearance
from myoface.core.face.template import LID_MARGIN_RING, template
from myoface.core.mesh.geometry import triangulate_quads
from myoface.tools.generated.heads import generated_skin


@pytest.fixture(scope="module", params=[None, 1, 2])
def model(request):
    seed = request.param
    head = complete_head(generated_skin(np.random.default_rng(seed))) if seed else built_in_head()
    return FaceModel(head, place_muscles(head))


def posed(surface, model, **controls):
    both = {f"{name}{side}": value for name, value in controls.items() for side in ("", ".L", ".R")}
    known = {muscle.name for muscle in model.muscles}
    moved = model.displacement({name: both[name] for name in both.keys() & known})
    return surface.vertices + surface.binding @ moved


def corners_of(surface, role):
    return np.repeat(surface.face_roles == surface.roles.index(role), surface.face_sizes)


def colour_at(pixels, uv):
    return pixels[int(uv[1] * pixels.shape[0]), int(uv[0] * pixels.shape[1])].astype(float)


def test_there_are_28_separate_teeth(model):
    mouth = build_teeth(model.head)
    quads = mouth.corners[corners_of(mouth, "teeth")].reshape(-1, 4)
    ends = (quads[:, :3].ravel(), quads[:, 1:].ravel())
    edges = sparse.coo_matrix((np.ones(len(ends[0])), ends), shape=(len(mouth.vertices),) * 2)
    assert len(np.unique(connected_components(edges, directed=False)[1][quads])) == 28


def test_the_lower_teeth_go_rigidly_with_the_jaw_and_the_upper_stay(model):
    mouth = build_teeth(model.head)
    opened = posed(mouth, model, jaw_open=1, zygomatic_major=1)
    travel = np.linalg.norm(opened - mouth.vertices, axis=1)
    lower = travel > 1e-6
    assert lower.mean() == 0.5 and travel[lower].min() > 5
    assert mouth.vertices[lower, 2].mean() < mouth.vertices[~lower, 2].mean()
    assert pdist(opened[lower][::25]) == pytest.approx(pdist(mouth.vertices[lower][::25]), abs=0.01)


def test_teeth_are_ivory_and_darken_from_the_incisors_to_the_molars():
    mouth, pixels = build_teeth(built_in_head()), paint_texture("teeth", Appearance())
    crowns = corners_of(mouth, "teeth")
    depths = mouth.vertices[mouth.corners[crowns], 1]
    colours = np.array([colour_at(pixels, uv) for uv in mouth.uvs[crowns]])
    front, back = (colours[depths.argsort()[part]].mean(axis=0) for part in np.s_[:500, -500:])
    assert front[0] > 215 and front[0] > 1.1 * front[2] and back[0] < 0.75 * front[0]


def test_lashes_ride_on_the_lids_and_point_down_when_they_shut(model):
    hairs, skin = build_lashes(model.head), build_skin(model.head)
    rest, shut = (
        posed(hairs, model, orbicularis_palpebralis=level).reshape(-1, 5, 3) for level in (0, 1)
    )
    lids = posed(skin, model, orbicularis_palpebralis=1)
    assert KDTree(lids).query(shut[:, 0])[0].max() < 1.5
    over_iris = np.abs(np.abs(rest[:, 0, 0]) - model.head.eye_centres[0, 0]) < 4
    upper = over_iris & (rest[:, 0, 2] > model.head.eye_centres[:, 2].mean())
    assert np.median((rest[:, -1] - rest[:, 0])[upper, 2]) > 1
    assert np.median((shut[:, -1] - shut[:, 0])[upper, 2]) < -1


def test_brows_lie_above_the_eyes_and_rise_with_the_forehead(model):
    skin = build_skin(model.head)
    hairs = build_brows(model.head, skin)
    assert (
        hairs.vertices[:, 2].mean()
        > model.head.points[template().lid_rings[:, LID_MARGIN_RING], 2].max() + 5
    )
    raised, forehead = (
        posed(part, model, frontalis_medialis=1, frontalis_lateralis=1) for part in (hairs, skin)
    )
    assert (raised - hairs.vertices)[:, 2].mean() > 2
    gaps = [KDTree(s).query(h)[0] for s, h in ((skin.vertices, hairs.vertices), (forehead, raised))]
    assert np.abs(gaps[1] - gaps[0]).mean() < 0.3


def test_brows_stay_on_a_skin_that_has_left_the_fitted_head():
    head = built_in_head()
    skin = build_skin(head)
    swollen = replace(skin, vertices=skin.vertices + np.array([0, -2.5, 0]))
    mesh = trimesh.Trimesh(swollen.vertices, triangulate_quads(skin.corners.reshape(-1, 4)))
    tips = build_brows(head, swollen).vertices[4::25]
    nearest = KDTree(mesh.triangles_center).query(tips)[1]
    heights = np.sum((tips - mesh.triangles_center[nearest]) * mesh.face_normals[nearest], axis=1)
    assert np.percentile(heights, [5, 95]) == pytest.approx([0.6, 0.6], abs=0.15)


def test_a_cornea_bulges_but_stays_under_the_lids(model):
    ball = np.split(build_eyeballs(model.head).vertices, 2)[0] - model.head.eye_centres[0]
    radii = np.linalg.norm(ball, axis=1) - model.head.eye_radii_mm[0]
    assert ball[radii.argmax(), [0, 2]] == pytest.approx([0, 0], abs=1e-6)
    assert 0 < radii.max() < 0.3


def test_the_skull_turns_and_the_collar_does_not():
    head = built_in_head()
    assert head_weights(head, build_shirt(head).vertices).max() < 0.02
    assert head_weights(head, head.points[list(template().landmarks.values())]).min() == 1
    assert np.percentile(head_weights(head, build_haircut(head).vertices), 1) > 0.95
    down_the_neck = head_weights(head, np.linspace([45, 97, -60], [45, 97, -135], 76))
    assert (down_the_neck[0], down_the_neck[-1]) == (1, 0)
    assert np.diff(down_the_neck).min() > -0.035 and np.diff(down_the_neck).max() <= 0


def test_a_painted_scan_keeps_its_own_brows_and_skin():
    head, photograph = built_in_head(), np.full((4, 4, 3), 90, dtype=np.uint8)
    skin, painted = build_skin(head), Appearance(photograph)
    assert "brows" in add_face_parts(head, skin).face.roles
    assert "brows" not in add_face_parts(head, skin, with_brows=False).face.roles
    assert paint_texture("skin", painted) is photograph


def test_a_bare_head_gets_lips_and_a_scalp():
    rest = template()
    shaved, haired = paint_texture("skin", Appearance()), paint_built_in_skin(Appearance())

    def at(pixels, vertex):
        return colour_at(pixels, rest.uvs[rest.quads == vertex][0])

    lip, chin = at(shaved, rest.lip_rings[4, 19]), at(shaved, rest.landmarks["chin"])
    assert lip[0] / lip[1] > 1.1 * chin[0] / chin[1]
    crown = rest.skin[:, 2].argmax()
    assert 2 * at(haired, crown)[0] < at(shaved, crown)[0] < chin[0]


def test_an_iris_has_a_pupil_and_the_persons_colour():
    eye = paint_texture("eye", Appearance(iris_colour=(0.2, 0.4, 0.7)))
    pupil, iris, white = (colour_at(eye, (u, 0.5)) for u in (0.5, 0.605, 0.68))
    assert pupil.max() < 10 and iris[2] > 2 * iris[0] and white.min() > 160


def test_the_mouth_darkens_toward_the_throat():
    head = built_in_head()
    face = add_face_parts(head, build_skin(head)).face
    inside = corners_of(face, "mouth")
    order, uvs = face.vertices[face.corners[inside], 1].argsort(), face.uvs[inside]
    front, back = (colour_at(paint_texture("mouth", Appearance()), uvs[order[i]]) for i in (0, -1))
    assert back.max() < 30 and front.max() > 120


def test_eyes_and_teeth_are_dimmed_for_a_dark_scan_but_stay_pale():
    usual, dark = palette(Appearance()), palette(Appearance(skin_colour=(0.25, 0.17, 0.12)))
    for part in ("eye", "teeth"):
        assert (dark[part] < 0.85 * usual[part]).all() and dark[part].min() > 0.4


@pytest.mark.parametrize(
    "text",
    ["[colours]\nskin = [1, 1]", "[colours]\nlips = [nan, 0, 0]", "[skin]\npore_spacing_mm = 0"],
)
def test_a_mistake_in_the_preset_names_the_file(override_preset, text):
    override_preset("look", text)
    with pytest.raises(MyofaceError, match=r"look\.toml"):
        style()
