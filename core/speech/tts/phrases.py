"""What both synthetic voices share: a script cut into phrases, and spoken phrases joined again."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.errors import MyofaceError
from ..timed_speech import LONGEST_TAKE_S, Audio, Phone, Speech, Token, delay
from ..words import emphasise_phones, words_from_phones

_SENTENCE_END = re.compile(r"[.!?…。！？][\"'”’»)\]]*$")
_TITLE = re.compile(r"(?i)\W*(mrs?|ms|dr|prof|st|vs|e\.g|i\.e|[a-z])\.")


@dataclass(frozen=True)
class Phrase:
    """Some tokens, spoken. Times are from the start of its own audio."""

    audio: Audio
    phones_by_token: Sequence[Sequence[Phone]]


def ends_sentence(token: Token) -> bool:
    return bool(_SENTENCE_END.search(token.text)) and not _TITLE.fullmatch(token.text)


def split_tokens(
    tokens: Sequence[Token], is_break: Callable[[Sequence[Token], Token], bool]
) -> Iterator[list[Token]]:
    """Cut before each token for which `is_break(the phrase so far, that token)` holds."""
    phrase: list[Token] = []
    for token in tokens:
        if phrase and is_break(phrase, token):
            yield phrase
            phrase = []
        phrase.append(token)
    if phrase:
        yield phrase


def join_phrases(
    tokens: Sequence[Token], phrases: Iterable[Phrase], warnings: Sequence[str] = ()
) -> Speech:
    """Lay phrases end to end, lengthening each silence to the pause that the script asks for."""
    pieces: list[Floats] = []
    placed: list[list[Phone]] = []
    length, rate_hz, last_end_s, pause_s = 0, 1, 0.0, 0.0
    for phrase in phrases:
        samples, rate_hz, cut = phrase.audio.samples, phrase.audio.rate_hz, 0
        for phones in phrase.phones_by_token:
            pause_s += max(tokens[len(placed)].pause_before_s, 0.0)
            _require_short(last_end_s + pause_s)
            if phones and pause_s:
                silence_s = phones[0].start_s + length / rate_hz - last_end_s
                missing = max(round((pause_s - silence_s) * rate_hz), 0)
                middle = max(round((phones[0].start_s - silence_s / 2) * rate_hz), cut)
                pieces += [samples[cut:middle], np.zeros(missing, dtype=np.float32)]
                cut, length, pause_s = middle, length + missing, 0.0
            placed.append([delay(phone, length / rate_hz) for phone in phones])
            last_end_s = placed[-1][-1].end_s if phones else last_end_s
        pieces.append(samples[cut:])
        length += len(samples)
    pieces.append(np.zeros(round(pause_s * rate_hz), dtype=np.float32))
    audio = Audio(np.concatenate(pieces), rate_hz)
    return Speech(
        words=words_from_phones(tokens, placed),
        phones=emphasise_phones(tokens, placed),
        duration_s=max(audio.duration_s, last_end_s),
        audio=audio if len(audio.samples) else None,
        warnings=tuple(warnings),
    )


def _require_short(duration_s: float) -> None:
    if not duration_s <= LONGEST_TAKE_S:
        raise MyofaceError(
            f"the script would last over {LONGEST_TAKE_S / 60:.0f} minutes. Split it into shots."
        )
