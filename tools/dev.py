#!/usr/bin/env python3
"""Set up, try, test, build and measure Myoface. Needs only the standard library."""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REQUIREMENTS = ROOT / "tools" / "requirements.txt"
PYTHONS = {"3.11": ".venv", "3.13": ".venv-3.13"}
"""Blender publishes `bpy` 4.5 for the first and 5.2 for the second."""

_GLTF_VALIDATOR = "gltf-validator@2.0.0-dev.3.10"
_IN_PARALLEL = ("--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder")
_COMPILE_AHEAD = """
import compileall, sys
sys.dont_write_bytecode = False
import bpy, scipy.signal, trimesh
for layer in ("cli", "core", "scene"):
    compileall.compile_dir(layer, quiet=1)
"""
"""Python compiles a module when it first loads it, which would double the first command's time."""
_SETUP_INPUTS = (
    "pyproject.toml",
    "tools/requirements.txt",
    "tools/landmarker.py",
    "tools/makehuman.py",
    "tools/template.py",
    "tools/template.toml",
)


def find_python(version: str) -> str | None:
    """An interpreter of this version that really starts: pyenv's shims may not."""
    probe = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for command in _python_candidates(version):
        if shutil.which(command[0]):
            reply = subprocess.run([*command, "-c", probe], capture_output=True, text=True)
            found, _, executable = reply.stdout.strip().partition(" ")
            if found == version:
                return executable
    return None


def _python_candidates(version: str) -> Iterator[list[str]]:
    yield from ([sys.executable], [f"python{version}"], ["py", f"-{version}"])
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    yield from ([str(path)] for path in sorted(pyenv.glob(f"versions/{version}.*/bin/python")))


def setup(version: str | None) -> Path:
    """Bring a virtual environment and the derived assets up to date. Gives its Python."""
    wanted = [version] if version else list(PYTHONS)
    found = next(((v, path) for v in wanted if (path := find_python(v))), None)
    if found is None:
        sys.exit(f"Blender's bpy needs Python {' or '.join(wanted)}. Install it and try again.")
    folder = ROOT / PYTHONS[found[0]]
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    inputs = hashlib.sha256(b"".join((ROOT / name).read_bytes() for name in _SETUP_INPUTS))
    # The assets have a stamp of their own: another branch or environment may have derived them.
    stamps, digest = (folder / "myoface-inputs", ROOT / "assets" / ".inputs"), inputs.hexdigest()
    current = all(stamp.exists() and stamp.read_text() == digest for stamp in stamps)
    if current and len(list(ROOT.glob("assets/*.npz"))) >= 2:
        if not _is_derived():
            run(python, "-m", "tools.derive")
        return python
    print(f"Setting up {folder.name} with Python {found[0]}", flush=True)
    if not python.exists():
        run(found[1], "-m", "venv", "--without-pip", folder)
    _install_uv(found[1], python)
    install = (python, "-m", "uv", "pip", "install", "--quiet", "--python", python)
    run(*install, "--requirement", REQUIREMENTS)
    # Deriving the assets leaves a core free. A failure here shows at the first real use.
    with subprocess.Popen([python, "-c", _COMPILE_AHEAD], cwd=ROOT, stderr=subprocess.DEVNULL):
        run(*install, "--no-deps", "--no-build-isolation", "--reinstall", "--editable", ROOT)
    for stamp in stamps:
        stamp.write_text(digest)
    return python


def _install_uv(base: str, python: Path) -> None:
    """By the base interpreter's pip, if it has a recent one: installing another takes seconds."""
    install = ("install", "--quiet", "--no-compile", "--constraint", str(REQUIREMENTS), "uv")
    borrowed = [base, "-m", "pip", "--python", str(python), *install]
    if subprocess.run(borrowed, capture_output=True).returncode:
        run(python, "-m", "ensurepip")
        run(python, "-m", "pip", *install)


def _is_derived() -> bool:
    """Whether `assets/derived/` is that of the code and the presets as they now are."""
    try:
        sums = json.loads((ROOT / "assets" / "derived" / "sources.json").read_bytes())
        return all(hashlib.sha256((ROOT / n).read_bytes()).hexdigest() == sums[n] for n in sums)
    except (OSError, ValueError):
        return False


def lint(python: Path) -> None:
    """Run ruff on all the code, and mypy on the source."""
    run(python, "-m", "ruff", "check", ".")
    run(python, "-m", "ruff", "format", "--check", "--quiet", ".")
    with tempfile.TemporaryDirectory() as scratch:
        # mypy takes a package's name from its folder's.
        (Path(scratch) / "myoface").symlink_to(ROOT, target_is_directory=True)
        settings = ("--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache")
        run(python, "-m", "mypy", *settings, "myoface", cwd=Path(scratch))


def install_validator() -> None:
    """Khronos's glTF validator, where there is npm. Its test is skipped without it."""
    folder, npm = ROOT / ".cache" / "node", shutil.which("npm")
    if npm and not (folder / "node_modules" / "gltf-validator").exists():
        run(npm, "install", "--silent", "--no-save", "--prefix", folder, _GLTF_VALIDATOR)


def lock(python: Path) -> None:
    """Pin `requirements.in` for every platform, with no index address in the result."""
    flags = ("--universal", "--python-version", "3.11", "--no-annotate", "--no-header", "--quiet")
    source = REQUIREMENTS.with_suffix(".in")
    run(python, "-m", "uv", "pip", "compile", *flags, source, "--output-file", REQUIREMENTS)


def run(*command: str | Path, cwd: Path = ROOT) -> None:
    """Run a command, and leave with its status if it fails."""
    status = subprocess.run([str(word) for word in command], cwd=cwd).returncode
    if status:
        sys.exit(status)


def main() -> None:
    commands = {
        "setup": "make the virtual environment and derive the assets",
        "demo": "rig a generated head, bake a script and render it into out/",
        "test": "run the tests; further arguments go to pytest",
        "lint": "run ruff and mypy",
        "build": "make the extension zips and the Python wheel in dist/",
        "bench": "measure the figures in docs/figures.md; name areas to run only those",
        "sheet": "render neutral and the six emotions",
        "lock": "pin tools/requirements.in",
        "find": "print the Python that would be used, or fail",
    }
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{name:6} {purpose}" for name, purpose in commands.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("command", choices=commands)
    parser.add_argument("--python", choices=PYTHONS, help="3.11 has bpy 4.5; 3.13 has bpy 5.2")
    args, rest = parser.parse_known_args()
    if args.command == "find":
        print(find_python(args.python or "3.11") or sys.exit(1))
        return
    python = setup(args.python)
    if args.command in ("test", "bench"):
        install_validator()
    if args.command == "test":
        run(python, "-m", "pytest", *_IN_PARALLEL, *rest)
    elif args.command == "lint":
        lint(python)
    elif args.command == "lock":
        lock(python)
    elif args.command != "setup":
        run(python, "-m", f"myoface.tools.{args.command}", *rest)


if __name__ == "__main__":
    main()
