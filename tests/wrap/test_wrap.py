from dataclasses import replace

import numpy as np
import pytest

from myoface.core.appearance.bust import above_neckline, build_shirt
from myoface.core.binding.bind_points import bind_points
from myoface.core.binding.fine_skin import fine_skin
from myoface.core.binding.welded_scan import weld_scan
from myoface.core.face.head import built_in_head
from myoface.core.face.surface import Appearance, triangulate
from myoface.core.face.template import template
from myoface.core.mesh.geometry import vertex_normals
from myoface.core.mesh.nearest import SurfaceIndex
from myoface.core.trial.eyes import BLINK
from myoface.core.trial.mouth import JAW_OPEN, SMILE
from myoface.core.wrap.plain_skin import paint_plain_skin
from myoface.core.wrap.spikes import remove_spikes
from myoface.core.wrap.wrap import wrap
from myoface.tools.generated.heads import random_pose
from myoface.tools.measures.wrapped import seam_slip_mm, shown_wrapped
from support.wrap import cut, known_head, moved, ring, with_piece

SKIN, SPOT, HAIR = np.array([[0.75, 0.55, 0.45], [0.1, 0.3, 0.9], [0.12, 0.09, 0.06]])
CHEEK = np.array([45.0, -5.0, -35.0])


def skin_of(wrapped):
    return wrapped.dressed.face.vertices[: len(fine_skin().rest)]


def nearest(points, place):
    return np.linalg.norm(points - place, axis=1).argmin()


def gaps(surface, points):
    return SurfaceIndex(surface.vertices, triangulate(surface)).find_closest(points).distances


def colour_near(wrapped, place):
    fine, image = fine_skin(), wrapped.appearance.skin_texture
    quad = nearest(skin_of(wrapped)[fine.quads].mean(axis=1), place)
    u, v = (fine.uvs[quad].mean(axis=0) * len(image)).astype(int)
    return image[v, u] / 255


@pytest.fixture(scope="module")
def bumped():
    """A whole head with a bump on the cheek that the fit knows nothing of, and glasses."""
    scan, fit = known_head()
    top = nearest(scan.vertices, CHEEK)
    rise = 2.5 * np.exp(-((scan.vertices - scan.vertices[top]) ** 2).sum(axis=1) / 8**2)
    normals = vertex_normals(scan.vertices, scan.triangles)
    scan = replace(scan, vertices=scan.vertices + rise[:, None] * normals)
    head_vertices = len(scan.vertices)
    for centre in fit.head.eye_centres:
        scan = with_piece(scan, *ring(centre - [0, 28, 0], 23, 1.5))
    return scan, fit, wrap(fit, scan), top, head_vertices


@pytest.fixture(scope="module")
def mask():
    """A coloured scan with no back, no ears and no neck."""
    scan, fit = known_head()
    scan = cut(scan, (scan.vertices[:, 1] < 35) & (scan.vertices[:, 2] > -118))
    spot = scan.vertices[nearest(scan.vertices, CHEEK)]
    colours = np.where(scan.vertices[:, 2:] > 68, HAIR, SKIN)
    colours[np.linalg.norm(scan.vertices - spot, axis=1) < 9] = SPOT
    scan = replace(scan, vertex_colours=colours)
    return scan, fit, wrap(fit, scan), spot


def test_the_face_takes_shape_that_the_fit_missed(bumped):
    scan, _, wrapped, top, _ = bumped
    assert gaps(wrapped.dressed.face, scan.vertices[[top]]) < 0.4
    assert wrapped.error_mm < 0.1


def test_nothing_above_the_collar_is_lost(bumped):
    scan, _, wrapped, _, _ = bumped
    off_face = scan.vertices[(scan.vertices[:, 1] > 15) & (scan.vertices[:, 2] > -65)]
    shown = np.minimum(gaps(wrapped.dressed.face, off_face), gaps(wrapped.kept.surface, off_face))
    assert shown.max() < 1.0


def test_the_mouth_opens_and_the_eyes_shut_without_spikes_or_seams(bumped):
    _, fit, wrapped, _, _ = bumped
    face = shown_wrapped(wrapped, fit)
    between, elsewhere = face.mouth_mm2(JAW_OPEN)
    assert between > 150
    assert elsewhere < 3
    assert face.eyes_mm2({}) > 80
    assert face.eyes_mm2(BLINK) < 3
    for pose in (JAW_OPEN, SMILE, BLINK):
        assert face.spike_mm(pose) < 1.5
        assert seam_slip_mm(wrapped, face.model, pose) < 0.5


def test_glasses_are_kept_and_no_muscle_bends_them(bumped):
    scan, _, wrapped, _, head_vertices = bumped
    kept, rims = wrapped.kept.surface, scan.vertices[head_vertices:]
    assert np.allclose(kept.vertices[-len(rims) :], rims)
    assert not kept.binding[-len(rims) :].count_nonzero()


def test_a_plain_bald_scan_gets_skin_and_brows(bumped):
    wrapped = bumped[2]
    assert not wrapped.appearance.clay and not wrapped.painted
    assert "brows" in wrapped.dressed.face.roles
    assert not wrapped.dressed.face.attributes["matte"].any()


def test_pose_inward_normals_and_split_seams_change_nothing(bumped):
    scan, fit, wrapped, _, _ = bumped
    loose = scan.vertices[scan.triangles[:, ::-1]].reshape(-1, 3)
    soup = replace(scan, vertices=loose, triangles=np.arange(len(loose)).reshape(-1, 3))
    soup, fit = moved(soup, fit, random_pose(np.random.default_rng(0)))
    again = wrap(fit, soup)
    assert np.abs(skin_of(again) - skin_of(wrapped)).max() < 0.05
    kept = again.kept.surface
    assert vertex_normals(kept.vertices, triangulate(kept))[kept.vertices[:, 2].argmax(), 2] > 0.9


