"""Builds the Python package. The template head is derived here, because git does not hold it."""

import subprocess
import sys
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent


class BuildWithTemplate(build_py):
    def run(self) -> None:
        subprocess.run([sys.executable, "-m", "tools.template"], cwd=ROOT, check=True)
        super().run()


packages = find_packages(include=["cli*", "core*", "operators*", "panels*", "scene*"])
setup(
    cmdclass={"build_py": BuildWithTemplate},
    package_dir={"myoface": "."},
    packages=["myoface", *(f"myoface.{name}" for name in packages)],
    package_data={"myoface": ["assets/template.npz", "presets/*.toml", "examples/*.*"]},
    include_package_data=False,
)
