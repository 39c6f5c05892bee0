"""What a user may choose of a face's look. The panel imports this, so it needs no NumPy."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from ..base.errors import MyofaceError
from ..base.names import find_name
from ..base.presets import Table, from_preset, within

AUTO, CLAY, NATURAL = "auto", "clay", "natural"
COLOURED = ("skin", "eyes", "hair", "shirt")

Choice = str | Sequence[float]
"""A name, "#rrggbb", or three sRGB numbers from 0 to 1."""
_Colour = tuple[float, float, float]
_HEX = re.compile(r"#?([0-9a-f]{6})", re.IGNORECASE)


@dataclass(frozen=True)
class Look:
    """Each is a name or "#rrggbb". "auto" is the scan's own where it has one, else the preset's."""

    skin: str = AUTO
    eyes: str = AUTO
    hair: str = AUTO
    shirt: str = AUTO
    brows: str = AUTO

    def changed(self, choices: Mapping[str, Choice | None]) -> Look:
        """With the choices that are not `None`, checked and spelt as they are stored."""
        given = {part: choice for part, choice in choices.items() if choice is not None}
        return replace(self, **{part: _parse(part, choice) for part, choice in given.items()})

    def colour(self, part: str) -> _Colour | None:
        """The sRGB colour chosen for a part, if one is."""
        choice = asdict(self)[part]
        if not choice.startswith("#"):
            return _swatches()[0][part].get(choice)
        red, green, blue = (level / 255 for level in bytes.fromhex(choice[1:]))
        return red, green, blue


@dataclass(frozen=True)
class BrowStyle:
    """`presets/look.toml` explains each value."""

    spread: float
    arch: float
    hair_mm: float
    shade: float


def list_names(part: str) -> tuple[str, ...]:
    """All that a part can be set to by name."""
    colours, brows = _swatches()
    special = (CLAY, NATURAL) if part == "skin" else ()
    return (AUTO, *special, *(brows if part == "brows" else colours[part]))


def brow_style(name: str) -> BrowStyle:
    """One that a preset no longer has is taken as "auto"."""
    styles = _swatches()[1]
    return styles.get(name, styles[NATURAL])


def _parse(part: str, choice: Choice) -> str:
    names = list_names(part)
    if isinstance(choice, str) and (name := find_name(choice.replace("gray", "grey"), names)):
        return name
    if part in COLOURED and (code := _as_hex(choice)):
        return code
    others = ", or a colour such as #8a5a3c" * (part in COLOURED)
    raise MyofaceError(f"the {part} cannot be {choice!r:.60}. Use {', '.join(names)}{others}.")


def _as_hex(choice: Choice) -> str | None:
    if isinstance(choice, str):
        match = _HEX.fullmatch(choice.strip())
        return f"#{match[1].lower()}" if match else None
    try:
        return "#" + bytes(round(255 * level) for level in _read_colour(choice)).hex()
    except (TypeError, ValueError):
        return None


def _read_colour(levels: Sequence[float]) -> _Colour:
    red, green, blue = (within(level, 0, 1) for level in levels)
    return red, green, blue


@from_preset("look")
def _swatches(table: Table) -> tuple[dict[str, dict[str, _Colour]], dict[str, BrowStyle]]:
    colours = {
        part: {name: _read_colour(colour) for name, colour in table["swatches"][part].items()}
        for part in COLOURED
    }
    brows = {
        name: BrowStyle(**{key: within(value, 0, 2) for key, value in row.items()})
        for name, row in table["brows"].items()
    }
    return colours, brows
