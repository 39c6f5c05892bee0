"""ARKit's shapes and the Oculus visemes as extra shape keys on a rig."""

from __future__ import annotations

from collections.abc import Mapping

import bpy
import numpy as np

from ...core.base.arrays import Floats, transform_points
from ...core.base.progress import Steps, run_steps
from ...core.exchange.arkit import look_poses
from ...core.exchange.shapes import exchange_shapes, eye_of, eyeball_turn
from ...core.face.head import Head
from ..access import key_blocks, mesh_of
from ..meshes import flatten, read_positions, read_rest_positions
from .rig import Rig
from .shape_keys import ensure_basis, ensure_key, write_keys
from .skeleton import to_own_space
from .stored import read_eyes, read_head, read_model

_ADDED = "exchange_keys"
"""In the rig's record: the names of the keys that were added here, one to a line."""


def exchange_keys_of(rig: Rig) -> list[str]:
    """The keys that `add_exchange_keys` has made on this rig."""
    return list(rig.record.get(_ADDED, "").splitlines())


def add_exchange_keys(rig: Rig) -> list[str]:
    """Give the rig the keys for good, so that they follow edits of its muscles, and name them."""
    return run_steps(add_exchange_shapes(rig, exchange_shapes(read_model(rig))))


def add_exchange_shapes(rig: Rig, shapes: Mapping[str, Floats]) -> Steps[list[str]]:
    """As `add_exchange_keys`, with shapes that are solved already."""
    names = yield from _write_shapes(rig, shapes)
    rig.record[_ADDED] = "\n".join(names)
    return names


def write_exchange_keys(rig: Rig) -> list[str]:
    """Build the keys from the muscles as they are now, and name those that were made."""
    return run_steps(_write_shapes(rig, exchange_shapes(read_model(rig))))


def _write_shapes(rig: Rig, shapes: Mapping[str, Floats]) -> Steps[list[str]]:
    """A key of the same name that the user's mesh came with is left as it is."""
    users_own = set(key_blocks(rig.skin).keys()) - set(exchange_keys_of(rig))
    shapes = {name: shape for name, shape in shapes.items() if name not in users_own}
    yield from write_keys(rig, shapes)
    for obj in filter(read_eyes, rig.meshes):
        _turn_eyeballs(rig, obj, read_head(rig), [name for name in look_poses() if name in shapes])
    return list(shapes)


def _turn_eyeballs(rig: Rig, obj: bpy.types.Object, head: Head, looks: list[str]) -> None:
    """Engines drive gaze through the eyeLook keys alone, so these turn the eyeballs too."""
    ensure_basis(obj)
    to_own, rest, eyes = to_own_space(rig, obj), read_rest_positions(obj), read_eyes(obj)
    for name in looks:
        block = ensure_key(obj, name)
        points, eyeball = read_positions(block.points), eyes[eye_of(name)]
        turn = eyeball_turn(head, name, transform_points(np.linalg.inv(to_own), rest[eyeball]))
        points[eyeball] = rest[eyeball] + turn @ to_own[:3, :3].T
        block.points.foreach_set("co", flatten(points))
    mesh_of(obj).update()
