"""Builds the Python package. The assets are derived here, because git does not hold them."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent
CHAINS = (("tools.template", "tools.derive"), ("tools.landmarker",))
"""Each recipe needs only those before it in its chain."""


def derive(recipes: tuple[str, ...]) -> None:
    for recipe in recipes:
        subprocess.run([sys.executable, "-m", recipe], cwd=ROOT, check=True)


class BuildWithAssets(build_py):
    def run(self) -> None:
        with ThreadPoolExecutor() as pool:
            list(pool.map(derive, CHAINS))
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
