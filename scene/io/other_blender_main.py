"""The other end of `other_blender.py`. It is run as a script, and makes one call."""

import os
import pickle
import runpy
import sys
from pathlib import Path

import bpy  # noqa: F401 - as a module, it must come before the libraries that it brings

_SIDE_MAIN = Path(__file__).resolve().parents[2] / "core" / "base" / "side_main.py"

if __name__ == "__main__":
    package, sys.path[:] = pickle.load(sys.stdin.buffer)
    runpy.run_path(str(_SIDE_MAIN))["import_package"](package)
    pickle.load(sys.stdin.buffer)()
    os._exit(0)
