"""Meshes and pictures whose headers lie, or that are over a limit."""

import contextlib
import io
import random
import struct

import pytest
from PIL import Image

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.mesh_input import limits
from myoface.core.exchange.mesh_input.checking import importable
from myoface.core.exchange.picture_size import check_picture, read_picture_size
from myoface.tools.generated.lying_files import fbx, glb, meshopt_glb, ply, png, stl
from support.product import inventory

HUGE = 900_000_000
UNSTORED = [{"componentType": 5126, "count": 9_000_000, "type": "VEC3"}]
STRIPS = ply().replace(b"face 1", b"tristrips 1").replace(b"uchar", b"int")
TEXT_STRIPS = ply(layout="ascii").replace(b"face 1", b"tristrips 1")
TRUE = {
    "strips.ply": TEXT_STRIPS,
    "a.ply": ply(),
    "text.ply": ply(layout="ascii"),
    "a.stl": stl(),
    "a.glb": glb(picture=png(4)),
    "a.fbx": fbx(picture=png(4)),
    "a.obj": b"v 0 0 0\rv\t1 0 0\r\nv 0 1 0\nvn 0 0 1\nf 1 2 3\n",
}


def check(folder, name, content):
    (folder / name).write_bytes(content)
    with importable(folder / name):
        pass


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.ply", ply(HUGE), "promises 900,000,000 vertices"),
        ("a.ply", ply(5000), "promises 5,000 vertices"),
        ("a.PLY", ply(faces=HUGE, layout="ascii"), "promises 900,000,000 faces"),
        ("a.ply", ply(HUGE, layout="ascii").decode().encode("utf-16"), "promises"),
        ("a.ply", ply(HUGE).replace(b"vertex 9", b"edge 9"), "promises"),
        ("a.ply", ply(-1), "line 3: this element has no count"),
        ("a.ply", STRIPS[:-13] + struct.pack("<I", HUGE), "a strip of 900,000,000"),
        ("a.ply", TEXT_STRIPS.replace(b"3 0 1 2", b"900000000 0"), "a strip of 900,000,000"),
        ("a.stl", stl(HUGE), "promises 900,000,000 triangles"),
        ("a.glb", glb(HUGE), "promises 900,000,000 values"),
        ("a.glb", glb(accessors=UNSTORED), "holds none"),
        ("a.glb", glb(bufferViews=[{"buffer": 0, "byteLength": HUGE}]), "promises"),
        ("a.glb", glb(nodes=[{"children": [1, 1]}, {"mesh": 0}]), "two parents"),
        ("a.vrm", meshopt_glb(20_000_000), "limit of 10,000,000 vertices"),
        ("a.fbx", fbx(HUGE), "an array of 2,700,000,000"),
        ("a.fbx", fbx()[:-20], "cut short"),
        ("a.fbx", fbx(picture=png(60_000)), "60,000 × 60,000 pixels is over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_false_header_is_refused(tmp_path, name, content, cause):
    with pytest.raises(MyofaceError, match=f"{name}.*{cause}"):
        check(tmp_path, name, content)


@pytest.mark.parametrize("name", TRUE)
def test_a_true_file_is_refused_only_past_the_limit(tmp_path, monkeypatch, name):
    kind, count = ("faces", 1) if name.endswith("stl") else ("vertices", 3)
    monkeypatch.setitem(limits.MAX_COUNTS, kind, count)
    check(tmp_path, name, TRUE[name])
    monkeypatch.setitem(limits.MAX_COUNTS, kind, count - 1)
    with pytest.raises(MyofaceError, match=f"limit of {count - 1} {kind}"):
        check(tmp_path, name, TRUE[name])


def test_each_copy_of_a_mesh_counts(tmp_path, monkeypatch):
    monkeypatch.setitem(limits.MAX_COUNTS, "vertices", 5)
    with pytest.raises(MyofaceError, match="5 vertices"):
        check(tmp_path, "a.glb", glb(nodes=[{"mesh": 0}] * 2))


def scramble(content, rng):
    damaged = bytearray(content[: rng.choice([None, None, rng.randrange(1, len(content))])])
    for _ in range(rng.randint(1, 4)):
        damaged[rng.randrange(len(damaged))] = rng.choice(b"\0\xff\x01 9-\n")
    return bytes(damaged)


@pytest.mark.parametrize("name", TRUE)
def test_a_damaged_mesh_passes_or_is_refused(tmp_path, name):
    rng, passed = random.Random(0), 0
    for _ in range(200):
        with contextlib.suppress(MyofaceError):
            check(tmp_path, name, scramble(TRUE[name], rng))
            passed += 1
    assert passed


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *((kind, {}) for kind in ("PNG", "JPEG", "BMP", "TIFF", "TGA", "DDS", "SGI", "JPEG2000")),
        *(("WEBP", options) for options in ({}, {"lossless": True}, {"xmp": b"x"})),
        ("JPEG", {"progressive": True}),
        ("TIFF", {"big_tiff": True}),
        ("AVIF", {}),
    ],
)
def test_a_picture_s_size_is_read_from_any_header(kind, options):
    file, rng = io.BytesIO(), random.Random(0)
    Image.new("RGB", (300, 70)).save(file, kind, **options)
    assert read_picture_size(file.getvalue()) == (300, 70)
    for _ in range(200):
        with contextlib.suppress(MyofaceError):
            assert check_picture(scramble(file.getvalue()[:300], rng), "a") <= 4096**2


@pytest.mark.blender
@pytest.mark.parametrize("kind", ["OPEN_EXR", "HDR", "CINEON", "DPX", "TARGA", "IRIS"])
def test_so_is_that_of_blender_s_own_formats(blank_scene, tmp_path, kind):
    import bpy

    blank_scene.render.image_settings.file_format = kind
    bpy.data.images.new("draft", 300, 70).save_render(str(tmp_path / "a"))
    assert read_picture_size((tmp_path / "a").read_bytes()) == (300, 70)


@pytest.mark.blender
@pytest.mark.parametrize(
    ("side", "cause"), [(60_000, "over the limit of 16,384"), (9000, "9,000 pixels in 69 bytes")]
)
@pytest.mark.parametrize("way", ["texture", "linked", "packed"])
def test_a_mesh_s_picture_is_refused_undecoded(blank_scene, tmp_path, way, side, cause):
    from myoface.scene.io.importing import import_head

    library = b"mtllib a.mtl\nusemtl skin\n" * (way == "linked")
    (tmp_path / "a.obj").write_bytes(library + b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    (tmp_path / "a.mtl").write_text("newmtl skin\nmap_Kd skin.png\n")
    (tmp_path / "a.glb").write_bytes(glb(picture=png(side)))
    (tmp_path / "skin.png").write_bytes(png(side))
    before, texture = inventory(), tmp_path / "skin.png" if way == "texture" else None
    with pytest.raises(MyofaceError, match=cause):
        import_head(tmp_path / ("a.glb" if way == "packed" else "a.obj"), texture)
    assert inventory() == before


def test_real_heads_and_characters_are_within_the_limits(data):
    suffixes = {".obj", ".ply", ".stl", ".glb", ".gltf", ".vrm", ".fbx"}
    paths = [path for path in data.rglob("*") if path.suffix.lower() in suffixes]
    assert len(paths) > 10
    for path in paths:
        with importable(path) as clean:
            assert clean.is_file()
