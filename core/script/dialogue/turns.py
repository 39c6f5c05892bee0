"""What every kind of dialogue is read into: who says what, and perhaps when."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import MyofaceError

MAX_TURNS = 3000


@dataclass(frozen=True)
class Turn:
    """One speech of one speaker, which becomes one line of a character's list."""

    text: str
    """A script in plain text."""
    speaker: str = ""
    mood: str = ""
    line: int | None = None
    """Where it stands in its file."""
    span_s: tuple[float, float] | None = None
    """A subtitle's times."""
    joins_last: bool = False
    """It is said together with the turn before it."""
    name: str = ""
    """A sheet's id."""
    sound: Path | None = None
    voice: str = ""


@dataclass(frozen=True)
class Dialogue:
    source: str
    turns: tuple[Turn, ...]
    warnings: tuple[str, ...] = ()

    @property
    def speakers(self) -> list[str]:
        """Those who are named, in the order in which they first speak."""
        return list(dict.fromkeys(turn.speaker for turn in self.turns if turn.speaker))


def require_few(count: int, source: Path | str, most: int = MAX_TURNS) -> None:
    if count > most:
        raise MyofaceError(f"there are more than {most:,} lines. Split the file.", source)


def list_some(names: Iterable[object], most: int = 5) -> str:
    """For a message."""
    listed: Sequence[str] = [str(name)[:40] for name in dict.fromkeys(names)]
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more