def test_curls_on_a_plain_scan_are_clay_until_skin_is_chosen():
    scan, fit = known_head()
    _, y, z = scan.vertices.T
    curls = np.sin(scan.vertices / 3).sum(axis=1) * 2.5 * (z + 0.8 * y > 75)
    normals = vertex_normals(scan.vertices, scan.triangles)
    wrapped = wrap(fit, replace(scan, vertices=scan.vertices + curls[:, None] * normals))
    crown = [0, 80, 130]
    assert np.allclose(colour_near(wrapped, crown), colour_near(wrapped, CHEEK), atol=0.04)
    painted = replace(wrapped, appearance=Appearance(paint_plain_skin(Appearance(), wrapped.plain)))
    assert colour_near(painted, crown).max() < 0.4 < colour_near(painted, CHEEK).max()


def test_a_scanners_spikes_go_and_nothing_else_moves():
    scan, fit = known_head()
    tips = [nearest(scan.vertices, at) for at in ([0, 80, 130], [75, 60, 50], CHEEK)]
    spiked = scan.vertices.copy()
    spiked[tips] += [[25], [-12], [9]] * vertex_normals(scan.vertices, scan.triangles)[tips]
    welded = weld_scan(replace(scan, vertices=spiked), fit)
    is_skin = np.ones(len(welded.vertices), dtype=bool)
    mended = remove_spikes(welded, is_skin, fine_skin().matrix @ fit.on_scan)
    errors = np.linalg.norm(mended.vertices[welded.of_scan] - scan.vertices, axis=1)
    assert errors[tips].max() < 1.5
    assert np.delete(errors, tips).max() < 1 and (errors > 0.01).mean() < 0.002


def test_a_stub_of_neck_goes_into_a_collar_that_its_lumps_do_not_bend():
    scan, fit = known_head()
    x, y, z = scan.vertices.T
    lumps = 5 * (1 + np.sin(x / 6)) * ((z < -118) & (y > 40))
    lumpy = scan.vertices + lumps[:, None] * vertex_normals(scan.vertices, scan.triangles)
    wrapped = wrap(fit, cut(replace(scan, vertices=lumpy), z > -150))
    plain = build_shirt(built_in_head())
    collar = above_neckline(plain.vertices) > -10
    affine = np.c_[plain.vertices[collar], np.ones(collar.sum())]
    fitted = affine @ np.linalg.lstsq(affine, wrapped.shirt.vertices[collar], rcond=None)[0]
    assert np.abs(fitted - wrapped.shirt.vertices[collar]).max() < 0.5
    shirt, kept = wrapped.shirt, wrapped.kept.surface.vertices
    closest = SurfaceIndex(shirt.vertices, triangulate(shirt)).find_closest(kept)
    normals = closest.blend(vertex_normals(shirt.vertices, triangulate(shirt)))
    outside = ((kept - closest.blend(shirt.vertices)) * normals).sum(axis=1) > 0
    below = closest.blend(above_neckline(plain.vertices)) < -8
    assert below.sum() > 20 and not (outside & below).any()
    in_collar = kept[closest.blend(above_neckline(plain.vertices)) < -8]
    assert gaps(wrapped.dressed.face, in_collar).max() < 3


def test_colours_land_where_the_scan_has_them(mask):
    _, _, wrapped, spot = mask
    assert np.allclose(colour_near(wrapped, spot), SPOT, atol=0.03)
    assert np.allclose(colour_near(wrapped, spot * [-1, 1, 1]), SKIN, atol=0.03)
    assert np.allclose(wrapped.appearance.skin_colour, SKIN, atol=0.01)


def test_a_missing_back_is_supplied_with_hair_ears_and_a_shirt(mask):
    _, fit, wrapped, _ = mask
    fine, face = fine_skin(), wrapped.dressed.face
    back = np.flatnonzero(fine.outer & (fine.rest[:, 1] > 70) & (above_neckline(fine.rest) > 35))
    assert np.isin(back, face.corners).all()
    assert np.abs(skin_of(wrapped) - fine.matrix @ fit.head.skin)[back].max() < 3
    assert np.allclose(colour_near(wrapped, [0, 160, 60]), HAIR, atol=0.07)
    assert np.allclose(colour_near(wrapped, [0, 150, -100]), SKIN, atol=0.07)
    assert face.attributes["matte"][nearest(fine.rest, [0, 160, 60])] == 1
    assert face.attributes["matte"][template().landmarks["nose_tip"]] == 0
    assert wrapped.shirt.vertices[:, 2].max() > skin_of(wrapped)[fine.hem, 2].max()


def test_progress_only_rises_and_can_cancel():
    scan, fit = known_head()
    seen = []

    def progress(fraction, step):
        seen.append(fraction)
        if fraction > 0.2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        wrap(fit, scan, progress)
    assert len(seen) > 3
    assert seen == sorted(seen)


def test_a_guess_on_the_outer_skin_does_not_tear_what_lies_in_the_mouth():
    fine = fine_skin()
    skin = fine.matrix @ template().skin
    points = skin[~fine.outer][::20] + 0.1
    outer = np.flatnonzero(fine.outer[fine.triangles].all(axis=1))
    closest = SurfaceIndex(skin, fine.triangles, outer).find_closest(points)
    deep = closest.distances > 10
    guessed = bind_points(skin, points[deep], guesses=closest.triangles[deep])
    assert deep.any() and abs(guessed - bind_points(skin, points[deep])).max() < 1e-9
