"""Finding the face on whole figures and on cartoons."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from myoface.core.base.arrays import transform_points
from myoface.core.base.progress import silent
from myoface.core.face.template import LIP_SEAM_RING, template
from myoface.core.fit.refusals import doubt_wrap
from myoface.core.fit.retarget import fit_head
from myoface.core.fit.scan import Hints, Scan
from myoface.core.fit.search.cartoon import find_cartoon_landmarks, is_stylised
from myoface.core.fit.search.locate import locate_face
from myoface.core.fit.search.pieces import sort_pieces
from myoface.core.fit.search.regions import find_eye_pairs, label_scan_pieces
from myoface.core.fit.search.snapshots import pose_from_snapshots
from myoface.core.rigging import RigOptions
from myoface.scene.io.importing import import_head
from myoface.scene.skin.sources import read_sources
from myoface.tools.generated.heads import generated_scan
from myoface.tools.generated.toon import Toon, toon_scan
from support.own_mesh import furnished, sealed

TURN = Rotation.from_rotvec([0.9, -2.0, 0.4])
TOONS = {
    "hollow eyes": Toon(),
    "eyes laid on": Toon(sunken_eyes=False, eye_size=(14, 22), nose_mm=12),
    "open mouth": Toon(eye_x=36, eye_size=(26, 24), mouth_size=(30, 4), mouth_z=-70, chin_z=-110),
}


def with_parts(scan, *parts):
    starts = np.cumsum([len(scan.vertices), *(len(part.vertices) for part in parts)])
    faces = (part.faces + at for part, at in zip(parts, starts, strict=False))
    vertices = np.concatenate([scan.vertices, *(part.vertices for part in parts)])
    return Scan(vertices, np.concatenate([scan.triangles, *faces]))


def egg(centre, radii, detail=3):
    return trimesh.creation.icosphere(detail).apply_scale(radii).apply_translation(centre)


def dressed(head):
    """In metres: a helmet that hides the whole face, on a body with its arms out."""
    helmet = egg((0, 0.06, -0.01), (0.1, 0.125, 0.15))
    body = egg((0, 0.08, -0.85), (0.2, 0.13, 0.72), 4), egg((0, 0.08, -0.25), (0.85, 0.05, 0.05), 4)
    return with_parts(head, helmet, *body)


def structure_of(scan):
    rng = np.random.default_rng(0)
    return find_cartoon_landmarks(scan, label_scan_pieces(scan, rng), rng)


@pytest.mark.parametrize("clue", ["weights", "wrong weights", "eyeballs", "standing"])
def test_a_face_under_a_helmet_is_found_by_any_one_clue(clue, override_preset):
    override_preset("fit", "[search]\narea_mm2 = [2e4, 3e4]")  # Spares the search of the whole.
    if "eyeballs" in clue or "wrong" in clue:
        head, fit, *_ = furnished("skin", "eyes")
    else:
        head, fit = sealed()
    scan, turn = dressed(head), Rotation.identity() if clue == "standing" else TURN
    heights = scan.vertices[:, 2]
    weights = {"weights": heights > -0.14, "wrong weights": heights < -1.56}.get(clue)
    hints = Hints() if weights is None else Hints(head=weights.astype(float))
    scan = replace(scan, vertices=turn.apply(scan.vertices), hints=hints)
    face = locate_face(scan, np.random.default_rng(0), silent)
    eyes = transform_points(face.pose, template().eye_centres)
    np.testing.assert_allclose(1000 * eyes, turn.apply(fit.head.eye_centres), atol=6)
    assert face.landmarks.trust > 0.5
    assert not face.pins


def test_a_shell_that_hugs_the_face_is_not_skin():
    head = sealed()[0]
    shell = trimesh.Trimesh(head.vertices, head.triangles, process=False)
    shell = trimesh.Trimesh(shell.vertices + 0.002 * shell.vertex_normals, shell.faces)
    shell.update_faces(shell.triangles_center[:, 0] > 0.02)
    scan = with_parts(head, shell)
    skin = sort_pieces(1000 * scan.vertices, scan.triangles, np.random.default_rng(0)).skin
    assert skin[: len(head.triangles)].all()
    assert not skin[len(head.triangles) :].any()


def test_a_face_painted_on_an_egg_is_found_in_a_picture():
    made = generated_scan(np.random.default_rng(0), painted=True)
    head = made.scan
    x, y, z = head.vertices.T
    flat = np.where(y < 0.03, -0.025 + 8 * x**2 + 2 * (z + 0.03) ** 2, y)
    vertices = Rotation.from_euler("z", 90, degrees=True).apply(np.column_stack([x, flat, z]))
    pose = pose_from_snapshots(replace(head, vertices=vertices), z > -0.13)
    left_eye = transform_points(pose, template().skin[template().landmarks["eye_outer_l"]])
    np.testing.assert_allclose(left_eye[1:], made.landmarks["eye_outer_l"][::2], atol=0.008)


@pytest.mark.parametrize("keyed", [True, False])
@pytest.mark.parametrize("name", TOONS)
def test_a_cartoons_features_are_found_at_any_angle(name, keyed):
    scan = toon_scan(TOONS[name], keyed)
    found = structure_of(replace(scan, vertices=TURN.apply(scan.vertices)))
    assert is_stylised(found)
    for landmark, truth in TOONS[name].landmarks().items():
        assert np.linalg.norm(found[landmark] - TURN.apply(truth)) < 3, landmark


def test_a_cartoon_is_fitted_and_fitted_again_and_not_wrapped_in_silence():
    toon = TOONS["eyes laid on"]
    scan, previous = toon_scan(toon), None
    for _ in range(2):
        fit = fit_head(scan, np.random.default_rng(0), use_ga=False, previous=previous)
        skin, previous = transform_points(fit.to_world, fit.on_scan), fit.to_world
        assert np.abs(skin[template().lip_rings[LIP_SEAM_RING], 2] - toon.mouth_z).max() < 3
        assert np.ptp(skin[template().lid_rings[0].ravel(), 2]) > 1.8 * toon.eye_size[1]
    wrapped = doubt_wrap(scan, fit)
    assert wrapped.confidence < 0.5 < fit.confidence
    assert "own mode" in wrapped.warnings[0]


def test_glasses_do_not_make_a_person_a_cartoon():
    lenses = [egg((x, -0.032, 0), (0.026, 0.001, 0.024)) for x in (0.033, -0.033)]
    found = structure_of(with_parts(furnished("skin", "eyes")[0], *lenses))
    assert not is_stylised(found)


def test_two_balls_on_an_egg_are_no_face():
    body = egg((0, 0, 0), (80, 90, 110), 4)
    balls = [egg((x, -78, 10), (14, 14, 14)) for x in (35, -35)]
    assert not structure_of(with_parts(Scan(body.vertices, body.faces), *balls))


@pytest.mark.parametrize(
    ("file", "nose"),  # Model-labelled, in the rest pose.
    [
        ("rocketbox/Female_Adult_05.fbx", (0.0, -0.076, 1.579)),
        ("makehuman/base.obj", (0.0, -1.68, 6.936)),
        ("valid/Asian_M_1_Casual.glb", (-0.02, -17.546, 53.025)),
        ("godette/Godette_vrm_v4.vrm", (0.0, 0.2, 1.074)),
    ],
)
def test_real_characters_are_found_without_what_their_files_say(data, blank_scene, file, nose):
    scan = read_sources(import_head(data / "characters" / file), RigOptions())[0]
    face = locate_face(replace(scan, hints=Hints()), np.random.default_rng(0), silent)
    found = transform_points(np.linalg.inv(face.pose), np.array(nose))
    assert np.linalg.norm(found - template().skin[template().landmarks["nose_tip"]]) < 15


def test_a_row_of_teeth_is_no_pair_of_eyes():
    x = np.linspace(-24, 24, 8)
    teeth = [egg((at, 0.03 * at**2, z), (3.2, 3, 4), 1) for at in x for z in (-60, -68)]
    eyes = [egg((at, 0, 0), (radius,) * 3, 1) for at in (-31, 31) for radius in (11, 12)]
    scan = with_parts(Scan(np.zeros((0, 3)), np.zeros((0, 3), int)), *teeth, *eyes)
    pairs = find_eye_pairs(scan, label_scan_pieces(scan, np.random.default_rng(0)))
    assert np.abs(pairs).reshape(-1, 3) == pytest.approx(np.tile([31, 0, 0], (4, 1)), abs=0.1)


def test_a_crease_that_stops_short_of_the_lips_corners_makes_no_cartoon(monkeypatch):
    scan, fit, _, _ = furnished("skin", "eyes")
    found = {name: transform_points(fit.to_world, at) for name, at in fit.landmarks.items()}
    for side in "lr":
        found[f"mouth_corner_{side}"][0] *= 0.4
    assert is_stylised(found)
    monkeypatch.setattr("myoface.core.fit.search.locate.find_cartoon_landmarks", lambda *_: found)
    assert not locate_face(scan, np.random.default_rng(0), silent).pins
