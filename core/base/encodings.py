"""Which encoding a user's text file is in. One that cannot be told is refused, never guessed."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from .errors import MyofaceError

_WESTERN = "cp1252"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}encoding\s*=\s*["']([\w.-]+)""")
_LATIN_PAGES = {
    _WESTERN: "Windows-1252 (Western)",
    "cp1250": "Windows-1250 (Central European)",
    "iso8859-2": "ISO 8859-2 (Central European)",
    "cp1254": "Windows-1254 (Turkish)",
    "cp1257": "Windows-1257 (Baltic)",
}
_CODE_PAGES = _LATIN_PAGES | {
    "cp1258": "Windows-1258 (Vietnamese)",
    "mac-roman": "Mac Roman",
    "cp850": "DOS 850 (Western)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "koi8-u": "KOI8 (Cyrillic)",
    "cp866": "DOS 866 (Cyrillic)",
    "iso8859-5": "ISO 8859-5 (Cyrillic)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1255": "Windows-1255 (Hebrew)",
    "cp1256": "Windows-1256 (Arabic)",
    "cp874": "Windows-874 (Thai)",
    "gb18030": "GBK (Chinese)",
    "big5hkscs": "Big5 (Chinese)",
    "cp932": "Shift-JIS (Japanese)",
    "euc_jis_2004": "EUC-JP (Japanese)",
    "cp949": "EUC-KR (Korean)",
}
_SAMPLE_BYTES = 20_000
_LEAST_CONFIDENCE = 0.08
_CLEAR_LEAD = 1.6
"""By this factor the likeliest reading must beat any that gives other letters."""
_LATIN_LEAD = 1.02
"""The same between Latin pages, whose readings differ in a few letters and so score alike."""
_OVERRULING_LEAD = 1.5
"""By this factor another page must beat a Western reading that has nothing wrong with it."""
_ODD_SHARE = 0.2

_WORD_BYTES = re.compile(rb"[@-~\x80-\xff]{1,200}")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_PUNCTUATION = re.compile("[\xa0\xad‘’“”«»–—…´·]")
_LETTERS = "A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽžŸ"
_WESTERN_WORD = re.compile(
    rf"[„‚‹¿¡•§€£¥±°©µ×]*[{_LETTERS}]*[›™®©°ºª²³€£¢]?|[¼½¾‰†‡¶÷¹¦¬¨¯]", re.ASCII
)
_WESTERN_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",  # French
    "áàâãçéêíóôõúü",  # Portuguese
    "áàçéèíïñóòúü",  # Spanish and Catalan
    "àéèìòù",  # Italian
    "äåéöüßšž",  # German, Swedish and Finnish
    "åæéø",  # Danish and Norwegian
    "áæðéíóöúýþ",  # Icelandic
    "áäéèëíïóöúü",  # Dutch
)
_MISPLACED = re.compile(r"[a-zß-ÿœšž][À-ÞŒŠŽŸ]|[^\0-\x7f]{4}|ì[a-z]|^[^\0-\x7f]{2,}$")
"""A capital inside a word, a run of accents, or a word that has nothing else."""
_ALL_ACCENTS = ("çà", "þá", "þú", "þó", "þær", "ææ")


