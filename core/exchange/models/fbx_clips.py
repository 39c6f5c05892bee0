"""Clips as FBX's takes."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from .clip import TO_Y_UP, Clip, Node, find_moving, stack_weights
from .fbx import Fbx, Record, new_record
from .transforms import Transforms, from_euler, smooth_euler

_TICKS_A_SECOND = 46_186_158_000
_CLASS = "\0\1"
"""Stands between an object's name and its class."""
_LIBRARY = "_L_"
"""Blender's exporter puts this and the library's name after that of a linked object."""
_TRANSFORM = {"Lcl Translation": 0.0, "Lcl Rotation": 0.0, "Lcl Scaling": 1.0}
_WEIGHT = "DeformPercent"
_XYZ = ("d|X", "d|Y", "d|Z")
_CURVE_NODES = {
    "Lcl Translation": ("T", _XYZ),
    "Lcl Rotation": ("R", _XYZ),
    "Lcl Scaling": ("S", _XYZ),
    _WEIGHT: (_WEIGHT, (f"d|{_WEIGHT}",)),
}
"""By property, the name of what animates it, and of each of its curves."""
_KEY_VERSION = new_record(b"KeyVer", "I", 4008)
_LINEAR_KEYS = (
    new_record(b"KeyAttrFlags", "i", [0x6104]),
    new_record(b"KeyAttrDataFloat", "f", [0.0, 0.0, 9.419963346924634e-30, 0.0]),
)
"""Linear keys, with the default tangents: their two weights are packed into the third float."""


class FbxModel:
    """A file with no animation, and what a clip can move in it."""

    def __init__(self, file: Fbx, units_cm: float) -> None:
        """`units_cm` is the length of one of Blender's units."""
        self._file, self._to_file = file, np.diag([units_cm] * 3 + [1.0]) @ TO_Y_UP
        self._objects = {r.values()[0]: r for r in file.sections[b"Objects"].children or ()}
        self._parents = defaultdict(list)
        for link in file.sections[b"Connections"].find(b"C"):
            _, child, parent, *_ = link.values()
            if parent in self._objects:
                self._parents[child].append(parent)
        models = [number for number, record in self._objects.items() if record.name == b"Model"]
        self._nodes = {number: self._read_node(number) for number in models}
        self._channels: dict[str, dict[str, int]] = defaultdict(dict)
        for number, record in self._objects.items():
            if record.name == b"Deformer" and record.values()[2] == "BlendShapeChannel":
                geometry = self._parents[self._parents[number][0]][0]
                self._channels[self._name(self._parents[geometry][0])][self._name(number)] = number

    def with_clips(self, clips: Sequence[Clip]) -> Fbx:
        added, objects = _Animation(self._objects), dict(self._objects)
        for clip in clips:
            added.start_clip(clip)
            for number, name, values in self._list_curves(clip):
                added.add_curves(number, name, values)
                if name in _TRANSFORM:
                    objects[number] = _mark_animated(objects[number], name)
        old = self._file.sections
        changed = (
            old[b"Objects"].holding([*objects.values(), *added.objects]),
            old[b"Connections"].holding([*old[b"Connections"].find(b"C"), *added.links]),
            old[b"Takes"].holding([*old[b"Takes"].find(b"Current"), *added.takes]),
            _count_in(old[b"Definitions"], added.objects),
        )
        return replace(self._file, sections=old | {section.name: section for section in changed})

    def _list_curves(self, clip: Clip) -> Iterator[tuple[int, str, Floats]]:
        motion = clip.motion
        known = {name for name, _ in motion.matrices} | motion.weights.keys()

        def in_blender(name: str) -> str:
            return name if name in known else name.partition(_LIBRARY)[0]

        nodes = {
            number: replace(node, part=(in_blender(node.part[0]), node.part[1]))
            for number, node in self._nodes.items()
        }
        worlds = {part: self._to_file @ matrices for part, matrices in motion.matrices.items()}
        for number, own in find_moving(nodes, worlds).items():
            curves = own.location, np.degrees(smooth_euler(own.rotation)), own.scale
            yield from ((number, name, v) for name, v in zip(_TRANSFORM, curves, strict=True))
        for mesh, channels in self._channels.items():
            still = {
                key: next(self._objects[number].find(_WEIGHT.encode())).values()[0] / 100
                for key, number in channels.items()
            }
            weights = stack_weights(clip, in_blender(mesh), still)
            for number, values in zip(channels.values(), weights.T, strict=True):
                yield number, _WEIGHT, 100 * values[:, None]

    def _name(self, number: int) -> str:
        return str(self._objects[number].values()[1].partition(_CLASS)[0])

    def _find_parent(self, number: int) -> int | None:
        return next((n for n in self._parents[number] if self._objects[n].name == b"Model"), None)

    def _read_node(self, number: int) -> Node:
        owner = number
        while self._objects[owner].values()[2] == "LimbNode":
            owner = self._find_parent(owner) or 0
        part = self._name(owner), self._name(number) if owner != number else ""
        location, angles, scale = (
            np.array([_read_vector(self._objects[number], name)]) for name in _TRANSFORM
        )
        still = Transforms(location, from_euler(np.radians(angles), "XYZ"), scale)
        return Node(part, self._find_parent(number), still.matrices()[0])


