import bpy
import numpy as np
import pytest
import trimesh

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.colour_maps import find_colour_map
from myoface.scene.io.importing import HEAD_SUFFIXES, import_head
from myoface.scene.skin.scan import read_scan
from support.product import inventory

pytestmark = [pytest.mark.blender, pytest.mark.usefixtures("blank_scene")]

QUAD = "v 0 0 0\nv 1 0 0\nv 1 2 0\nv 0 2 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"


def write_image(path, colour):
    image = bpy.data.images.new("draft", 4, 4)
    image.pixels[:] = [*colour, 1] * 16
    image.save(filepath=str(path))
    bpy.data.images.remove(image)
    return path


def written(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("suffix", [".obj", ".PLY", ".stl", ".glb", ".fbx"])
def test_every_format_gives_the_same_box(tmp_path, suffix):
    path = tmp_path / f"tête 頭{suffix}"
    if suffix == ".fbx":
        bpy.ops.mesh.primitive_cube_add(size=1, scale=(1, 2, 3))
        bpy.ops.export_scene.fbx(filepath=str(path))
    else:
        trimesh.creation.box((1, 2, 3)).export(path, file_type=suffix[1:].lower())
    scan = read_scan(import_head(path))
    assert len(scan.triangles) == 12
    assert np.allclose(np.sort(np.ptp(scan.vertices, axis=0)), [1, 2, 3], atol=1e-5)


@pytest.mark.parametrize(
    "content",
    [
        QUAD.replace("\n", "\r\n"),
        QUAD.replace("\n", "\r"),
        QUAD.replace(" ", "\t"),
        QUAD.rstrip(),
        QUAD.replace("v 1 2 0", "v 1,0 2,0 0,0"),
        QUAD.encode("utf-8-sig"),
        QUAD.encode("utf-16"),
        f"# tête\no tête\n{QUAD}".encode("latin-1"),
    ],
)
def test_an_obj_as_editors_save_it(tmp_path, content):
    clean = read_scan(import_head(written(tmp_path / "clean.obj", QUAD)))
    scan = read_scan(import_head(written(tmp_path / "other.obj", content)))
    assert np.array_equal(scan.vertices[scan.triangles], clean.vertices[clean.triangles])


def test_a_text_ply_with_padded_lines(tmp_path):
    text = trimesh.creation.box().export(file_type="ply", encoding="ascii").replace(b"\n", b"  \n")
    assert len(read_scan(import_head(written(tmp_path / "box.ply", text))).triangles) == 12


def test_a_mended_obj_still_finds_its_material(tmp_path):
    write_image(tmp_path / "x.png", (0, 0, 1))
    written(tmp_path / "my skin.mtl", "newmtl skin\nmap_Kd x.png\n")
    head = written(tmp_path / "a.obj", f"mtllib my skin.mtl\nusemtl skin\n{QUAD}".encode("utf-16"))
    objects = import_head(head)
    assert read_scan(objects).images[0][0, 0].tolist() == [0, 0, 255]


def test_vertex_colours_are_read_and_shown(tmp_path):
    box = trimesh.creation.box()
    box.visual.vertex_colors = [200, 100, 50, 255]
    box.export(tmp_path / "box.ply")
    objects = import_head(tmp_path / "box.ply")
    assert np.allclose(read_scan(objects).vertex_colours * 255, [200, 100, 50], atol=1)
    assert "VERTEX_COLOR" in {node.type for node in objects[0].active_material.node_tree.nodes}


def test_a_given_texture_overrules_the_one_beside_the_file(tmp_path):
    head = written(tmp_path / "head.obj", QUAD)
    write_image(tmp_path / "head_diffuse.png", (0, 1, 0))
    red = write_image(tmp_path / "other.png", (1, 0, 0))
    assert read_scan(import_head(head)).images[0][0, 0].tolist() == [0, 255, 0]
    assert read_scan(import_head(head, red)).images[0][0, 0].tolist() == [255, 0, 0]


@pytest.mark.parametrize(
    ("files", "chosen"),
    [
        (["Map-COL.jpg", "Map-SPEC.jpg", "head_normal.png"], "Map-COL.jpg"),
        (["head.PNG", "preview.png"], "head.PNG"),
        (
            ["textures/headBaseColor.png", "textures/headRoughness.png"],
            "textures/headBaseColor.png",
        ),
        (["a_diffuse.png", "b_diffuse.png"], None),
        (["diffuse.png", "someone_else.obj"], None),
    ],
)
def test_only_an_evident_colour_map_is_picked(tmp_path, files, chosen):
    (tmp_path / "textures").mkdir()
    for name in ("head.obj", *files):
        (tmp_path / name).touch()
    found = find_colour_map(tmp_path / "head.obj", HEAD_SUFFIXES)
    assert found == (chosen and tmp_path / chosen)


@pytest.mark.parametrize(
    ("name", "content", "texture", "cause"),
    [
        ("head.obj", None, None, "no such file"),
        ("head.max", "x", None, "cannot be imported"),
        ("head.obj", "", None, "empty"),
        ("head.obj", "Dear Sir,\n", None, "no mesh"),
        ("head.glb", "glTF but broken", None, "cannot import"),
        ("head.fbx", "; FBX 6.1.0 project file\n", None, "cannot import"),
        ("head.obj", QUAD, "broken", "cannot read this image"),
        ("head.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "sound", "no UV map"),
    ],
)
def test_a_bad_file_is_named_and_changes_nothing(tmp_path, name, content, texture, cause):
    if content is not None:
        written(tmp_path / name, content)
    images = {
        "broken": written(tmp_path / "broken.jpg", "not a picture"),
        "sound": write_image(tmp_path / "sound.png", (1, 0, 0)),
    }
    before = inventory()
    with pytest.raises(MyofaceError, match=cause) as caught:
        import_head(tmp_path / name, images.get(texture))
    assert str(tmp_path) in str(caught.value)
    assert inventory() == before


@pytest.mark.parametrize("suffix", ["obj", "ply", "stl", "glb"])
def test_a_damaged_file_is_read_or_refused(tmp_path, suffix):
    rng, path = np.random.default_rng(0), tmp_path / f"head.{suffix}"
    trimesh.creation.icosphere(1).export(path)
    whole = np.frombuffer(path.read_bytes(), dtype=np.uint8)
    for attempt in range(12):
        damaged = whole[: rng.integers(1, len(whole))] if attempt % 2 else whole.copy()
        damaged = np.where(rng.random(len(damaged)) < 0.003, ord("9"), damaged).astype(np.uint8)
        before = inventory()
        try:
            scan = read_scan(import_head(written(path, damaged.tobytes())))
        except MyofaceError:
            assert inventory() == before
        else:
            assert scan.triangles.max(initial=0) < len(scan.vertices)


@pytest.mark.parametrize(("index", "transmission"), [("1.00", 0.0), ("1.50", 1.0)])
def test_mayas_opaque_materials_are_not_taken_for_glass(blank_scene, tmp_path, index, transmission):
    (tmp_path / "head.mtl").write_text(f"newmtl skin\nillum 4\nTf 1 1 1\nNi {index}\n")
    triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl skin\nf 1 2 3\n"
    (tmp_path / "head.obj").write_text(f"mtllib head.mtl\n{triangle}")
    (obj,) = import_head(tmp_path / "head.obj")
    inputs = obj.data.materials[0].node_tree.nodes["Principled BSDF"].inputs
    assert inputs["Transmission Weight"].default_value == transmission
    assert inputs["Alpha"].default_value == 1
