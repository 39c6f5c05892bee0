"""Telling the dialects apart by their content."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

from ..base.errors import MyofaceError
from ..base.files import read_text
from ..base.markup import Element, parse_markup
from . import apml, channel_markup, fml, plain
from .draft import Draft
from .script import Script

MAX_SCRIPT_BYTES = 2 * 2**20

_OPENS_WITH_TAG = re.compile(r"\s*<[A-Za-z?!]")
_HOLDS_TAG = re.compile(rf"<(?:{'|'.join(apml.TAGS + channel_markup.TAGS)})[\s/>]", re.IGNORECASE)
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u200b]")
_INVISIBLE = re.compile("[\ufeff\u00ad]")


def read_script(path: Path) -> Script:
    """Read a script file in any dialect and any common encoding."""
    return parse_script(read_text(Path(path), MAX_SCRIPT_BYTES), str(path))


def parse_script(text: str, source_name: str = "script", language: str = "en") -> Script:
    """Read the text of a script in any dialect. `source_name` stands in messages.

    `language` holds where the script names none.
    """
    text = clean_text(text, source_name)
    if not text.strip():
        raise MyofaceError("the script is empty. Write the words to be spoken.", source_name)
    draft = Draft(source_name, language)
    if is_markup(text):
        _read_markup(parse_markup(text, source_name), draft)
    else:
        plain.read(text, draft)
    return draft.finish()


def is_markup(text: str) -> bool:
    return bool(_OPENS_WITH_TAG.match(text) or _HOLDS_TAG.search(text))


def clean_text(text: str, source_name: str) -> str:
    """With plain line ends and no control characters. Text over the limit is refused."""
    if len(text) > MAX_SCRIPT_BYTES:
        limit = f"{MAX_SCRIPT_BYTES // 2**20} MB"
        raise MyofaceError(f"the script is over the limit of {limit}. Split it.", source_name)
    text = _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", _CONTROL_CHARACTERS.sub(" ", text))


def _read_markup(document: Element, draft: Draft) -> None:
    tags = {element.tag for element in document.descendants()}
    if "apml" not in tags and tags & {"fmlapml", "fml", "bml"}:
        fml.read(document, draft)
    elif "apml" not in tags and tags & set(channel_markup.OWN_TAGS):
        channel_markup.read(document, draft)
    elif tags & set(apml.TAGS):
        apml.read(document, draft)
    elif tags & set(channel_markup.TAGS):
        channel_markup.read(document, draft)
    else:
        first = next(document.descendants(), document)
        raise MyofaceError(
            "this markup is not APML, FML-APML or channel markup. "
            "Put the script inside <apml> and </apml>, or write plain text.",
            draft.source,
            first.line,
        )
