"""Builds the Python package. The assets are derived here, because git does not hold them."""

import subprocess
import sys
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent


class BuildWithAssets(build_py):
    def run(self) -> None:
        for recipe in ("tools.template", "tools.landmarker", "tools.derive"):
            subprocess.run([sys.executable, "-m", recipe], cwd=ROOT, check=True)
        super().run()


layers = ("cli", "core", "operators", "panels", "properties", "scene")
packages = find_packages(include=[f"{layer}*" for layer in layers])
setup(
    cmdclass={"build_py": BuildWithAssets},
    package_dir={"myoface": "."},
    packages=["myoface", *(f"myoface.{name}" for name in packages)],
    package_data={
        "myoface": [
            "assets/*.*",
            "assets/derived/*.*",
            "presets/*.toml",
            "previews/*.ogg",
            "examples/*.*",
        ]
    },
    include_package_data=False,
)
