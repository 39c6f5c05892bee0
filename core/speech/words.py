"""Giving every token of a script its time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .model import Phone, Token, Word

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


def emphasised_phones(
    tokens: Sequence[Token], phones_by_token: Sequence[Sequence[Phone]]
) -> tuple[Phone, ...]:
    """All the phones in one run, with more stress on the accent of each emphasised word."""
    run: list[Phone] = []
    for token, phones in zip(tokens, phones_by_token, strict=True):
        accent = max(phones, key=lambda phone: phone.stress, default=None)
        extra = _EMPHASIS_STRESS * min(max(token.emphasis, 0.0), 1.0)
        run += [replace(p, stress=p.stress + extra) if p is accent else p for p in phones]
    return tuple(run)


def shifted(phones: Sequence[Phone], by_s: float) -> list[Phone]:
    return [Phone(p.text, p.start_s + by_s, p.end_s + by_s, p.stress) for p in phones]
