"""Suggesting emotion tags for a recorded line: its words say which, and its voice how much."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.presets import Table, finite, from_preset, require_known, within
from ..expression.affects import is_affect
from ..speech.phonetics.languages import language_of
from ..speech.timed_speech import Prosody, Speech, Token, Word
from ..speech.tts.phrases import ends_sentence

_CLAUSE_END = re.compile(r"[,;:—–]")
_LEAST_VOICED_FRAMES = 20


@dataclass(frozen=True)
class _Signs:
    denial: re.Pattern[str]
    emotions: Mapping[str, re.Pattern[str]]


@dataclass(frozen=True)
class _Tuning:
    spreads_semitones: tuple[float, float]
    least: float
    strengths: Mapping[str, tuple[float, float]]
    signs: Mapping[str, _Signs]


@from_preset("moods")
def _tuning(table: Table) -> _Tuning:
    strengths = dict(table["strength"])
    least = within(strengths.pop("least"), 0.05, 2.0)
    require_known("emotion", strengths, filter(is_affect, strengths))
    signs = {}
    for language, lists in table["words"].items():
        patterns = {name: _compile(phrases) for name, phrases in lists.items()}
        signs[language] = _Signs(patterns.pop("denial"), patterns)
        require_known("strength for", patterns, strengths)
    return _Tuning(
        (finite(table["voice"]["flat_semitones"]), finite(table["voice"]["lively_semitones"])),
        least,
        {name: (within(a, 0, 1), within(b, 0, 1)) for name, (a, b) in strengths.items()},
        signs,
    )


def suggest_moods(text: str, language: str, speech: Speech) -> tuple[str, list[str]]:
    """A plain script with a tag round each sentence that shows a feeling, and those tags."""
    signs, starts = _tuning().signs.get(language_of(language)), _find_words(text, speech.words)
    if signs is None or speech.prosody is None or not starts:
        return text, []
    pieces, tags, done, first, last_tag = [], [], 0, 0, ""
    for index, word in enumerate(speech.words):
        if not ends_sentence(Token(word.text)) and index + 1 < len(starts):
            continue
        tag = _suggest_tag(speech.words[first : index + 1], signs, speech.prosody)
        if tag or last_tag:
            pieces += [text[done : starts[first]], f"{tag or '[/]'} "]
            tags += [tag] * bool(tag)
            done = starts[first]
        first, last_tag = index + 1, tag
    return "".join([*pieces, text[done:]]), tags


def _find_words(text: str, words: Sequence[Word]) -> list[int]:
    """Where each word starts in the text, with any quote or star before it. Empty if one is not."""
    hidden = re.sub(r"\[[^\]\n]*\]", lambda tag: " " * len(tag[0]), text)
    starts, done = [], 0
    for word in words:
        letters = next(iter(re.findall(r"\w+", word.text)), "")
        found = hidden.find(letters, done)
        if found < 0:
            return []
        done = found + len(letters)
        while found and not hidden[found - 1].isspace():
            found -= 1
        starts.append(found)
    return starts


def _suggest_tag(sentence: Sequence[Word], signs: _Signs, prosody: Prosody) -> str:
    said = " ".join(word.text for word in sentence).casefold().replace("’", "'")
    clauses = [" ".join(re.findall(r"[\w']+", clause)) for clause in _CLAUSE_END.split(said)]
    named = {
        emotion
        for clause in clauses
        for emotion, pattern in signs.emotions.items()
        if (match := pattern.search(clause)) and not signs.denial.search(clause[: match.start()])
    }
    if len(named) > 1:  # "Wow, that is wonderful" is joy.
        named.discard("surprise")
    if len(named) != 1:
        return ""
    emotion, tuning = named.pop(), _tuning()
    spread = _pitch_spread_semitones(prosody, sentence[0].start_s, sentence[-1].end_s)
    strength = round(
        float(np.interp(spread, tuning.spreads_semitones, tuning.strengths[emotion])), 1
    )
    return f"[{emotion} {strength:g}]" if strength >= tuning.least else ""


def _pitch_spread_semitones(prosody: Prosody, start_s: float, end_s: float) -> float:
    pitch = prosody.pitch_semitones[
        round(start_s * prosody.rate_hz) : round(end_s * prosody.rate_hz)
    ]
    voiced = pitch[pitch != 0]
    return (
        float(np.ptp(np.percentile(voiced, (10, 90))))
        if len(voiced) >= _LEAST_VOICED_FRAMES
        else 0.0
    )


def _compile(phrases: str) -> re.Pattern[str]:
    listed = [
        re.escape(phrase.strip().casefold()) for phrase in phrases.split(",") if phrase.strip()
    ]
    choices = "|".join(listed).replace(r"\*", r"\w*") or "(?!)"
    return re.compile(rf"(?<![\w'])(?:{choices})(?![\w'])")
