"""Small characters made from the built-in head: on keys of any names, or on bones alone."""

import bpy
import numpy as np
from mathutils import Vector

from myoface.core.face.template import LIP_LOWER_COLUMN, LIP_SEAM_RING, template
from myoface.core.own_keys.reference import reference_shapes
from myoface.core.own_keys.shapes import split_sides
from myoface.scene.meshes import flatten, read_posed_positions, set_vertex_group
from myoface.scene.rig.skeleton import edit_bones

MM = 0.001
EYE_HEIGHT = 1.6
BODY = {
    "Hips": (None, (0, 60, -700)),
    "Foot": ("Hips", (80, 60, -1500)),
    "Chest": ("Hips", (0, 60, -300)),
    "Neck": ("Chest", (0, 70, -140)),
    "Head": ("Neck", (0, 60, -60)),
}
"""Each bone's parent, and where it begins in head space."""


def place(points_mm):
    return np.asarray(points_mm) * MM + [0, 0, EYE_HEIGHT]


def add_armature(bones=BODY):
    armature = bpy.data.objects.new("Body", bpy.data.armatures.new("Body"))
    bpy.context.scene.collection.objects.link(armature)
    with edit_bones(armature):
        for number, (name, (parent, at_mm)) in enumerate(bones.items()):
            bone = armature.data.edit_bones.new(name)
            bone.head, bone.tail, bone.roll = place(at_mm), place(np.add(at_mm, (5, 9, 30))), number
            bone.parent = armature.data.edit_bones.get(parent or "")
    return armature


def add_mesh(name, points_mm, faces, armature, weights, keys=()):
    """`keys` gives each key's offsets in millimetres."""
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(place(points_mm).tolist(), [], np.asarray(faces).tolist())
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(obj)
    obj.modifiers.new("Body", "ARMATURE").object = obj.parent = armature
    for bone, weight in weights.items():
        set_vertex_group(obj, bone, weight + np.zeros(len(points_mm)))
    for key, offsets_mm in ({"Basis": 0.0} | keys).items() if keys else ():
        block = obj.shape_key_add(name=key, from_mix=False)
        block.points.foreach_set("co", flatten(place(points_mm + offsets_mm)))
        block.value = 0.0
    bpy.context.view_layer.update()
    return obj


def add_shoe(armature):
    corners = np.add(BODY["Foot"][1], [(0, 0, 0), (50, 0, 0), (0, -200, -80)])
    return add_mesh("Shoe", corners, [(0, 1, 2)], armature, {"Foot": 1.0})


def skin_shape(shape):
    return sum(reference_shapes()[side] for side in split_sides({shape: 1}))[: len(template().skin)]


def add_keyed_character(keys):
    """`keys` gives the shape that each key shows."""
    armature, head = add_armature(), template()
    add_shoe(armature)
    shapes = {name: skin_shape(shape) for name, shape in keys.items()}
    return add_mesh("Face", head.skin, head.quads, armature, {"Head": 1.0}, shapes)


def add_boned_character(flat=False):
    """A jaw and upper lids. With `flat`, they hang from the hips, as some exports leave them."""
    head, parent = template(), "Hips" if flat else "Head"
    face = {"Jaw": (parent, (0, 55, -35))}
    fall = {"Jaw": -skin_shape("jawOpen")[:, 2] / -skin_shape("jawOpen")[lip_pair()[1], 2]}
    for side, centre in zip(("Left", "Right"), head.eye_centres, strict=True):
        face |= {f"{side}Eye": (parent, centre), f"{side}EyelidUpper": (parent, centre)}
        blink = -skin_shape(f"eyeBlink{side}")[:, 2]
        fall[f"{side}EyelidUpper"] = 1.3 * blink / blink.max()
    armature = add_armature(BODY | face)
    add_shoe(armature)
    for side, centre in zip(("Left", "Right"), head.eye_centres, strict=True):
        angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
        rim = np.c_[7 * np.cos(angles), np.full(12, -12.0), 7 * np.sin(angles)]
        fan = [(12, i, (i + 1) % 12) for i in range(12)]
        cap = centre + np.vstack([rim, (0, -14, 0)])
        add_mesh(f"{side} eye", cap, fan, armature, {f"{side}Eye": 1.0})
    weights = {bone: share.clip(0, 1) for bone, share in fall.items()}
    weights["Head"] = (1 - sum(weights.values())).clip(0, 1)
    return add_mesh("Face", head.skin, head.quads, armature, weights)


def lip_pair():
    return template().lip_rings[LIP_SEAM_RING, [0, LIP_LOWER_COLUMN]]


def lip_gap_mm(face):
    upper, lower = read_posed_positions(face)[lip_pair()]
    return np.linalg.norm(upper - lower) / MM


def show(puppet, **controls):
    for track in puppet.tracks({name: np.array([float(x)]) for name, x in controls.items()}):
        track.set(float(track.values[0]))
    bpy.context.view_layer.update()


def animate_body(armature, last=40):
    """The whole body walks off, and every bone of it bends. The head has keys of its own."""
    for frame, amount in ((1, 0.0), (last // 2, 0.15), (last, -0.1)):
        armature.delta_location.x = frame * 0.03
        armature.keyframe_insert("delta_location", frame=frame)
        for bone in armature.pose.bones:
            if any(
                word in bone.name.lower() for word in ("chest", "spine", "head", "thigh", "leg")
            ):
                bone.rotation_mode = "QUATERNION"
                bone.rotation_quaternion = (1, amount / 2, 0, 0)
                bone.keyframe_insert("rotation_quaternion", frame=frame)
    bpy.context.scene.frame_set(1)


def picture_place(scene, point):
    """Across and up the picture, from 0 to 1, and the distance in front of the camera."""
    seen = scene.camera.matrix_world.inverted() @ Vector(point)
    corners = np.array(scene.camera.data.view_frame(scene=scene))
    half = corners[:, :2].max(axis=0) * seen.z / corners[0, 2]
    return *(0.5 + np.array(seen.xy) / half / 2), -seen.z