def detect_encoding(data: bytes, source: Path | str) -> str:
    """By byte-order mark, else UTF-8, else as XML declares, else by the letters that it gives."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: Latin letters leave every other byte zero.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    if data.isascii() and b"\x1b$B" in data:
        return "iso2022_jp"
    if b"\0" in data or _is_utf8(data):
        return "utf-8"
    declared = _DECLARED.match(data)
    name = declared[1].decode().lower() if declared else ""
    # Editors keep a declaration of Latin-1 or Unicode whatever they save in.
    if name in ("", "iso-8859-1", "latin1") or name.startswith("utf"):
        return _detect_code_page(data, source)
    return {"gb2312": "gb18030", "shift_jis": "cp932", "euc-kr": "cp949"}.get(name, name)


def _is_utf8(data: bytes) -> bool:
    """Allows for stray bytes that were pasted in from Windows-1252."""
    text = data.decode("utf-8", "ignore")
    sound, strays = len(text) - len(text.encode("ascii", "ignore")), len(data) - len(text.encode())
    if sound >= 10 * strays or sound < strays:
        return sound >= strays
    # In Chinese and Japanese pages some pairs are UTF-8 by chance, but they stand among strays.
    escaped = data.decode("utf-8", "surrogateescape")
    stray, letter = "[\udc80-\udcff]", "[^\0-\x7f\udc80-\udcff]"
    return not re.search(f"{stray}{letter}|{letter}{stray}", escaped)


def _detect_code_page(data: bytes, source: Path | str) -> str:
    sample = _sample_lines(data)
    words = [w.decode(_WESTERN, "replace") for w in _WORD_BYTES.findall(sample) if not w.isascii()]
    parts = [
        part for word in words for part in re.split(r"[@\[-`{-~]", _PUNCTUATION.sub("_", word))
    ]
    accented = [part for part in parts if not part.isascii()]
    if not accented:
        return _WESTERN
    odd = sum(not _is_western_word(part) for part in accented)
    if odd <= _ODD_SHARE * len(accented) and not any("\ufffd" in word for word in words):
        readings = _rank_readings(sample, _LATIN_PAGES)
        western = dict(readings).get(_WESTERN, 0.0)
        letters = "".join(accented).lower()
        # Only Icelandic has the three that Turkish puts its own letters on.
        is_usual = _fits_one_alphabet(letters) and not set(letters) & set("ðýþ")
        if not readings or readings[0][1] <= western * (_OVERRULING_LEAD if is_usual else 1.0):
            return _WESTERN
        if readings[0][1] < _LEAST_CONFIDENCE and not odd and not set(letters) & set("ðýþ"):
            return _WESTERN  # A few names from several languages.
    else:
        readings = _rank_readings(sample, _CODE_PAGES)
    (best, confidence), (second, runner_up), *_ = *readings, ("", 0.0), ("", 0.0)
    lead = _LATIN_LEAD if {best, second} <= {*_LATIN_PAGES, "cp1258"} else _CLEAR_LEAD
    if best == _WESTERN or confidence >= max(_LEAST_CONFIDENCE, lead * runner_up):
        return best
    guesses = " or ".join(_CODE_PAGES[page] for page, _ in readings[:2]) or "none that is known"
    raise MyofaceError(
        f"the encoding is not UTF-8, and the text is too little to be sure of it: {guesses}. "
        "Save the file as UTF-8.",
        source,
    )


def _sample_lines(data: bytes) -> bytes:
    """The first lines that are not plain ASCII. Times and numbers would blur the statistics."""
    sample, at = b"", 0
    while len(sample) < _SAMPLE_BYTES and (high := _HIGH_BYTE.search(data, at)):
        before = data[max(at, high.start() - 200) : high.start()]
        after = data[high.start() : high.start() + _SAMPLE_BYTES]
        line = re.split(rb"[\r\n]", after, maxsplit=1)[0]
        sample += re.split(rb"[\r\n]", before)[-1] + line
        at = high.start() + len(line)
        sample += b"\n" * (len(line) < _SAMPLE_BYTES)
    return sample


def _is_western_word(word: str) -> bool:
    if not _WESTERN_WORD.fullmatch(word):
        return False
    letters = "".join(re.findall(f"[{_LETTERS}]", word))
    is_misplaced = _MISPLACED.search(letters) and letters.lower() not in _ALL_ACCENTS
    return not is_misplaced and _fits_one_alphabet(letters.lower())


def _fits_one_alphabet(text: str) -> bool:
    accents = {letter for letter in re.findall(f"[{_LETTERS}]", text) if not letter.isascii()}
    return any(accents <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)


def _rank_readings(sample: bytes, pages: dict[str, str]) -> list[tuple[str, float]]:
    """Code pages with their confidence, best first. Those that give the same text count as one."""
    import chardet

    readings: dict[str, tuple[str, float]] = {}
    for guess in chardet.detect_all(sample, True, include_encodings=pages, compat_names=False):
        if (page := guess["encoding"]) in pages:
            text = sample.decode(page, "replace")
            is_western = text == sample.decode(_WESTERN, "replace")
            readings.setdefault(text, (_WESTERN if is_western else page, guess["confidence"]))
    return list(readings.values())
