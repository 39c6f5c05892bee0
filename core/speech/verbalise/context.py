"""A written word apart from its punctuation, and among its neighbours."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

_PARTS = re.compile(r"""([("“‘'«¿¡\[{]*)(.*?)([)"”’'»\]}.,;:!?…—–]*|[.,;:!?]*--+)""", re.DOTALL)


@dataclass(frozen=True)
class Written:
    opening: str = ""
    word: str = ""
    closing: str = ""

    @property
    def is_name(self) -> bool:
        return self.word[:1].isupper()


def split_punctuation(text: str) -> Written:
    parts = _PARTS.fullmatch(text)
    return Written(*parts.groups()) if parts else Written(word=text)


@dataclass(frozen=True)
class Context:
    words: Sequence[Written]
    index: int

    @property
    def here(self) -> Written:
        return self.words[self.index]

    def at(self, offset: int) -> Written:
        """A neighbour. Past either end it is empty."""
        index = self.index + offset
        return self.words[index] if 0 <= index < len(self.words) else Written()

    @property
    def before(self) -> str:
        """The last word, unless punctuation parts it from this one."""
        return "" if self.at(-1).closing or self.here.opening else self.at(-1).word

    @property
    def after(self) -> str:
        """The next word, unless punctuation parts it from this one."""
        return "" if self.here.closing or self.at(1).opening else self.at(1).word


@dataclass(frozen=True)
class Reading:
    """What is said for a word, and for any that go with it."""

    words: tuple[str, ...]
    """One for each written word from this one on. An empty one is not spoken."""
    takes_stop: bool = False
    """The stop after the last of them marks an abbreviation. It may end the sentence as well."""
    precedes_name: bool = False
    """That stop never ends the sentence."""
