"""Giving every token of a script its time."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .timed_speech import Phone, Speech, Token, Word

_EMPHASIS_STRESS = 0.6
"""What full emphasis adds to a word's most stressed vowel."""


def letter_count(text: str) -> int:
    return sum(letter.isalnum() for letter in text)


def share_out(phones: Sequence[Phone], weights: Sequence[float]) -> list[list[Phone]]:
    """Cut a run of phones into one part for each weight, in proportion."""
    total = np.cumsum([0.0, *weights])
    cuts = np.rint(len(phones) * total / (total[-1] or 1.0)).astype(int)
    cuts[-1] = len(phones)
    return [list(phones[cuts[index] : cuts[index + 1]]) for index in range(len(weights))]


def words_from_phones(
    tokens: Sequence[Token], phones_by_token: Sequence[Sequence[Phone]]
) -> tuple[Word, ...]:
    """A word for each token. One that is not spoken takes no time, where the last one ended."""
    words = []
    end_s = next((phones[0].start_s for phones in phones_by_token if phones), 0.0)
    for token, phones in zip(tokens, phones_by_token, strict=True):
        start_s = max(phones[0].start_s, end_s) if phones else end_s
        end_s = max(phones[-1].end_s, start_s) if phones else end_s
        words.append(Word(token.text, start_s, end_s))
    return tuple(words)


def name_words(speech: Speech, tokens: Sequence[Token]) -> Speech:
    """The speech with its words as they were written, whatever was said for them."""
    if not tokens:
        return speech
    pairs = zip(speech.words, tokens, strict=True)
    return replace(speech, words=tuple(replace(word, text=token.text) for word, token in pairs))


def phones_within(words: Sequence[Word], phones: Sequence[Phone]) -> list[Sequence[Phone]]:
    """For each word, the phones whose middles lie in it."""
    middles_s = [(phone.start_s + phone.end_s) / 2 for phone in phones]
    return [
        phones[bisect.bisect_left(middles_s, w.start_s) : bisect.bisect_left(middles_s, w.end_s)]
        for w in words
    ]


def emphasise_phones(
    tokens: Sequence[Token], phones_by_token: Sequence[Sequence[Phone]]
) -> tuple[Phone, ...]:
    """All the phones in one run, with more stress on the accent of each emphasised word."""
    run: list[Phone] = []
    for token, phones in zip(tokens, phones_by_token, strict=True):
        accent = max(phones, key=lambda phone: phone.stress, default=None)
        extra = _EMPHASIS_STRESS * min(max(token.emphasis, 0.0), 1.0)
        run += [replace(p, stress=p.stress + extra) if p is accent else p for p in phones]
    return tuple(run)


def _spread_words(
    tokens: Sequence[Token], phones_by_token: Sequence[Sequence[Phone]], loose: Sequence[Phone]
) -> tuple[list[list[Phone]], list[Phone]]:
    """Share the `loose` phones, by length of word, among the tokens that have none at that place.

    Returns each token's phones, and those that are still loose.
    """
    spread = [list(phones) for phones in phones_by_token]
    starts_s = [phone.start_s for phone in loose]
    left_over: list[Phone] = []
    first, used = 0, 0
    for anchor in [*(index for index, phones in enumerate(spread) if phones), len(tokens)]:
        next_s = spread[anchor][0].start_s if anchor < len(tokens) else math.inf
        between = loose[used : bisect.bisect_left(starts_s, next_s)]
        letters = [letter_count(token.text) for token in tokens[first:anchor]]
        if any(letters):
            spread[first:anchor] = share_out(between, letters)
        else:
            left_over += between
        used += len(between)
        if anchor < len(tokens):  # Nobody else may take what is said in the middle of a token.
            inside = loose[used : bisect.bisect_left(starts_s, spread[anchor][-1].start_s)]
            left_over += inside
            used += len(inside)
        first = anchor + 1
    return spread, left_over


def place_script(
    tokens: Sequence[Token], phones_by_token: Sequence[Sequence[Phone]], loose: Sequence[Phone]
) -> tuple[tuple[Word, ...], tuple[Phone, ...]]:
    """A word for each token, and every phone in order, from a match that may be incomplete."""
    spread, left_over = _spread_words(tokens, phones_by_token, loose)
    phones = sorted([*emphasise_phones(tokens, spread), *left_over], key=lambda p: p.start_s)
    return words_from_phones(tokens, spread), tuple(phones)
