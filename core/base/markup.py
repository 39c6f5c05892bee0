"""XML as people write it, into a tree that remembers its lines.

The document type is cut out before parsing, so no DTD is fetched and no entity can be declared.
"""

from __future__ import annotations

import functools
import html.entities
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from .errors import MyofaceError
from .names import fold_name

MAX_DEPTH = 64
MAX_ELEMENTS = 100_000
MAX_ATTRIBUTES = 200

_DOCUMENT = "myoface-document"
_DECLARATION = re.compile(r"<\?xml[^<>]*>", re.IGNORECASE)
_DOCTYPE = re.compile(r"<!DOCTYPE[^<>\[]*(?:\[[^\]]*\]\s*)?>", re.IGNORECASE)
_TAG = re.compile(r"<[^\W\d][^<>]*>")
_SOUND_TAG = re.compile(r"""<[\w:.-]++(?:\s++[\w:.-]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'))*+\s*+/?>""")
_QUOTE = "[\"'“”„‘’«»]"
_VALUE = re.compile(rf"(=\s*+){_QUOTE}([^=]*?){_QUOTE}(?=\s++[\w:.-]++\s*+=|\s*+/?>)")
_NAMED_ENTITY = re.compile(r"&(\w{2,32};)")
_REMEDIES = {
    expat.errors.XML_ERROR_DUPLICATE_ATTRIBUTE: "Give each attribute once.",
    expat.errors.XML_ERROR_UNDEFINED_ENTITY: "Write the character itself.",
    expat.errors.XML_ERROR_INVALID_TOKEN: (
        "Put quotes round each value, and write & as &amp; and < as &lt;."
    ),
}


class Attribute(NamedTuple):
    name: str
    """As it was written."""
    value: str


@dataclass(slots=True)
class Element:
    name: str
    """As it was written, without a namespace."""
    line: int
    attributes: dict[str, Attribute] = field(default_factory=dict)
    """By folded name."""
    content: list[Element | str] = field(default_factory=list)

    @property
    def tag(self) -> str:
        return fold_name(self.name)

    @property
    def text(self) -> str:
        return "".join(part for part in self.content if isinstance(part, str))

    def children(self) -> Iterator[Element]:
        return (part for part in self.content if isinstance(part, Element))

    def descendants(self) -> Iterator[Element]:
        waiting = self.content[::-1]
        while waiting:
            if isinstance(part := waiting.pop(), Element):
                yield part
                waiting += part.content[::-1]


def parse_markup(text: str, source: str) -> Element:
    """An element that holds the whole text, which may have several roots or none."""
    builder = _TreeBuilder(source)
    body = _repair(_strip_prolog(text, source))
    try:
        builder.parser.Parse(f"<{_DOCUMENT}>{body}</{_DOCUMENT}>", True)
    except expat.ExpatError as error:
        cause = expat.errors.messages[error.code]
        remedy = _REMEDIES.get(cause, "Check the brackets and quotes there.")
        if cause == expat.errors.XML_ERROR_TAG_MISMATCH:
            remedy = builder.closing_remedy()
        line = min(error.lineno, text.rstrip().count("\n") + 1)
        raise MyofaceError(f"the XML is broken: {cause}. {remedy}", source, line) from error
    return next(builder.open[0].children())


class _TreeBuilder:
    def __init__(self, source: str) -> None:
        self.source = source
        self.open = [Element("", 1)]
        self.count = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.buffer_size = 2**23  # Above the size limit, so that no word is cut in two.
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = lambda _name: self.open.pop()
        self.parser.CharacterDataHandler = lambda text: self.open[-1].content.append(text)

    def closing_remedy(self) -> str:
        inner = self.open[-1]
        if inner.name == _DOCUMENT:
            return "Remove the closing tag, or open it first."
        return f"Close the <{inner.name}> of line {inner.line} first."

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        element = Element(name.rpartition(":")[2], self.parser.CurrentLineNumber)
        self.count += 1
        if len(self.open) > MAX_DEPTH + 1:
            message = f"the tags nest more than {MAX_DEPTH} deep. Close some of them."
            raise MyofaceError(message, self.source, element.line)
        if self.count > MAX_ELEMENTS:
            message = f"the file has more than {MAX_ELEMENTS:,} tags. Split it."
            raise MyofaceError(message, self.source, element.line)
        if len(attributes) > MAX_ATTRIBUTES:
            message = f"this tag has more than {MAX_ATTRIBUTES} attributes. Remove some."
            raise MyofaceError(message, self.source, element.line)
        for written, value in attributes.items():
            if (key := _fold_attribute(written)) is not None:
                element.attributes[key] = Attribute(written, value.strip())
        self.open[-1].content.append(element)
        self.open.append(element)


@functools.lru_cache(maxsize=MAX_ATTRIBUTES)
def _fold_attribute(written: str) -> str | None:
    """None for one that only concerns XML itself."""
    return None if written.startswith(("xmlns", "xsi:")) else fold_name(written.rpartition(":")[2])


def _strip_prolog(text: str, source: str) -> str:
    def blank(match: re.Match[str]) -> str:
        return "\n" * match[0].count("\n")

    doctype = _DOCTYPE.search(text) if text.upper().count("<!DOCTYPE") < MAX_DEPTH else None
    if doctype and "<!ENTITY" in doctype[0]:
        line = text.count("\n", 0, text.index("<!ENTITY", doctype.start())) + 1
        raise MyofaceError("entities are not expanded. Write their text in place.", source, line)
    if doctype:
        text = text[: doctype.start()] + blank(doctype) + text[doctype.end() :]
    return _DECLARATION.sub(blank, text)


def _repair(text: str) -> str:
    """Undo what word processors and web pages do: curly quotes round values, HTML's entities."""

    def straighten(value: re.Match[str]) -> str:
        return value[1] + '"' + value[2].replace('"', "&quot;") + '"'

    def repair_tag(match: re.Match[str]) -> str:
        spaced = match[0].replace("\xa0", " ")
        is_sound = spaced.isascii() or _SOUND_TAG.fullmatch(spaced)
        return spaced if is_sound else _VALUE.sub(straighten, spaced)

    def number_entity(entity: re.Match[str]) -> str:
        characters = html.entities.html5.get(entity[1], "")
        return "".join(f"&#{ord(character)};" for character in characters) or entity[0]

    return _NAMED_ENTITY.sub(number_entity, text if text.isascii() else _TAG.sub(repair_tag, text))
