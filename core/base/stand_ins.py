"""Folders by paths that C libraries can open.

eSpeak NG and PocketSphinx are given paths as UTF-8, and hand them to calls that Windows reads in
its legacy code page. An add-on lies under the user's name, which may have any letters.
"""

from __future__ import annotations

import atexit
import functools
import math
import os
import shutil
import sys
import tempfile
from pathlib import Path


def openable_folder(folder: Path, longest_bytes: float = math.inf) -> Path:
    """The folder itself if its path will do. Else a link or a copy, made once in a process."""
    if len(os.fsencode(folder)) <= longest_bytes and _is_spellable(folder):
        return folder
    if not _stand_in(folder).exists():  # Something has cleared the temporary folder.
        _stand_in.cache_clear()
    return _stand_in(folder)


@functools.cache
def _stand_in(folder: Path) -> Path:
    # On Windows the temporary folder bears the user's name; the public one does not.
    parent = None if _is_spellable(Path(tempfile.gettempdir())) else os.environ.get("PUBLIC")
    stand_in = Path(tempfile.mkdtemp(prefix="myoface-", dir=parent)) / folder.name
    atexit.register(shutil.rmtree, stand_in.parent, ignore_errors=True)
    try:
        stand_in.symlink_to(folder, target_is_directory=True)
    except OSError:  # Windows lets few users make links.
        shutil.copytree(folder, stand_in)
    return stand_in


def _is_spellable(path: Path) -> bool:
    return sys.platform != "win32" or str(path).isascii()
