"""A job outlives whatever the user does to the file while it runs."""

import bpy
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.base.progress import run_steps
from myoface.operators.jobs import Job
from myoface.scene.references import refer_to

pytestmark = pytest.mark.blender


def lift(context, height, obj):
    obj.location.z = height


@pytest.fixture
def job(blank_scene):
    """A job on a cube, after a step of undo that lacks the cube and one that has it."""
    bpy.ops.ed.undo_push(message="Empty")
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.ed.undo_push(message="Cube")
    return Job(lambda progress: 2.0, lift, refer_to(bpy.context.object))


def test_a_job_finds_its_subject_after_undo_redo_and_renaming(job):
    bpy.ops.ed.undo()
    bpy.ops.ed.redo()
    bpy.data.objects["Cube"].name = "Renamed"
    run_steps(job.finish(bpy.context, 2.0))
    assert bpy.data.objects["Renamed"].location.z == 2.0


@pytest.mark.parametrize("way", ["undo", "delete", "unlink", "load"])
def test_a_job_whose_subject_is_gone_says_so_and_spares_its_namesake(job, way):
    if way == "undo":
        bpy.ops.ed.undo()
    elif way == "delete":
        bpy.ops.object.delete()
    elif way == "unlink":
        bpy.context.collection.objects.unlink(bpy.context.object)
    else:
        bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mesh.primitive_cube_add()
    with pytest.raises(MyofaceError, match="'Cube' was removed"):
        run_steps(job.finish(bpy.context, 2.0))
    assert not any(obj.location.z for obj in bpy.data.objects)


@pytest.mark.parametrize("mode", ["EDIT", "SCULPT"])
def test_a_button_works_from_another_mode(addon, mode):
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.object.mode_set(mode=mode)
    assert addon.place_landmarks() == {"FINISHED"}
    assert len(bpy.data.objects["Suzanne"].children) == 5