class _Animation:
    """The records that clips add to a file."""

    def __init__(self, taken: Mapping[int, Record]) -> None:
        self.objects: list[Record] = []
        self.links: list[Record] = []
        self.takes: list[Record] = []
        self._numbers = (number for number in itertools.count(10**6) if number not in taken)
        self._layer = 0
        self._ticks: Ints = np.zeros(0, np.int64)

    def start_clip(self, clip: Clip) -> None:
        self._ticks = np.rint(clip.times_s * _TICKS_A_SECOND).astype(np.int64)
        ends, clocks = self._ticks[[0, -1]].tolist(), ("Local", "Reference")
        span = [
            new_record(b"P", "SSSSL", clock + end, "KTime", "Time", "", tick)
            for clock in clocks
            for end, tick in zip(("Start", "Stop"), ends, strict=True)
        ]
        stack = self._add("Stack", clip.name, [new_record(b"Properties70").holding(span)])
        self._layer = self._add("Layer", clip.name, [])
        self.links.append(new_record(b"C", "SLL", "OO", self._layer, stack))
        times = [new_record(f"{clock}Time".encode(), "LL", *ends) for clock in clocks]
        file_name = new_record(b"FileName", "S", f"{clip.name}.tak")
        self.takes.append(new_record(b"Take", "S", clip.name).holding([file_name, *times]))

    def add_curves(self, target: int, name: str, values: Floats) -> None:
        """Animate a property by (frames, curves)."""
        label, curves = _CURVE_NODES[name]
        defaults = [
            new_record(b"P", "SSSSD", curve, "Number", "", "A", first)
            for curve, first in zip(curves, values[0], strict=True)
        ]
        node = self._add("CurveNode", label, [new_record(b"Properties70").holding(defaults)])
        self.links.append(new_record(b"C", "SLL", "OO", node, self._layer))
        self.links.append(new_record(b"C", "SLLS", "OP", node, target, name))
        for curve, own in zip(curves, values.T.astype(np.float32), strict=True):
            number = self._add("Curve", "", self._write_keys(own))
            self.links.append(new_record(b"C", "SLLS", "OP", number, node, curve))

    def _write_keys(self, values: Floats) -> list[Record]:
        needed = np.ones(len(values), bool)
        needed[1:-1] = (values[1:-1] != values[:-2]) | (values[1:-1] != values[2:])
        return [
            new_record(b"Default", "D", values[0]),
            _KEY_VERSION,
            new_record(b"KeyTime", "l", self._ticks[needed]),
            new_record(b"KeyValueFloat", "f", values[needed]),
            *_LINEAR_KEYS,
            new_record(b"KeyAttrRefCount", "i", [needed.sum()]),
        ]

    def _add(self, kind: str, name: str, children: Sequence[Record]) -> int:
        number, full_name = next(self._numbers), f"{name}{_CLASS}Anim{kind}"
        record = new_record(f"Animation{kind}".encode(), "LSS", number, full_name, "")
        self.objects.append(record.holding(children))
        return number


def _list_properties(model: Record) -> dict[str, Record]:
    return {each.values()[0]: each for each in next(model.find(b"Properties70")).find(b"P")}


def _read_vector(model: Record, name: str) -> list[Any]:
    found = _list_properties(model).get(name)
    return found.values()[4:] if found else [_TRANSFORM[name]] * 3


def _mark_animated(model: Record, name: str) -> Record:
    marked = new_record(b"P", "SSSSDDD", name, name, "", "A+", *_read_vector(model, name))
    own = list((_list_properties(model) | {name: marked}).values())
    children = model.children or ()
    return model.holding([c.holding(own) if c.name == b"Properties70" else c for c in children])


def _count_in(definitions: Record, added: Sequence[Record]) -> Record:
    """The file states how many objects it has of each kind, and in all."""
    total = next(definitions.find(b"Count")).values()[0] + len(added)
    kinds = [
        new_record(b"ObjectType", "S", kind.decode()).holding([new_record(b"Count", "I", count)])
        for kind, count in Counter(record.name for record in added).items()
    ]
    old = definitions.children or ()
    kept = [new_record(b"Count", "I", total) if each.name == b"Count" else each for each in old]
    return definitions.holding([*kept, *kinds])
