import numpy as np
import pytest

from myoface.core.face.head import built_in_head
from myoface.core.face.model import FaceModel
from myoface.core.face.muscle_set import place_muscles
from myoface.core.timeline.performance import Performance


@pytest.fixture(scope="session")
def model():
    head = built_in_head()
    return FaceModel(head, place_muscles(head))


@pytest.fixture(scope="session")
def acted():
    """A second in which the jaw, one side of the face, the eyes and the head all move."""
    times_s = np.linspace(0, 1, 25)
    peaks = {
        "jaw_open": 0.6,
        "zygomatic_major.L": 0.8,
        "orbicularis_palpebralis.R": 0.9,
        "frontalis_lateralis.L": 0.7,
        "eye_yaw": 20.0,
        "eye_pitch": -10.0,
        "head_yaw": 25.0,
        "head_pitch": 10.0,
        "head_roll": -8.0,
    }
    return Performance(times_s, {name: peak * times_s**2 for name, peak in peaks.items()})


@pytest.fixture
def small_rig(blank_scene, model):
    """Call for a rig of coarse skin and eyes, which exports quickly, on `body` if one is given."""
    from scipy import sparse

    from myoface.core.face.template import template
    from myoface.core.look.eyes import eyeballs
    from myoface.core.surface import Appearance, Surface
    from myoface.scene.assembly import assemble, new_collection
    from myoface.scene.dressed import eyes_piece
    from myoface.scene.meshes import set_vertex_group, surface_object
    from myoface.scene.piece import Piece

    def build(body=None):
        head, quads = model.head, template().quads
        to_world = np.diag([0.001, 0.001, 0.001, 1.0])
        collection = new_collection("Small", blank_scene.collection)
        binding = sparse.eye(len(head.skin), len(head.points), format="csr")
        sizes, uvs = np.full(len(quads), 4), template().uvs.reshape(-1, 2)
        surface = Surface(head.skin, sizes, quads.ravel(), uvs, 0 * sizes, ("skin",), binding)
        skin = surface_object(surface, "Skin", to_world, collection)
        if body:
            set_vertex_group(skin, "Head", np.ones(len(head.skin)))
            skin.modifiers.new("Body", "ARMATURE").object = skin.parent = body
        eyes = eyes_piece(eyeballs(head), Appearance(), "Small", to_world, collection)
        return assemble("Small", model, to_world, [Piece(skin, binding), eyes], collection)

    return build


@pytest.fixture
def body(blank_scene):
    """A character's armature, whose bones lean and are rolled."""
    import bpy

    from myoface.scene.skeleton import editing_bones

    armature = bpy.data.objects.new("Body", bpy.data.armatures.new("Body"))
    blank_scene.collection.objects.link(armature)
    with editing_bones(armature):
        spine, head = (armature.data.edit_bones.new(name) for name in ("Spine", "Head"))
        spine.head, spine.tail = (0, 0.08, -0.4), (0, 0.08, -0.06)
        head.head, head.tail, head.roll, head.parent = spine.tail, (0, 0.03, 0.1), 1.0, spine
    return armature
