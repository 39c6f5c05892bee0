import bpy
import numpy as np
import pytest

from myoface.core.binding.fine_skin import fine_skin
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.solver import FaceModel
from myoface.core.mesh.geometry import vertex_normals
from myoface.core.rigging import RigOptions, RigPlan
from myoface.core.solved_face import solve_face
from myoface.core.wrap.wrap import wrap
from myoface.scene.animation.posing import pose
from myoface.scene.io.importing import import_head
from myoface.scene.meshes import flatten, read_array
from myoface.scene.rig.retarget import build_rig, rig_head
from myoface.scene.shading.user_materials import colour_image, normal_image, show_image
from myoface.scene.skin.scan import read_scan
from support.product import evaluated
from support.wrap import known_head, ring

pytestmark = pytest.mark.blender

TILT = 0.4


def mesh_object(name, vertices, triangles):
    obj = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    obj.data.from_pydata(vertices, [], triangles.tolist())
    bpy.context.scene.collection.objects.link(obj)
    return obj


def image_of(colours, is_data=False):
    image = bpy.data.images.new("map", *colours.shape[:2], is_data=is_data)
    image.pixels.foreach_set(flatten(np.dstack([colours, np.ones(colours.shape[:2])])))
    return image


def front_uvs(points):
    return points[:, [0, 2]] / 400 + 0.5


@pytest.fixture(scope="module")
def textured():
    """A head wound inside out, mapped from the front, whose normal map leans to its left."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scan, fit = known_head()
    head = mesh_object("Head", scan.vertices, scan.triangles[:, ::-1])
    uvs = front_uvs(scan.vertices[scan.triangles[:, ::-1].ravel()])
    head.data.uv_layers.new().uv.foreach_set("vector", flatten(uvs))
    show_image(head, image_of(np.linspace([[0.6, 0.4, 0.3]] * 16, [[0.9, 0.7, 0.6]] * 16, 16)))
    tree = head.active_material.node_tree
    normals, texture = (tree.nodes.new(f"ShaderNode{kind}") for kind in ("NormalMap", "TexImage"))
    leaning = 0.5 + 0.5 * np.array([np.sin(TILT), 0, np.cos(TILT)])
    texture.image = image_of(np.tile(leaning, (4, 4, 1)), is_data=True)
    tree.links.new(texture.outputs["Color"], normals.inputs["Color"])
    tree.links.new(normals.outputs["Normal"], tree.nodes["Principled BSDF"].inputs["Normal"])
    earring = mesh_object("Earring", *ring([85, 70, -70], 15, 2))
    earring.data.materials.append(bpy.data.materials.new("Gold"))
    sources = [head, earring]
    wrapped = wrap(fit, read_scan(sources))
    model = FaceModel(fit.head, place_muscles(fit.head))
    plan = RigPlan(RigOptions(), fit, wrapped, model, solve_face(model), trial=None)
    return build_rig(bpy.context.scene, sources, plan), wrapped, head


def test_the_kept_scan_has_its_own_uvs_maps_and_worn_materials(textured):
    _, _, head = textured
    kept = bpy.data.objects["Head scan"].data
    skin, worn = kept.materials
    assert colour_image(skin) == colour_image(head.active_material)
    assert normal_image(skin) == normal_image(head.active_material)
    assert worn.name == "Gold"
    corners = read_array(kept.vertices, "co", np.float32, 3)[
        read_array(kept.loops, "vertex_index", int)
    ]
    uvs = read_array(kept.uv_layers[0].uv, "vector", np.float32, 2)
    on_head = read_array(kept.polygons, "material_index", int).repeat(3) == 0
    on_head &= corners[:, 2] > -65  # Lower down, the neck is eased into the collar.
    assert np.quantile(np.abs(uvs - front_uvs(corners))[on_head], 0.95) < 0.002


def test_teeth_and_tongue_are_not_in_the_scans_colours(textured):
    rig = textured[0]
    skin, *others = rig.skin.data.materials
    assert any("teeth" in material.name for material in others)
    assert colour_image(skin) not in [colour_image(material) for material in others]


def test_a_normal_map_leans_the_same_way_in_blenders_tangent_space(textured):
    rig, wrapped, _ = textured
    fine, mesh = fine_skin(), rig.skin.data
    assert normal_image(mesh.materials[0]).packed_file
    skin = wrapped.dressed.face.vertices[: len(fine.rest)]
    vertex = np.linalg.norm(skin - [0, -25, 40], axis=1).argmin()
    mesh.calc_tangents()
    owners = read_array(mesh.loops, "vertex_index", int)
    assert len(np.unique(owners)) == len(mesh.vertices)
    corners = read_array(mesh.vertices, "co", np.float32, 3)[owners]
    loop = mesh.loops[np.linalg.norm(corners - skin[vertex], axis=1).argmin()]
    u, v = (np.array(mesh.uv_layers[0].uv[loop.index].vector) * len(wrapped.normal_map)).astype(int)
    shaded = (wrapped.normal_map[v, u] / 127.5 - 1) @ [loop.tangent, loop.bitangent, loop.normal]
    smooth = vertex_normals(skin, fine.triangles)[vertex]
    assert np.allclose(shaded, np.cos(TILT) * smooth + [np.sin(TILT), 0, 0], atol=0.06)


def test_a_real_textured_scan_speaks_in_its_own_colours(data, blank_scene):
    rig = rig_head(blank_scene, import_head(data / "heads" / "james" / "james.obj"))
    assert {obj.name.split()[-1] for obj in rig.meshes} == {"face", "eyes", "scan", "shirt"}
    assert not any("brows" in material.name for material in rig.skin.data.materials)
    rest = evaluated(rig.skin)
    pose(rig, {"jaw_open": 1.0})
    travel = np.linalg.norm(evaluated(rig.skin) - rest, axis=1).max()
    assert 15 < travel / np.linalg.norm(rig.to_world[:3, 0]) < 50
