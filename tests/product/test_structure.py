"""The layout's rules: which way imports point, and what enabling the add-on costs."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import myoface

pytestmark = pytest.mark.blender

ROOT = Path(myoface.__file__).resolve().parent
MAY_IMPORT = {
    "core": {"core"},
    "scene": {"core", "scene"},
    "properties": {"core", "scene", "properties"},
    "operators": {"core", "scene", "properties", "operators"},
    "panels": {"core", "scene", "properties", "operators", "panels"},
    "cli": {"core", "scene", "cli"},
}
CORE_ORDER = (
    "base",
    "models",
    "mesh",
    "face",
    "control_bones",
    "appearance",
    "render",
    "fit",
    "binding",
    "wrap",
    "own_mesh",
    "trial",
    "speech",
    "performance",
    "expression",
    "exchange",
    "capture",
    "photo",
    "script",
    "appraisal",
    "timeline",
    "lines",
    "own_keys",
)
"""Each folder of `core/` imports only those before it. The loose files may import any."""
MOST_FILES_IN_A_FOLDER = 16
BLENDER = {"bpy", "bpy_extras", "bmesh", "mathutils", "aud"}


def imports_of(path):
    """The project's modules that a file imports from, as paths, and the outside packages."""
    package = path.relative_to(ROOT).parts[:-1]
    inside, outside = set(), set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            outside |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            outside.add(node.module.partition(".")[0])
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1]
            module = node.module.split(".") if node.module else ()
            inside |= {(*base, *module, alias.name) for alias in node.names}
    return inside, outside


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    files = list((ROOT / layer).rglob("*.py"))
    assert len(files) > 3
    for path in files:
        inside, outside = imports_of(path)
        assert {module[0] for module in inside} <= MAY_IMPORT[layer], path
        # An extension's package has another name, so only relative imports find it.
        assert "myoface" not in outside, path
        assert layer != "core" or not outside & BLENDER, path


def test_the_folders_of_core_import_in_order():
    folders = {path.parent.name for path in (ROOT / "core").glob("*/__init__.py")}
    assert folders == set(CORE_ORDER)
    for place, folder in enumerate(CORE_ORDER):
        for path in (ROOT / "core" / folder).rglob("*.py"):
            used = {module[1] for module in imports_of(path)[0]}
            assert used <= set(CORE_ORDER[: place + 1]), path


def test_no_folder_is_a_heap():
    for layer in MAY_IMPORT:
        for package in (ROOT / layer).rglob("__init__.py"):
            assert len(list(package.parent.glob("[!_]*.py"))) <= MOST_FILES_IN_A_FOLDER, package


def test_enabling_the_addon_imports_nothing_heavy():
    script = (
        "import bpy, sys; before = set(sys.modules)\n"
        "import myoface; myoface.register(); myoface.unregister()\n"
        "print('LOADED', *{name.partition('.')[0] for name in set(sys.modules) - before})"
    )
    reply = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=200
    )
    loaded = set(reply.stdout.partition("LOADED")[2].split())
    assert "myoface" in loaded, reply.stderr
    assert not loaded & {"numpy", "scipy", "skfuzzy", "pocketsphinx", "onnxruntime", "soundfile"}


def test_the_manifest_and_the_package_have_one_version():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    package = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert manifest["version"] == package["project"]["version"]


def test_every_control_has_a_tooltip(addon):
    import bpy

    described = [getattr(addon, name).get_rna_type() for name in dir(addon)]
    groups = [c.bl_rna for c in myoface._classes() if issubclass(c, bpy.types.PropertyGroup)]
    assert len(described) > 20
    assert [kind.identifier for kind in described if len(kind.description) < 10] == []
    bare = [
        f"{kind.identifier}.{prop.identifier}"
        for kind in (*described, *groups)
        for prop in kind.properties
        if prop.is_runtime and not prop.is_hidden and prop.type != "COLLECTION"
        if prop.identifier != "name" and not prop.description
    ]
    assert bare == []
