"""A recording, with or without its script, into timed speech."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ...base.errors import MyofaceError
from ...base.progress import Progress, portion, silent
from ..phonetics.ipa import is_vowel
from ..phonetics.languages import find_voice
from ..prosody import measure_prosody
from ..resampling import resample
from ..timed_speech import Audio, Phone, Speech, Token, Utterance
from ..words import place_script
from . import sphinx
from .forced import Alignment, align
from .music import mute_music
from .recognise import recognise

_MISMATCH_SHARE = 0.4
_NOTABLE_S = 0.5
_BREATHY = ("h", "w", "j")
_LEAST_CONSONANT_SHARE = 0.25
"""Of the time. Speech has about half, and a laugh has only breath between its vowels."""
_QUOTED_WORDS = 6
_LISTED = 3


def hear(audio: Audio, utterance: Utterance | None = None, progress: Progress = silent) -> Speech:
    """Align the script with the recording, or recognise phones where there is none to align."""
    progress(0.0, "Measuring the recording")
    narrow = mute_music(resample(audio, sphinx.RATE_HZ))
    prosody = measure_prosody(narrow)
    tokens = utterance.tokens if utterance else ()
    listening = portion(progress, 0.05, 1.0)
    warnings = _language_warnings(utterance) if utterance and tokens else []
    if utterance and tokens and not warnings:
        alignment = align(utterance, narrow, prosody, listening)
        warnings = _mismatch_warnings(tokens, alignment)
    else:
        phones = recognise(narrow, prosody, listening)
        alignment = Alignment([[] for _ in tokens], phones, prosody)
    words, placed = place_script(tokens, alignment.phones_by_token, alignment.unscripted)
    if not placed:
        warnings = ["no speech was heard in the recording, so the mouth stays still."]
    duration_s = max(audio.duration_s, placed[-1].end_s if placed else 0.0)
    return Speech(words, placed, duration_s, audio, alignment.prosody, tuple(warnings))


def _language_warnings(utterance: Utterance) -> list[str]:
    languages = {token.language or utterance.language for token in utterance.tokens}
    try:
        for language in sorted(languages):
            find_voice(language)
    except MyofaceError as error:
        return [
            f"{error.message} The lips follow the sound alone, and the script's words are spread "
            "evenly over it."
        ]
    return []


def _mismatch_warnings(tokens: Sequence[Token], alignment: Alignment) -> list[str]:
    heard = sum(map(bool, alignment.phones_by_token))
    unheard = alignment.unheard
    if len(unheard) > _MISMATCH_SHARE * (heard + len(unheard)):
        return [
            f"the script does not match the recording: only {heard} of its "
            f"{heard + len(unheard)} words were heard. The lips follow the sound, but tags may "
            "land in the wrong place. Check that the two belong together."
        ]
    warnings = []
    if unheard:
        quotes = _quote_runs(tokens, unheard)
        warnings.append(
            f"the script does not match the recording where it says {quotes}: "
            "that was not heard. Correct the script."
        )
    if alignment.doubtful:
        first_s = alignment.phones_by_token[alignment.doubtful[0]][0].start_s
        warnings.append(
            f"the timing of {_quote_runs(tokens, alignment.doubtful)} is doubtful, from "
            f"{first_s:.1f} s: the recording sounds little like that. Check the script and the "
            "lips there."
        )
    if times := [f"{start_s:.1f} s" for start_s in _notable_starts_s(alignment.unscripted)]:
        warnings.append(
            f"the script does not match the recording at {_abridge(times)}: other words are spoken "
            "there, and the lips follow the sound. Add them to the script."
        )
    return warnings


def _quote_runs(tokens: Sequence[Token], indices: Sequence[int]) -> str:
    runs = itertools.groupby(enumerate(indices), lambda pair: pair[1] - pair[0])
    return _abridge([_quote([tokens[index] for _, index in run]) for _, run in runs])


def _quote(tokens: Sequence[Token]) -> str:
    text = " ".join(token.text[:30] for token in tokens[:_QUOTED_WORDS])
    return f'"{text}{"..." if len(tokens) > _QUOTED_WORDS else ""}"'


def _abridge(places: Sequence[str]) -> str:
    more = len(places) - _LISTED
    return ", ".join(places[:_LISTED]) + (f" and {more} more" if more > 0 else "")


def _notable_starts_s(phones: Sequence[Phone]) -> list[float]:
    """Where each run of phones begins that is not a breath, a hesitation, a laugh or a cry."""
    runs: list[list[Phone]] = []
    for phone in phones:
        if not runs or phone.start_s - runs[-1][-1].end_s >= _NOTABLE_S:
            runs.append([])
        runs[-1].append(phone)
    return [r[0].start_s for r in runs if r[-1].end_s - r[0].start_s >= _NOTABLE_S and _is_words(r)]


def _is_words(phones: Sequence[Phone]) -> bool:
    consonants = [p for p in phones if not is_vowel(p.text) and p.text not in _BREATHY]
    lengths_s = [sum(p.end_s - p.start_s for p in some) for some in (consonants, phones)]
    return lengths_s[0] > _LEAST_CONSONANT_SHARE * lengths_s[1]
