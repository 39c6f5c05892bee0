"""Clips as glTF's animations."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ...base.arrays import Floats
from ..gltf_input.container import Json
from .clip import TO_Y_UP, Clip, Node, find_moving, stack_weights
from .gltf import Gltf
from .transforms import Transforms, smooth_quaternions


def add_gltf_clips(still: Gltf, clips: Sequence[Clip]) -> Gltf:
    """The model with these clips. Each starts at 0 s."""
    model, nodes = still.fork(), _list_nodes(still.tree)
    animations = [_write_animation(model, clip, nodes) for clip in clips]
    if playing := [animation for animation in animations if animation["channels"]]:
        model.tree["animations"] = playing
    return model


def _write_animation(model: Gltf, clip: Clip, nodes: Mapping[int, Node]) -> Json:
    @functools.cache
    def add_clock(step: int) -> int:
        return model.add_dense(clip.times_s[::step, None] - clip.times_s[0], has_bounds=True)

    samplers: list[Json] = []
    channels: list[Json] = []
    for node, path, values in _list_channels(model.tree, clip, nodes):
        values = values.astype(np.float32)
        step = max(len(values) - 1, 1) if (values == values[0]).all() else 1
        output = values[::step].reshape(-1, 1) if path == "weights" else values[::step]
        channels.append({"sampler": len(channels), "target": {"node": node, "path": path}})
        samplers.append({"input": add_clock(step), "output": model.add_dense(output)})
    return {"name": clip.name, "channels": channels, "samplers": samplers}


def _list_channels(
    tree: Json, clip: Clip, nodes: Mapping[int, Node]
) -> Iterator[tuple[int, str, Floats]]:
    # An object's own axes are turned too, since its vertices are. A bone's are not.
    worlds = {
        (name, bone): TO_Y_UP @ matrices if bone else TO_Y_UP @ matrices @ TO_Y_UP.T
        for (name, bone), matrices in clip.motion.matrices.items()
    }
    for number, own in find_moving(nodes, worlds).items():
        yield number, "translation", own.location
        yield number, "rotation", smooth_quaternions(own.rotation)
        yield number, "scale", own.scale
    for number, node in enumerate(tree["nodes"]):
        if "mesh" in node and "weights" in (mesh := tree["meshes"][node["mesh"]]):
            still = dict(zip(mesh["extras"]["targetNames"], mesh["weights"], strict=True))
            yield number, "weights", stack_weights(clip, node["name"], still)


def _list_nodes(tree: Json) -> dict[int, Node]:
    nodes = tree["nodes"]
    parents = {child: n for n, node in enumerate(nodes) for child in node.get("children", ())}
    joints = {joint for skin in tree.get("skins", ()) for joint in skin["joints"]}

    def name_object(number: int) -> str:
        return name_object(parents[number]) if number in joints else nodes[number]["name"]

    def read(path: str, default: tuple[float, ...]) -> Floats:
        return np.array([node.get(path, default) for node in nodes], float)

    turns = Rotation.from_quat(read("rotation", (0, 0, 0, 1)))
    stills = Transforms(read("translation", (0, 0, 0)), turns, read("scale", (1, 1, 1))).matrices()
    return {
        n: Node((name_object(n), node["name"] if n in joints else ""), parents.get(n), stills[n])
        for n, node in enumerate(nodes)
    }
