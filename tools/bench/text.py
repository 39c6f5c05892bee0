"""How often a file in a legacy encoding is read rightly, on the system's translated messages."""

from __future__ import annotations

import gettext
import random
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from myoface.core.base.errors import MyofaceError
from myoface.core.base.files import decode_text

from . import Figure

_LOCALES = Path("/usr/share/locale")
_GROUPS = {
    "Windows-1252": "fr:cp1252 de:cp1252 es:cp1252 it:cp1252 pt:cp1252 sv:cp1252 da:cp1252 "
    "fi:cp1252",
    "Other alphabets": "ru:cp1251 uk:cp1251 ru:koi8-r zh_CN:gbk zh_TW:big5 ja:shift_jis ja:euc-jp "
    "ko:euc-kr el:cp1253 he:cp1255 ar:cp1256 th:cp874",
    "Other Latin pages": "pl:cp1250 pl:iso8859-2 cs:cp1250 hu:cp1250 ro:cp1250 tr:cp1254 lt:cp1257",
}
_FILES = 40


def run() -> Iterator[Figure]:
    rng = random.Random(2)
    for group, pairs in _GROUPS.items():
        for count in (1, 15):
            outcomes: Counter[str] = Counter()
            for language, encoding in (pair.split(":") for pair in pairs.split()):
                lines = _list_messages(language, encoding)
                for _ in range(_FILES if len(lines) > count else 0):
                    outcomes[_try_reading("\n".join(rng.sample(lines, count)), encoding)] += 1
            if outcomes:
                told = (f"{outcomes[name]} {name}" for name in ("right", "refused", "misread"))
                yield Figure(f"{group}, files of {count} line{'s' * (count > 1)}", ", ".join(told))


def _list_messages(language: str, encoding: str) -> list[str]:
    """Short sentences with no format codes, which the encoding can hold."""
    found = set()
    for path in (_LOCALES / language / "LC_MESSAGES").glob(
        "[!i]*.mo"
    ):  # Not the ISO lists of names.
        with path.open("rb") as file, suppress(OSError, ValueError, LookupError):
            found |= set(vars(gettext.GNUTranslations(file))["_catalog"].values())
    plain = (t for t in found if 6 < len(t) < 90 and not (t.isascii() or re.search("[%<_\n/=]", t)))
    return sorted(t for t in plain if t.encode(encoding, "replace").decode(encoding) == t)


def _try_reading(text: str, encoding: str) -> str:
    try:
        return "right" if decode_text(text.encode(encoding), "a sample") == text else "misread"
    except MyofaceError:
        return "refused"
