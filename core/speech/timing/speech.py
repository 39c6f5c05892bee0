"""A timing file, with whatever script and recording come with it, into timed speech."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...base.errors import prefix_place
from ..align import sphinx
from ..align.recognise import estimate_stress
from ..phonetics.alphabets import assign_languages
from ..prosody import measure_prosody
from ..resampling import resample
from ..timed_speech import Audio, Phone, Speech, Token, Utterance, Word
from ..tts.espeak import pronounce
from ..words import phones_within, place_script
from .reading import read_timing
from .timing import Timing

_MATCH_WINDOW = 200
_OVERRUN_S = 0.5


def read_timed_speech(path: Path, utterance: Utterance, audio: Audio | None) -> Speech:
    timing = read_timing(path)
    if not timing.phones:
        timing = _pronounce_words(timing, utterance.language)
        spread = prefix_place("it times no phones, so they are spread over each word.", path)
        timing = replace(timing, warnings=(*timing.warnings, spread))
    warnings = list(timing.warnings)
    prosody = measure_prosody(resample(audio, sphinx.RATE_HZ)) if audio else None
    words, phones = timing.words, timing.phones
    if not any(phone.stress for phone in phones):
        phones = tuple(estimate_stress(phones, prosody))
    if utterance.tokens:
        by_token, loose = _match(utterance.tokens, words, phones)
        if words and sum(map(bool, by_token)) < min(len(words), len(by_token)) / 2:
            warnings.append(prefix_place("its words do not match the script's. Check both.", path))
        words, phones = place_script(utterance.tokens, by_token, loose)
    end_s = phones[-1].end_s if phones else 0.0
    if audio and end_s > audio.duration_s + _OVERRUN_S:
        overrun = f"it runs to {end_s:.1f} s, but the recording ends at {audio.duration_s:.1f} s."
        warnings.append(prefix_place(f"{overrun} Check that the two belong together.", path))
        prosody = None
    duration_s = max(end_s, audio.duration_s if audio else timing.duration_s)
    return Speech(words, phones, duration_s, audio, prosody, tuple(warnings))


def _pronounce_words(timing: Timing, language: str) -> Timing:
    """Fit eSpeak NG's phones into each timed word or phrase, at their usual proportions."""
    texts = [word.text.split() for word in timing.words]
    tokens = tuple(Token(text) for phrase in texts for text in phrase)
    utterance, warnings = assign_languages(Utterance(tokens, language))
    said = iter(pronounce(utterance))
    words, phones = [], []
    for timed, phrase in zip(timing.words, texts, strict=True):
        pronounced = [(text, next(said)) for text in phrase]
        usual_s = sum(p.end_s - p.start_s for _, own in pronounced for p in own)
        stretch, time_s = (timed.end_s - timed.start_s) / (usual_s or 1.0), timed.start_s
        for text, own in pronounced:
            start_s = time_s
            for phone in own:
                end_s = time_s + stretch * (phone.end_s - phone.start_s)
                phones.append(replace(phone, start_s=time_s, end_s=end_s))
                time_s = end_s
            words.append(Word(text, start_s, time_s))
    return Timing(tuple(phones), tuple(words), timing.duration_s, (*timing.warnings, *warnings))


def _match(
    tokens: Sequence[Token], words: Sequence[Word], phones: Sequence[Phone]
) -> tuple[list[Sequence[Phone]], list[Phone]]:
    """The phones of each token that the file also has, and all the other phones."""
    by_word = phones_within(words, phones)
    by_token: list[Sequence[Phone]] = [[] for _ in tokens]
    for token, word in _pair_words([t.text for t in tokens], [w.text for w in words]):
        by_token[token] = by_word[word]
    taken = {phone for own in by_token for phone in own}
    return by_token, [phone for phone in phones if phone not in taken]


def _pair_words(ours: Sequence[str], theirs: Sequence[str]) -> list[tuple[int, int]]:
    """Pairs of indices, in order. It compares a window at a time, to stay linear."""
    left, right = (["".join(filter(str.isalnum, t.casefold())) for t in x] for x in (ours, theirs))
    pairs: list[tuple[int, int]] = []
    i = j = 0
    while i < len(left) and j < len(right):
        windows = left[i : i + _MATCH_WINDOW], right[j : j + _MATCH_WINDOW]
        blocks = difflib.SequenceMatcher(None, *windows, autojunk=False).get_matching_blocks()
        found = [(i + a + k, j + b + k) for a, b, size in blocks for k in range(size)]
        pairs += found
        i, j = (n + 1 for n in found[-1]) if found else (i + _MATCH_WINDOW, j + _MATCH_WINDOW)
    return pairs
