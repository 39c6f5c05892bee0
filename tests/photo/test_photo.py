"""From a photograph to a head."""

import io
import struct

import bpy
import numpy as np
import pytest
from PIL import Image, ImageOps

from myoface import api
from myoface.core.base.errors import MyofaceError
from myoface.core.face.template import template
from myoface.core.fit.features.detector import find_faces
from myoface.core.photo.best_frame import pick_best_frame
from myoface.core.photo.head import build_photo_head
from myoface.core.photo.header import read_header
from myoface.core.photo.portrait import cut_portrait
from myoface.core.rigging import RigOptions
from myoface.scene.rig.retarget import read_sources
from myoface.tools.generated.photographs import photograph
from myoface.tools.measures.labelled import labels_in, scan_in
from myoface.tools.measures.likeness import face_forward, measure_gap_mm
from support.product import inventory

pytestmark = pytest.mark.blender


@pytest.fixture(scope="module")
def james(data):
    folder = data / "heads" / "james"
    return face_forward(scan_in(folder), labels_in(folder))


def encode(picture, kind, orientation=1):
    file, exif = io.BytesIO(), Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(picture).save(file, kind, exif=exif)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_rotation_tag_is_read_as_pillow_reads_it(kind, orientation):
    data = encode(np.random.default_rng(0).integers(0, 255, (6, 9, 3), "u1"), kind, orientation)
    header, stored = read_header(data), Image.open(io.BytesIO(data))
    assert header.pixels == 54
    assert np.array_equal(header.set_upright(np.array(stored)), ImageOps.exif_transpose(stored))


GREY = encode(np.full((200, 200, 3), 128, "u1"), "PNG")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GREY, "no face was found"),
        (b"", "cannot be read"),
        (GREY[:20], "cannot be read"),
        (GREY[:16] + struct.pack(">II", 30000, 30000) + GREY[24:], "over the limit"),
    ],
    ids=["faceless", "empty", "cut short", "huge"],
)
def test_a_useless_picture_is_refused_by_name(blank_scene, tmp_path, content, cause):
    (path := tmp_path / "me.png").write_bytes(content)
    before = inventory()
    with pytest.raises(MyofaceError, match=rf"me\.png.*{cause}"):
        api.import_head(path)
    assert inventory() == before


def test_a_front_view_gives_the_face_and_its_dark_hair(james):
    head = build_photo_head([cut_portrait(photograph(james[0]))])
    skin = head.surface.vertices[: len(template().skin)]
    assert measure_gap_mm(skin, *james) < 2.5
    assert np.median(head.textures["hair"]) < 60
    (warning,) = head.warnings  # This scan was lit hard from above.
    assert "hard shadow" in warning


def test_a_poor_photograph_is_imported_with_advice_for_retarget(james, addon, tmp_path):
    path = tmp_path / "moi 顔.JPG"
    path.write_bytes(encode(np.rot90(photograph(james[0], 28, 400)), "JPEG", 6))
    assert addon.import_head(filepath=str(path)) == {"FINISHED"}
    scan, options = read_sources([bpy.context.active_object], RigOptions())
    assert len(scan.images) == 3
    assert options.from_photo
    assert "turned" in options.advice[0]
    assert any("pixels high" in line for line in options.advice)


def test_side_views_bring_the_face_nearer(james):
    portraits = [cut_portrait(photograph(james[0], yaw_deg)) for yaw_deg in (35, 0, -35)]
    one, three = (
        build_photo_head(chosen).surface.vertices[: len(template().skin)]
        for chosen in (portraits[1:2], portraits)
    )
    assert measure_gap_mm(three, *james) < measure_gap_mm(one, *james)


def test_the_most_frontal_frame_is_taken(james):
    frames = [photograph(james[0], yaw_deg, 400) for yaw_deg in (25, 0, -18)]
    assert pick_best_frame(frames, 10) is frames[1]
    with pytest.raises(MyofaceError, match="no face"):
        pick_best_frame([np.zeros_like(frames[0])], 10)


def test_a_face_that_runs_off_the_picture_is_refused(james):
    picture = photograph(james[0], 0, 400)
    chin = int(find_faces(picture)[0].points[:, 1].max())
    with pytest.raises(MyofaceError, match="runs off"):
        cut_portrait(picture[: chin - 25])
