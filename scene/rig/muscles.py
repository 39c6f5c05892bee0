"""Editing a rig's muscles: the empties say what is wanted, and the shape keys follow."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import bpy

from ...core.base.errors import MyofaceError
from ...core.base.files import read_text, write_text
from ...core.base.progress import Steps, portion_steps, run_steps
from ...core.face.controls import CONTROLS, FACTORS
from ...core.face.muscles.muscle import Muscle, create_muscle
from ...core.face.muscles.muscle_set import dump_muscles, parse_muscles, place_muscles
from ...core.face.muscles.placement import mirror_across_head
from ...core.face.solver import FaceModel
from ...core.solved_face import SolvedFace, solve_face
from ..access import key_blocks
from ..controls.install import drive_controls
from ..controls.twins import TWIN, reserve_twins
from ..controls.upgrade import upgrade_rig
from .arkit_keys import add_exchange_keys, exchange_keys_of
from .muscle_empties import insertion_of, origin_empties, remove_empties, show_muscle
from .rig import Rig
from .shape_keys import muscle_key_names, remove_keys, write_keys
from .stored import read_head, read_muscles

_UNMOVED_MM = 1e-3
"""Empties hold single precision, so a smaller difference is no edit."""
_NEW_MUSCLE_MM = ((45.0, -5.0, -25.0), (32.0, -15.0, -52.0))
"""Where a new muscle starts: on the left cheek."""


def install_muscles(rig: Rig, model: FaceModel, changed: Collection[str] | None = None) -> None:
    """Make the empties and keys those of `model`. With `changed`, only what those affect."""
    upgrade_rig(rig)
    run_steps(write_muscles(rig, solve_face(model, changed)))
    if exchange_keys_of(rig):
        add_exchange_keys(rig)


def write_muscles(rig: Rig, solved: SolvedFace) -> Steps[None]:
    """Give a rig the keys, the empties and the drivers of its muscles."""
    keys, changed = solved.keys, solved.changed
    names = [muscle.name for muscle in solved.muscles]
    own = {name: shape for name, shape in keys.items() if name in names}
    yield from portion_steps(write_keys(rig, own), 0.0, 0.2)
    if changed is None:
        yield from portion_steps(reserve_twins(rig), 0.2, 0.25)
    followers = {name: shape for name, shape in keys.items() if name not in own}
    yield from portion_steps(write_keys(rig, followers), 0.25, 0.6)
    if changed is None:
        remove_keys(rig, set(muscle_key_names(rig)) - set(keys))
        rig.record["keys"] = "\n".join(keys)
    yield 0.6, "Placing muscles"
    shown = origin_empties(rig)
    for name in {*rig.record["muscle_names"].splitlines(), *shown} - set(names):
        remove_empties(rig, name)
    for muscle in solved.muscles:
        if changed is None or muscle.name in changed:
            show_muscle(rig, muscle, shown.get(muscle.name))
    rig.record["muscle_names"], rig.record["muscles"] = "\n".join(names), solved.muscle_set
    yield from portion_steps(drive_controls(rig, solved), 0.65, 1.0)


def rebuild(rig: Rig, mirror: bool = False) -> list[str]:
    """Bring the keys up to date with the empties, and name the muscles that had been edited.

    With `mirror`, an edit to one side is made on the other too.
    """
    head = read_head(rig)
    built = read_muscles(rig, head)
    muscles = _read_empties(rig, built)
    edited = [muscle.name for muscle in built if muscles.get(muscle.name) is not muscle]
    if len(muscles) < len(built):
        install_muscles(rig, FaceModel(head, tuple(muscles.values())))
    elif edited:
        twins = (mirror_across_head(muscles[name], head) for name in edited if mirror)
        copies = {twin.name: twin for twin in twins if twin.name in muscles.keys() - set(edited)}
        model = FaceModel(head, tuple((muscles | copies).values()))
        install_muscles(rig, model, [*edited, *copies])
    return edited


def mirror_muscle(rig: Rig, name: str) -> None:
    """Copy a muscle onto the other side, adding its twin if it has none."""
    if not name.endswith((".L", ".R")):
        raise MyofaceError(f"{name} has no side. Only a name ending in .L or .R can be mirrored.")
    _merge_muscles(rig, [mirror_across_head(_read_edited_muscles(rig)[name], read_head(rig))])


def add_muscle(rig: Rig, name: str, kind: str) -> None:
    """Add one of the user's own, on the cheek, from where it can be dragged."""
    taken = {*key_blocks(rig.skin).keys(), *CONTROLS, *map(TWIN.format, CONTROLS)}
    if name in taken:
        raise MyofaceError(f"the name {name!r} is taken. Choose another.")
    side = -1.0 if name.endswith(".R") else 1.0
    origin, insertion = ((side * x, y, z) for x, y, z in _NEW_MUSCLE_MM)
    _merge_muscles(rig, [create_muscle(name, kind, origin, insertion)])


def remove_muscle(rig: Rig, name: str) -> None:
    kept = tuple(muscle for muscle in _read_edited_muscles(rig).values() if muscle.name != name)
    install_muscles(rig, FaceModel(read_head(rig), kept))


def reset_muscles(rig: Rig, name: str | None = None) -> None:
    """Put one muscle, or the whole set, back as it was placed."""
    head = read_head(rig)
    placed = place_muscles(head)
    if name is None:
        install_muscles(rig, FaceModel(head, placed))
    elif fresh := [muscle for muscle in placed if muscle.name == name]:
        _merge_muscles(rig, fresh)
    else:
        raise MyofaceError(f"{name} is a muscle of your own, so it has no default to go back to.")


def save_muscle_set(rig: Rig, path: Path) -> None:
    write_text(path, dump_muscles(tuple(_read_edited_muscles(rig).values()), read_head(rig)))


def load_muscle_set(rig: Rig, path: Path) -> None:
    head = read_head(rig)
    install_muscles(rig, FaceModel(head, parse_muscles(read_text(path), head, path)))


def _merge_muscles(rig: Rig, muscles: Iterable[Muscle]) -> None:
    merged = _read_edited_muscles(rig) | {muscle.name: muscle for muscle in muscles}
    install_muscles(rig, FaceModel(read_head(rig), tuple(merged.values())))


def _read_edited_muscles(rig: Rig) -> dict[str, Muscle]:
    return _read_empties(rig, read_muscles(rig, read_head(rig)))


def _read_empties(rig: Rig, built: Iterable[Muscle]) -> dict[str, Muscle]:
    """The muscles as their empties now stand. One whose origin was deleted is left out."""
    shown = origin_empties(rig)
    if not shown:
        raise MyofaceError("the rig's muscle empties were deleted. Undo that, or Retarget again.")
    return {m.name: _apply_edits(m, shown[m.name]) for m in built if m.name in shown}


def _apply_edits(muscle: Muscle, origin: bpy.types.Object) -> Muscle:
    """The same object if nothing has been edited."""
    edits: dict[str, Any] = {
        f: float(origin[f]) for f in FACTORS if origin[f] != getattr(muscle, f)
    }
    edits |= {
        end: empty.location[:]
        for end, empty in (("origin", origin), ("insertion", insertion_of(origin)))
        if empty and math.dist(empty.location[:], getattr(muscle, end)) > _UNMOVED_MM
    }
    return dataclasses.replace(muscle, **edits) if edits else muscle
