"""Telling a head's colour map from the other images that come with it."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path

_IMAGE_SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".tga", ".bmp", ".webp", ".exr"}
_TEXTURE_FOLDERS = {"textures", "texture", "tex", "maps"}
_COLOUR_WORDS = re.compile(r"col|colou?r|basecolou?r|albedo|diff|diffuse|texture|tex")
_OTHER_WORDS = re.compile(
    r"n|nm|nor|nrm|norm|normals?|normalmap|tangent|bump|disp|displacement|height|rough|roughness"
    r"|gloss|glossiness|spec|specular|metal|metallic|metalness|ao|occlusion|orm|cavity|mask|alpha"
    r"|opacity|sss|subsurface|emissive|emission|preview|thumb|thumbnail|screenshot|render"
)


def find_colour_map(head: Path, head_suffixes: Collection[str]) -> Path | None:
    """The one image near `head` that its name marks as the head's colour map, if there is one.

    An image that does not bear the head's name counts only if no other head shares the folder.
    """
    neighbours = _list_folder(head.parent)
    folders = [path for path in neighbours if path.name.lower() in _TEXTURE_FOLDERS]
    files = neighbours + [path for folder in folders for path in _list_folder(folder)]
    images = [path for path in files if path.suffix.lower() in _IMAGE_SUFFIXES]
    own = _words(head)
    images = [path for path in images if not _has_word(_words(path) - own, _OTHER_WORDS)]
    coloured = [path for path in images if _has_word(_words(path), _COLOUR_WORDS)]
    heads = {path.stem for path in neighbours if path.suffix.lower() in head_suffixes}
    for choice in (
        [path for path in coloured if own <= _words(path)],
        [path for path in images if own == _words(path)],
        coloured if len(heads) == 1 else [],
    ):
        if len({path.stem for path in choice}) == 1:
            return choice[0]
    return None


def _list_folder(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def _words(path: Path) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path.stem)
    return set(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def _has_word(words: set[str], vocabulary: re.Pattern[str]) -> bool:
    return any(vocabulary.fullmatch(word) for word in words)
