import bpy
import numpy as np
import pytest
from scipy import sparse

from myoface.core.appearance.eyes import build_eyeballs
from myoface.core.base.progress import run_steps
from myoface.core.face.head import built_in_head
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.solver import FaceModel
from myoface.core.face.surface import Appearance, Surface
from myoface.core.face.template import template
from myoface.core.performance.performance import Performance
from myoface.core.solved_face import solve_face
from myoface.scene.guards import new_collection
from myoface.scene.io.blendfile import new_blend, open_blend, save_blend
from myoface.scene.meshes import new_surface_object, set_vertex_group
from myoface.scene.rig.assembly import assemble
from myoface.scene.rig.rig import find_rig
from myoface.scene.rig.skeleton import edit_bones
from myoface.scene.skin.dressed import build_eyes
from myoface.scene.skin.piece import Piece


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


@pytest.fixture(scope="session")
def small_rig(tmp_path_factory, model):
    """Call to open a rig of coarse skin and eyes, which exports quickly."""
    files = {}

    def opened(on_body=False):
        if on_body not in files:
            files[on_body] = tmp_path_factory.mktemp("rigs") / "small.blend"
            scene = new_blend()
            _add_rig(scene, model, _add_body(scene) if on_body else None)
            save_blend(files[on_body])
        return find_rig(open_blend(files[on_body]))

    return opened


def _add_rig(scene, model, body):
    head, quads = model.head, template().quads
    to_world = np.diag([0.001, 0.001, 0.001, 1.0])
    collection = new_collection("Small", scene.collection)
    binding = sparse.eye(len(head.skin), len(head.points), format="csr")
    sizes, uvs = np.full(len(quads), 4), template().uvs.reshape(-1, 2)
    surface = Surface(head.skin, sizes, quads.ravel(), uvs, 0 * sizes, ("skin",), binding)
    skin = new_surface_object(surface, "Skin", to_world, collection)
    if body:
        set_vertex_group(skin, "Head", np.ones(len(head.skin)))
        skin.modifiers.new("Body", "ARMATURE").object = skin.parent = body
    eyes = run_steps(build_eyes(build_eyeballs(head), Appearance(), "Small", to_world, collection))
    run_steps(
        assemble("Small", solve_face(model), to_world, [Piece(skin, binding), eyes], collection)
    )


def _add_body(scene):
    """A character's armature, whose head bone leans and is rolled."""
    armature = bpy.data.objects.new("Body", bpy.data.armatures.new("Body"))
    scene.collection.objects.link(armature)
    with edit_bones(armature):
        spine, head = (armature.data.edit_bones.new(name) for name in ("Spine", "Head"))
        spine.head, spine.tail = (0, 0.08, -0.4), (0, 0.08, -0.06)
        head.head, head.tail, head.roll, head.parent = spine.tail, (0, 0.03, 0.1), 1.0, spine
    return armature
