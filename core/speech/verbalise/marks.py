"""What is written to be seen and not said: emoji, emoticons and the marks of Markdown."""

from __future__ import annotations

import re

_PICTURES = re.compile(
    "[\U0001f000-\U0001faff\U000e0020-\U000e007f"  # Emoji, their skin tones and flags.
    "\u2190-\u21ff\u2300-\u23ff\u25a0-\u27bf\u2900-\u297f\u2b00-\u2bff"  # Arrows, notes, dingbats.
    "•‣©®™ℹⓂ〰〽㊗㊙]+"
)
_JOINERS = re.compile("[\ufe0e\ufe0f\u20e3]|(?<!\\w)\u200d")
_EMOTICON = re.compile(r"([:;]-?[()DPp]+|</?3+|[xX]D+|\^_*\^|:[a-z][a-z0-9_+-]+:)([.,!?]*)")
_MARKDOWN = re.compile(r"[*`|]+|_+|~(?!\d)|#+(?!\d)(?<!\w#)|^>+(?!\d)|={2,}|\\(?=\W)")
_AS_PLAIN = str.maketrans({"‼": "!", "⁉": "?", "❗": "!", "❓": "?"})


def strip_marks(word: str) -> str:
    """A word without them. One that stands between letters leaves a space."""
    if face := _EMOTICON.fullmatch(word):
        return face[2]
    bare = _MARKDOWN.sub("\0", _PICTURES.sub("\0", _JOINERS.sub("", word.translate(_AS_PLAIN))))
    return re.sub(r"(?<=\w)\0+(?=\w)", " ", bare).replace("\0", "")
