"""Japanese as it is said, in hiragana, the one alphabet of it that eSpeak NG reads in full."""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import Any

from ...base.errors import MyofaceError
from ...base.presets import Table, from_preset

_KANJI = "々\u3400-\u9fff\U00020000-\U0003ffff"
_HIRAGANA_OF_KATAKANA = {code: code - 0x60 for code in range(ord("ァ"), ord("ヶ") + 1)}
_PARTICLES = {"は": "わ", "へ": "え"}
_PARTICLE = re.compile(
    rf"(?:(?<=[{_KANJI}ァ-ー\dA-Za-z」にで])|(?<=[こそあだ]れ|さん|たし|なた|[こそ]こ|[っし]て))[はへ]"
    r"|(?<![はへ])[はへ](?!\w)"
)
"""After a noun or another particle, or at the end of a phrase."""
_LONG_O = re.compile("(?<=[おこそとのほもよろごぞどぼぽょ])う")
_UNREAD = re.compile("[・゠ゝゞヽヾゎゕゖ]|(?<![ぁ-ゔ])ー")
"""It would say "Japanese letter"."""


@from_preset("alphabets")
def _lone_readings(table: Table) -> dict[str, str]:
    return {word: str(reading) for word, reading in table["kanji"].items()}


def as_hiragana(text: str) -> str:
    """A kanji gets the reading that a dictionary lists first, and is left out if it has none."""
    text = unicodedata.normalize("NFKC", text)
    text = _PARTICLE.sub(lambda match: _PARTICLES[match[0]], text)
    text = text.translate(dict.fromkeys(map(ord, unknown_kanji(text)), " "))
    text = re.sub(f"[\\d{_KANJI}]+", lambda run: _lone_readings().get(run[0], run[0]), text)
    if re.search(f"[{_KANJI}]", text):
        text = re.sub(f"[{_KANJI}ぁ-ゔ]+", lambda run: _read(run[0]), text)
    return _UNREAD.sub(" ", _LONG_O.sub("お", text).translate(_HIRAGANA_OF_KATAKANA))


def unknown_kanji(text: str) -> list[str]:
    kanji = re.findall(f"(?!々)[{_KANJI}]", unicodedata.normalize("NFKC", text))
    return [letter for letter in kanji if not re.fullmatch("[ぁ-ゖー]+", _read(letter))]


@functools.lru_cache(maxsize=4096)
def _read(text: str) -> str:
    return "".join(word["hira"] for word in _dictionary().convert(text))


@functools.cache
def _dictionary() -> Any:
    try:
        import pykakasi
    except ImportError as error:
        raise MyofaceError(
            f"kanji cannot be read ({error}). Reinstall Myoface, or write them in kana."
        ) from error
    return pykakasi.kakasi()
