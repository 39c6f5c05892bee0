import bpy
import numpy as np
import pytest

from myoface.core import rigging
from myoface.core.own_mesh.roles.labels import ROLES
from myoface.properties.lines import fit_rows
from myoface.properties.parts import ROLE_ITEMS, listed_parts, part_rows_of
from myoface.scene.guards import select_only
from myoface.scene.rig.retarget import rig_head
from myoface.scene.rig.rig import find_rig
from myoface.scene.shading.materials import WRINKLE_NODE
from myoface.scene.shading.user_materials import new_matte_material
from support.sources import scanned_object

pytestmark = pytest.mark.blender


@pytest.fixture
def character(addon, monkeypatch):
    """A head in a material of its own, and a patch on its chin."""
    head, fit = scanned_object()
    head.data.materials.append(new_matte_material("Complexion"))
    monkeypatch.setattr(rigging, "fit_head", lambda *args, **options: fit)
    corners = fit.landmarks["chin"] + np.array([[-4, -2, 0], [4, -2, 0], [0, -3, 5]])
    patch = bpy.data.objects.new("Patch", bpy.data.meshes.new("Patch"))
    patch.data.from_pydata(corners @ fit.to_world[:3, :3].T + fit.to_world[:3, 3], [], [(0, 1, 2)])
    bpy.context.scene.collection.objects.link(patch)
    return head, patch


def test_the_list_offers_every_role():
    assert [item[0] for item in ROLE_ITEMS[1:]] == list(ROLES)


def test_roles_and_wrinkles_are_kept_through_retarget(addon, character):
    scene, (head, _) = bpy.context.scene, character
    material = head.data.materials[0]
    nodes = len(material.node_tree.nodes)
    rig_head(scene, list(character), rigging.RigOptions(mode="own"))
    assert "jaw_open" in bpy.data.objects["Patch rigged"].data.shape_keys.key_blocks
    rows = part_rows_of(bpy.context).parts
    fit_rows(rows, len(listed_parts(scene)))
    assert [row.role for row in rows] == ["skin", "follows_skin"]

    rows[1].role = "rigid"
    addon.toggle_wrinkles()
    select_only([find_rig(scene).skin])
    addon.retarget()
    assert "jaw_open" not in bpy.data.objects["Patch rigged"].data.shape_keys.key_blocks
    assert ("Patch", "rigid", "") in listed_parts(scene)
    skin = find_rig(scene).skin
    bump = skin.data.materials[0].node_tree.nodes[WRINKLE_NODE]
    assert bump.inputs["Height"].is_linked
    assert bump.outputs[0].is_linked
    assert head.data.materials[0] == material
    assert len(material.node_tree.nodes) == nodes

    addon.toggle_wrinkles()
    assert skin.data.materials[0] == material
    assert not [each for each in bpy.data.materials if "wrinkled" in each.name]
