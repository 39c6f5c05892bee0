"""Build the Blender extension, a zip for each platform, and the Python wheel."""

from __future__ import annotations

import argparse
import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from packaging.requirements import Requirement

from .makehuman import ROOT

PLATFORM_TAGS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_14_0_arm64", "macosx_14_0_universal2"),
}
_PYTHONS = ("3.11", "3.13")
BUNDLED = (
    "cffi",
    "chardet",
    "deprecated",
    "espeakng-loader",
    "jaconv",
    "onnxruntime",
    "packaging",
    "pocketsphinx",
    "pycparser",
    "pykakasi",
    "scikit-fuzzy",
    "scipy",
    "soundfile",
    "threadpoolctl",
    "typing-extensions",
    "unicode-rbnf",
    "wrapt",
)
"""Never NumPy: Blender has its own."""
_PURE = ("chardet", "wrapt")
"""These also have compiled wheels, which would weigh five times as much."""
_SHIPPED_FOLDERS = (
    "core",
    "scene",
    "properties",
    "operators",
    "panels",
    "presets",
    "previews",
    "examples",
    "assets",
)
_SHIPPED_FILES = ("__init__.py", "api.py", "LICENSE", "README.md")


def build_extension(platform: str, folder: Path) -> Path:
    """Make one platform's zip in `folder`, and pass it through Blender's own validator."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "myoface"), Path(scratch)
        _stage(source, platform)
        _blender_ext("build", "--source-dir", source, "--output-dir", built, "--split-platforms")
        (archive,) = built.glob("*.zip")
        _blender_ext("validate", archive)
        return Path(shutil.move(archive, folder / archive.name))


def build_wheel(folder: Path) -> Path:
    """Make the Python wheel, which has the `myoface` command."""
    shutil.rmtree(ROOT / "build", ignore_errors=True)  # setuptools would ship what is left there.
    _pip("wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, ROOT)
    return max(folder.glob("myoface-*.whl"), key=lambda wheel: wheel.stat().st_mtime)


def _stage(source: Path, platform: str) -> None:
    for name in _SHIPPED_FOLDERS:
        shutil.copytree(
            ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
    for name in _SHIPPED_FILES:
        shutil.copy(ROOT / name, source)
    (source / "wheels").mkdir()
    wheels = {wheel.name: wheel for python in _PYTHONS for wheel in _wheels(platform, python)}
    for wheel in wheels.values():
        shutil.copy(wheel, source / "wheels")
    listed = {"wheels": [f"./wheels/{name}" for name in sorted(wheels)], "platforms": [platform]}
    lines = []
    for line in (ROOT / "blender_manifest.toml").read_text(encoding="utf-8").splitlines():
        key = line.partition(" = ")[0]
        lines.append(f"{key} = {json.dumps(listed[key])}" if key in listed else line)
    (source / "blender_manifest.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _wheels(platform: str, python: str) -> list[Path]:
    """The pinned wheels for one platform and Python, fetched once."""
    environment = {"python_version": python, "python_full_version": f"{python}.0"}
    pins = map(Requirement, (ROOT / "tools" / "requirements.txt").read_text().splitlines())
    wheels: list[Path] = []
    for pin in pins:
        if pin.name in BUNDLED and (not pin.marker or pin.marker.evaluate(environment)):
            exact = f"{pin.name}{pin.specifier}"
            cache = ROOT / ".cache" / "wheels" / f"{platform}-{python}" / exact
            if not any(cache.glob("*.whl")):
                platforms = ("any",) if pin.name in _PURE else PLATFORM_TAGS[platform]
                tags = [f"--platform={tag}" for tag in platforms]
                target = ("--only-binary=:all:", "--python-version", python, *tags)
                _pip("download", "--no-deps", *target, "--dest", cache, exact)
            wheels += cache.glob("*.whl")
    return wheels


def _pip(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, arguments)], check=True)


def _blender_ext(*arguments: str | Path) -> None:
    spec = importlib.util.find_spec("bpy")
    if spec is None or spec.origin is None:
        raise SystemExit("bpy is not installed. Run `python3 tools/dev.py setup`.")
    script = next(Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    subprocess.run([sys.executable, str(script), *map(str, arguments)], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", choices=PLATFORM_TAGS, action="append", help="default: all")
    folder = ROOT / "dist"
    built = [
        build_extension(name, folder) for name in parser.parse_args().platform or PLATFORM_TAGS
    ]
    for path in (*built, build_wheel(folder)):
        print(f"{path.relative_to(ROOT)}  {path.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
