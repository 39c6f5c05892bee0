"""Store in `assets/derived/` what is the same for every head. `core/base/derived.py` reads it.

The wheel's build runs this too, where the package has no name yet and only NumPy and SciPy are
installed. So it is run from the root, as `python -m tools.derive`, and imports `core` by name.
"""

from __future__ import annotations

import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).resolve().parent.parent
_CALLS = (
    "built_in:plan_built_in",
    "appearance.textures:paint_usual_parts",
    "fit.register.dense:_roughness",
    "fit.register.genetic:_landmarks",
    "fit.register.likeness:_probe_template",
    "fit.register.prior:lid_closures",
    "fit.register.prior:shape_modes",
    "fit.search.find_face:_probes",
    "fit.search.nose_tips:_template_reliefs",
)
"""Under `core`. Every derived function that these call is stored, for the arguments it is given."""


def derive() -> None:
    os.environ.pop(import_module("core.base.presets").FOLDER_VARIABLE, None)
    derived, opened = import_module("core.base.derived"), set()

    def note_opened(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | Path):
            opened.add(Path(arguments[0]))

    sys.addaudithook(note_opened)
    with derived.recording() as results:
        for call in _CALLS:
            module, _, function = call.partition(":")
            getattr(import_module(f"core.{module}"), function)()
    data = [path for path in opened if path.parent in (_ROOT / "presets", _ROOT / "assets")]
    modules = [module for name, module in sys.modules.items() if name.startswith("core.")]
    code = [Path(path).resolve() for path in (__file__, *(str(m.__file__) for m in modules))]
    derived.store(results, [*data, *code])


if __name__ == "__main__":
    derive()
