"""From a photograph to a head."""

import io
import struct
from dataclasses import replace

import bpy
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps

from myoface import api
from myoface.core.base.errors import MyofaceError
from myoface.core.binding.fine_skin import fine_skin
from myoface.core.face.template import template
from myoface.core.fit.features.detector import find_faces
from myoface.core.mesh.nearest import find_nearest
from myoface.core.mesh.raster import quantise, sample_image
from myoface.core.photo.best_frame import pick_best_frame
from myoface.core.photo.head import build_photo_head
from myoface.core.photo.header import read_header
from myoface.core.photo.portrait import cut_portrait, read_at
from myoface.core.photo.retouch import retouch
from myoface.core.photo.shape import fit_shape
from myoface.core.rigging import RigOptions, plan_rig
from myoface.scene.meshes import read_posed_positions
from myoface.scene.rig.assembly import dismantle
from myoface.scene.rig.retarget import build_rig
from myoface.scene.skin.sources import read_sources
from myoface.tools.generated.photographs import photograph
from myoface.tools.measures.labelled import labels_in, scan_in
from myoface.tools.measures.likeness import face_forward, measure_gap_mm
from support.product import inventory

pytestmark = pytest.mark.blender


@pytest.fixture(scope="module")
def james(data):
    folder = data / "heads" / "james"
    return face_forward(scan_in(folder), labels_in(folder))


@pytest.fixture(scope="module")
def front(james):
    return cut_portrait(photograph(james[0]))


@pytest.fixture(scope="module")
def fitted(front):
    return fit_shape([front])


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


def test_a_front_view_gives_the_face_and_its_dark_hair(james, front):
    head = build_photo_head([front])
    skin = head.surface.vertices[: len(template().skin)]
    assert measure_gap_mm(skin, *james) < 2.5
    assert [worn.name for worn in head.worn] == ["hair", "locks"]
    assert all(np.median(worn.texture) < 60 for worn in head.worn)
    assert not head.warnings  # The hard shadow across this scan's nose is no pair of glasses.


def test_shading_gives_depth_that_the_template_lacks(data):
    folder = data / "heads" / "ict_neutral"
    truth = face_forward(scan_in(folder), labels_in(folder))
    skin = fit_shape([cut_portrait(photograph(truth[0], 0, 500))])[0]
    assert measure_gap_mm(skin, *truth) < 0.8 * measure_gap_mm(template().skin, *truth)


def test_retouching_takes_strands_and_red_creases_but_not_lips_or_wrinkles(front, fitted):
    skin, (view,) = fitted
    points = fine_skin().matrix @ skin
    picture = Image.new("RGB", front.person.shape, (200, 150, 120))
    lip = skin[template().landmarks["lip_lower"]] + [0, 0, 4]
    marks = [  # Its middle, half its length, and its colour.
        ([20, -20, 50], [0, 0, 9], (90, 60, 40)),
        ([-20, -20, 50], [12, 0, 0], (90, 60, 40)),
        ([30, -20, -45], [0, 0, 6], (150, 40, 30)),
        (lip, [8, 0, 0], (150, 40, 30)),
    ]
    for middle, half, colour in marks:
        ends = view.camera.project(np.add(middle, np.outer([-1.0, 1], half)))
        ImageDraw.Draw(picture).line(ends[:, :2].ravel().tolist(), colour, 5)
    drawn = replace(front, colours=np.array(picture) / 255, zoom=1)
    places = view.camera.project(np.array([mark[0] for mark in marks], float))
    strand, wrinkle, crease, red = 255 * read_at(
        retouch(replace(view, portrait=drawn), points), places
    )
    assert np.allclose(
        [strand, wrinkle, red], [(200, 150, 120), (90, 60, 40), (150, 40, 30)], atol=12
    )
    assert crease[0] < 2 * crease[1]


def test_drawn_glasses_and_a_blue_hat_become_meshes(front, fitted):
    (view,) = fitted[1]
    picture = Image.fromarray(quantise(front.colours))
    pen, turns = ImageDraw.Draw(picture), np.linspace(0, 2 * np.pi, 60)
    rim = np.column_stack([32 + 25 * np.cos(turns), 0 * turns - 30, -5 + 18 * np.sin(turns)])
    for line in (rim, rim * [-1, 1, 1], np.array([[-9.0, -30, 3], [9, -30, 3]])):
        pen.line(view.camera.project(line)[:, :2].ravel().tolist(), "black", 4)
    colours = np.array(picture) / 255
    brim = int(view.camera.project(np.array([0.0, -20, 55]))[1])
    colours[:brim][front.person[:brim] > 0.5] = 0.1, 0.2, 0.7
    head = build_photo_head([replace(front, colours=colours)])
    worn = {each.name: each for each in head.worn}
    frame = worn["glasses"].surface.vertices
    assert find_nearest(frame[:, ::2], rim[:, ::2])[0].max() < 2.5
    crown = worn["hat"].texture[-200:]
    assert np.median(crown, axis=(0, 1)).argmax() == 2
    assert ["glasses" in head.warnings[0], "hat" in head.warnings[1]] == [True, True]
    # The frame is no longer on the cheek.
    skin = head.surface
    under = find_nearest(skin.vertices[skin.corners], rim[40:50] * [1, 0, 1] - [0, 18, 0])[1]
    assert sample_image(head.textures["skin"], skin.uvs[under])[:, 0].min() > 0.25


def test_a_poor_photograph_is_rigged_with_advice_and_its_hair_once(james, addon, tmp_path):
    path = tmp_path / "moi 顔.JPG"
    path.write_bytes(encode(np.rot90(photograph(james[0], 28, 400)), "JPEG", 6))
    assert addon.import_head(filepath=str(path)) == {"FINISHED"}
    head = bpy.context.active_object
    worn = head.children
    scan, options = read_sources([head, *worn], RigOptions(use_ga=False))
    assert len(scan.vertices) == len(head.data.vertices)
    assert options.from_photo
    assert "turned" in options.advice[0]
    assert any("pixels high" in line for line in options.advice)
    plan, scene = plan_rig(scan, options), bpy.context.scene
    rig = build_rig(scene, [build_rig(scene, [head], plan).skin], plan)
    assert len(worn) == 2
    for source in worn:
        shown = [o for o in scene.objects if o.name.startswith(source.name) and not o.hide_render]
        (copy,) = shown
        assert copy in rig.meshes
        assert np.allclose(read_posed_positions(copy), read_posed_positions(source), atol=1e-5)
    dismantle(rig)
    assert not any(obj.hide_render for obj in (head, *worn))


def test_side_views_bring_the_face_nearer(james, front, fitted):
    sides = [cut_portrait(photograph(james[0], yaw_deg)) for yaw_deg in (35, -35)]
    one, three = fitted[0], fit_shape([front, *sides])[0]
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
