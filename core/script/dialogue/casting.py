"""Which character of a scene says each speaker's lines."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...base.errors import MyofaceError, prefix_place
from ...base.names import fold_name
from .subtitles import SECOND_SPEAKER
from .turns import Dialogue, list_some

Names = Sequence[str]
"""All that one character is called. The first stands for it in messages."""


def is_called(names: Names, speaker: str) -> bool:
    """Whether a speaker's name is in one of them, as ANNA is in "Anna rig" and "anna_head.001"."""
    wanted = _words(speaker)
    return bool(wanted.strip()) and any(wanted in _words(name) for name in names)


def cast_speakers(
    dialogue: Dialogue, characters: Sequence[Names], chosen: str = ""
) -> tuple[dict[str, int], list[str]]:
    """By speaker, a place in `characters`, whose first is the current one. And warnings.

    A speaker who is left out is not heard. "" stands for turns that name none.
    """
    if chosen:
        return {find_speaker(dialogue, chosen): 0}, []
    speakers = list(dict.fromkeys(turn.speaker for turn in dialogue.turns))
    if len(characters) < 2:
        named = [speaker for speaker in dialogue.speakers if speaker != SECOND_SPEAKER]
        message = (
            f"one character says the lines of {list_some(named)}. Choose a speaker to have only "
            "theirs, or add a character for each."
        )
        return dict.fromkeys(speakers, 0), [prefix_place(message, dialogue.source)] * (
            len(named) > 1
        )

    cast: dict[str, int] = {}
    # The longest name goes first, so that YOUNG ANNA does not lose her character to ANNA.
    for speaker in sorted(dialogue.speakers, key=len, reverse=True):
        called = [place for place, names in enumerate(characters) if is_called(names, speaker)]
        if called:
            cast[speaker] = min(called, key=lambda place: place in cast.values())
    free = [place for place in range(len(characters)) if place not in cast.values()]
    guessed = dict(
        zip((speaker for speaker in speakers if speaker not in cast), free, strict=False)
    )
    cast |= guessed
    for nameless in {"", SECOND_SPEAKER} & set(speakers):
        cast.setdefault(nameless, 0)
    warnings = []
    if len(speakers) > 1 and (pairs := [(s, characters[p][0]) for s, p in guessed.items() if s]):
        parts = list_some(f"{speaker} by {name!r}" for speaker, name in pairs)
        warnings.append(f"these are played in order: {parts}. Name the characters after them.")
    if missing := [speaker for speaker in speakers if speaker not in cast]:
        warnings.append(
            f"no character is left for {list_some(missing)}, so their lines are left as pauses."
        )
    return cast, [prefix_place(warning, dialogue.source) for warning in warnings]


def find_speaker(dialogue: Dialogue, name: str) -> str:
    """A speaker as the dialogue spells them."""
    for speaker in dialogue.speakers:
        if fold_name(speaker) == fold_name(name):
            return speaker
    named = f"Choose one of {list_some(dialogue.speakers, 12)}."
    raise MyofaceError(
        f"nobody called {name[:40]!r} speaks here. "
        + (named if dialogue.speakers else "It names no speakers, so choose none."),
        dialogue.source,
    )


def _words(name: str) -> str:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " " + " ".join(re.findall(r"[^\W\d_]+|\d+", fold_name(apart, " "))) + " "
