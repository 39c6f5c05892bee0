"""The one error that users see."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike


def prefix_place(
    message: str, path: str | PathLike[str] | None = None, line: int | None = None
) -> str:
    """Prefix a message with the file and line that it is about, where they are known."""
    place = [str(path)] if path else []
    if line:
        place.append(f"line {line}")
    return f"{', '.join(place)}: {message}" if place else message


class MyofaceError(Exception):
    """Input that cannot be used. The message names the cause and the remedy."""

    def __init__(
        self, message: str, path: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(prefix_place(message, path, line))
        self.message = message
        self.path = path
        self.line = line


@contextmanager
def blaming(path: str | PathLike[str] | None) -> Iterator[None]:
    """An error in the block that names no file is taken to be about this one."""
    try:
        yield
    except MyofaceError as error:
        if error.path:
            raise
        raise MyofaceError(error.message, path) from error


def require_range(name: str, value: float, low: float, high: float) -> float:
    """A user's number, checked."""
    if not low <= value <= high:
        raise MyofaceError(f"{name} runs from {low:g} to {high:g}, so it cannot be {value:g}.")
    return value
