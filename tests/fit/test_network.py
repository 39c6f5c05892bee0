import numpy as np
import pytest
from scipy import ndimage

from myoface.core.base.errors import MyofaceError
from myoface.core.base.progress import silent
from myoface.core.fit.features import graph
from myoface.core.fit.features.front_view import PIXEL_MM, VIEW_CORNER_MM
from myoface.core.fit.features.network import IRISES, NAMED_POINTS, Crop, find_face_mesh
from myoface.core.fit.search.outer_surface import view_head
from myoface.tools.generated.heads import generated_scan

CORNERS = {name: point for name, point in NAMED_POINTS.items() if name != "nose_tip"}


@pytest.fixture(scope="module")
def portrait():
    """A picture at two pixels to the millimetre, and where `CORNERS` are in it."""
    rng = np.random.default_rng(0)
    head = generated_scan(rng, painted=True, spacing_mm=1.0)
    view = view_head(head.scan, head.to_world, rng, silent).front
    slopes = np.hypot(*np.gradient(ndimage.gaussian_filter(view.filled_mm, 1), PIXEL_MM))
    picture = np.nan_to_num(view.colours / np.hypot(1, slopes)[..., None] ** 0.5, nan=0.15)[::-1]
    truth_mm = np.array([1000 * head.landmarks[name][::2] for name in CORNERS])
    across, up = ((truth_mm - VIEW_CORNER_MM) / PIXEL_MM + 0.5).T
    return picture, np.column_stack([across, len(picture) - up])


def test_the_corners_and_irises_are_found(portrait):
    picture, truth = portrait
    mesh = find_face_mesh(picture, find_face_mesh(picture).crop)
    assert mesh.points.shape == (478, 3)
    assert mesh.log_odds > 7
    gaps = np.linalg.norm(mesh.points[list(CORNERS.values()), :2] - truth, axis=1)
    assert gaps.mean() * PIXEL_MM < 2.5
    pupils = mesh.points[IRISES[::-1, 0], :2]
    assert np.abs(pupils[:, 0] - truth[:4, 0].reshape(2, 2).mean(axis=1)).max() * PIXEL_MM < 1
    columns, rows = pupils.astype(int).T
    assert picture[rows, columns].max() < 0.1


def test_a_turned_and_enlarged_face_in_bytes_gives_the_same_points(portrait):
    picture = portrait[0]
    plain = find_face_mesh(picture, Crop((200, 210), 450))
    large = np.rot90(picture, -1).repeat(3, axis=0).repeat(3, axis=1)
    large = (255 * np.dstack([large, np.ones(large.shape[:2])])).round().astype(np.uint8)
    turned = find_face_mesh(large, Crop((3 * (len(picture) - 210), 600), 1350, np.pi / 2))
    across, down, away = turned.points.T / 3
    gaps = np.column_stack([down, len(picture) - across, away]) - plain.points
    assert np.abs(gaps).mean() < 0.5
    assert turned.crop.roll_rad == pytest.approx(plain.crop.roll_rad + np.pi / 2, abs=0.02)


@pytest.mark.parametrize("crop", [None, Crop((-900, 5000), 300), Crop((20, 20), 1e5)])
def test_noise_is_no_face_wherever_the_crop_is(crop):
    mesh = find_face_mesh(np.random.default_rng(0).random((90, 160, 3)), crop)
    assert mesh.log_odds < -2
    assert np.isfinite(mesh.points).all()


def test_an_earlier_network_is_refused_with_the_remedy(tmp_path, monkeypatch):
    np.savez(tmp_path / "landmarker.npz", graph=np.array(b'{"layers": []}'))
    monkeypatch.setattr(graph, "_FOLDER", tmp_path)
    graph.load_network.cache_clear()
    with pytest.raises(MyofaceError, match=r"out of date.*dev\.py setup"):
        find_face_mesh(np.zeros((8, 8, 3)))
