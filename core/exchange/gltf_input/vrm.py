"""VRM's humanoid and expression tables, moved into `extras`, which Blender's importer keeps.

The tables point at nodes and morph targets by number, and those numbers do not survive an import.
Both versions come out under the names of VRM 1.0.
"""

from __future__ import annotations

import json

from .container import Json

HUMAN_BONE = "myoface_vrm_bone"  # On a node: "head", "leftEye".
EXPRESSIONS = "myoface_vrm_expressions"  # On a mesh, as JSON: {"aa": {key name: weight}}.

_EXTENSIONS = ("VRM", "VRMC_")
_MAX_NAME_BYTES = 59  # Blender cuts names at 63, and a twin needs room for its number.
_PRESETS_OF_VRM_0 = {
    "a": "aa",
    "i": "ih",
    "u": "ou",
    "e": "ee",
    "o": "oh",
    "joy": "happy",
    "sorrow": "sad",
    "fun": "relaxed",
    "blink_l": "blinkLeft",
    "blink_r": "blinkRight",
    "lookup": "lookUp",
    "lookdown": "lookDown",
    "lookleft": "lookLeft",
    "lookright": "lookRight",
}

_Bind = tuple[str, int, int, float]  # Expression, mesh, morph target, weight.


def is_vrm(tree: Json) -> bool:
    return any(name in tree.get("extensions", {}) for name in ("VRM", "VRMC_vrm"))


def move_tables_to_extras(tree: Json) -> None:
    """Entries that point nowhere are passed over, as VRM's own viewers do."""
    extensions = tree["extensions"]
    bones, binds = _read_vrm_1(tree) if "VRMC_vrm" in extensions else _read_vrm_0(extensions["VRM"])
    nodes = dict(enumerate(tree.get("nodes", ())))
    for bone, node in bones.items():
        if node in nodes:
            _extras(nodes[node])[HUMAN_BONE] = bone
    for number, mesh in enumerate(tree.get("meshes", ())):
        names = dict(enumerate(_name_targets(mesh)))
        table: dict[str, dict[str, float]] = {}
        for expression, owner, target, weight in binds:
            if owner == number and target in names:
                table.setdefault(expression, {})[names[target]] = weight
        if table:
            _extras(mesh)[EXPRESSIONS] = json.dumps(table)
    required = tree.pop("extensionsRequired", ())
    if others := [name for name in required if not name.startswith(_EXTENSIONS)]:
        tree["extensionsRequired"] = others


def _read_vrm_0(vrm: Json) -> tuple[dict[str, int], list[_Bind]]:
    listed = vrm.get("humanoid", {}).get("humanBones", ())
    binds = []
    for group in vrm.get("blendShapeMaster", {}).get("blendShapeGroups", ()):
        preset = (group.get("presetName") or "unknown").lower()
        name = (
            group.get("name", "") if preset == "unknown" else _PRESETS_OF_VRM_0.get(preset, preset)
        )
        binds += [
            (name, bind.get("mesh"), bind.get("index"), bind.get("weight", 100) / 100)
            for bind in group.get("binds", ())
        ]
    return {entry["bone"]: entry.get("node") for entry in listed if "bone" in entry}, binds


def _read_vrm_1(tree: Json) -> tuple[dict[str, int], list[_Bind]]:
    vrm = tree["extensions"]["VRMC_vrm"]
    mesh_of = {number: node.get("mesh") for number, node in enumerate(tree.get("nodes", ()))}
    binds = [
        (name, mesh_of.get(bind.get("node"), -1), bind.get("index"), float(bind.get("weight", 1)))
        for kind in ("preset", "custom")
        for name, expression in vrm.get("expressions", {}).get(kind, {}).items()
        for bind in expression.get("morphTargetBinds", ())
    ]
    listed = vrm.get("humanoid", {}).get("humanBones", {})
    return {bone: entry.get("node") for bone, entry in listed.items()}, binds


def _name_targets(mesh: Json) -> list[str]:
    """Give a mesh's morph targets names that Blender will keep as they are, and return them."""
    first = mesh["primitives"][0]
    # Older exporters name them on the primitive, where Blender does not look.
    given = _extras(mesh).get("targetNames") or _extras(first).get("targetNames") or []
    names, taken = list[str](), {"Basis"}
    for number in range(len(first.get("targets", ()))):
        name = str(given[number]) if number < len(given) else ""
        name = name.encode()[:_MAX_NAME_BYTES].decode(errors="ignore") or f"target_{number}"
        names.append(f"{name}.{number:03}" if name in taken else name)
        taken.add(names[-1])
    if names:
        _extras(mesh)["targetNames"] = names
    return names


def _extras(holder: Json) -> Json:
    if not isinstance(holder.get("extras"), dict):
        holder["extras"] = {}
    return holder["extras"]
