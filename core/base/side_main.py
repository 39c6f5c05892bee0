"""The other end of `side_process.py`. It is run as a script, and ends when its parent does."""

import atexit
import gc
import importlib.util
import os
import pickle
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from types import ModuleType

_ROOT = Path(__file__).resolve().parents[2]


def serve() -> None:
    # Libraries print, so the answers get a stream that nothing else can reach.
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def answer(kind: str, value: object) -> None:
        pickle.dump((kind, value), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()

    package, sys.path[:] = pickle.load(requests)
    import_package(package)
    gc.disable()  # It would take a tenth of the time of the imports.
    if prepare := pickle.load(requests):
        prepare()
    gc.freeze()
    gc.enable()
    while requests.peek(1):  # type: ignore[union-attr]
        try:
            function, arguments = pickle.load(requests)
            result = function(*arguments, lambda *reached: answer("progress", reached))
        except Exception as error:  # noqa: BLE001 - raised again in the parent
            error.add_note(traceback.format_exc())
            answer("error", error)
        else:
            answer("result", result)


def import_package(name: str) -> None:
    """Under the name that it has in the parent. Blender's is `bl_ext.<repository>.myoface`."""
    parts = name.split(".")
    for count in range(1, len(parts)):
        sys.modules[".".join(parts[:count])] = ModuleType(".".join(parts[:count]))
    spec = importlib.util.spec_from_file_location(name, _ROOT / "__init__.py")
    assert spec and spec.loader
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


if __name__ == "__main__":
    # It runs after every other handler, and saves freeing each module in turn.
    atexit.register(os._exit, 0)
    with suppress(BrokenPipeError, EOFError):  # The parent was killed.
        serve()
