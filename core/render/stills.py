"""Finding the numbered stills of a shot that was rendered in parts."""

from __future__ import annotations

import re
from pathlib import Path

from ..base.errors import MyofaceError
from ..base.threads import map_on_threads

_STILL = re.compile(r"(?!\.)(?:.*\D)?(\d{1,7})\.(?:png|jpe?g)", re.IGNORECASE)
_LISTED = 8


def find_stills(folder: Path, frames: range) -> tuple[list[Path], tuple[int, int]]:
    """A whole PNG or JPEG for each frame, by the number that its name ends in, and their size."""
    if not folder.is_dir():
        raise MyofaceError("there is no such folder. Choose the one with the stills.", folder)
    found: dict[int, Path] = {}
    for path in sorted(folder.iterdir()):
        match = _STILL.fullmatch(path.name)
        if match and int(match[1]) in frames:
            twin = found.setdefault(int(match[1]), path)
            if twin != path:
                raise MyofaceError(
                    f"{twin.name} and {path.name} are the same frame. Move one away.", folder
                )
    if missing := [str(frame) for frame in frames if frame not in found]:
        more = f" and {len(missing) - _LISTED} more" * (len(missing) > _LISTED)
        raise MyofaceError(
            f"there is no PNG or JPEG of frame {', '.join(missing[:_LISTED])}{more}. "
            "Render what is missing, or choose other frames.",
            folder,
        )
    stills = [found[frame] for frame in frames]
    size, *others = map_on_threads(_read_size, stills)
    for still, other in zip(stills[1:], others, strict=True):
        if other != size:
            raise MyofaceError(f"its size is not that of {stills[0].name}. Render it again.", still)
    return stills, size


def _read_size(path: Path) -> tuple[int, int]:
    """The picture is decoded, because Blender would show a cut-off one as black."""
    from PIL import Image  # The command has Pillow; the extension does not bundle it.

    try:
        with Image.open(path) as image:
            image.load()
            return image.size
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise MyofaceError(
            "this picture is damaged or cut short. Render it again.", path
        ) from error
