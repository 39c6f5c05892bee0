"""Classic APML: tags that wrap the words they are about."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from ..base.markup import Element
from . import vocabulary
from .attributes import Attributes
from .draft import SENTENCE_BREATH_S, THOUGHT_BEAT_S, Draft
from .script import Action, Gesture

TAGS = (
    "apml", "turnallocation", "performative", "theme", "rheme", "emphasis", "boundary", "pause",
    "affect",
)  # fmt: skip
EMPHASIS_LEVELS = {
    "none": 0.0, "weak": 0.35, "low": 0.35, "reduced": 0.35, "medium": 0.65, "moderate": 0.65,
    "strong": 1.0, "high": 1.0,
}  # fmt: skip
DEFAULT_PAUSE_S = 0.5

_MEANING_ATTRIBUTES = ("belief-relation", "certainty", "meta-cognitive", "adjectival")
_TYPED = {"performative": "inform", "turnallocation": "take", "boundary": "LL"}
"""The tags whose `type` is a meaning, with its default."""
_BREATHS_S = {"ll": SENTENCE_BREATH_S, "hh": SENTENCE_BREATH_S, "hl": 0.15, "lh": 0.12}
"""The gap that a boundary leaves where no punctuation does."""
_WORD_START = re.compile(r"(?<!\S)[^\W_]")


def read(document: Element, draft: Draft) -> None:
    _count_words(document, draft)
    _read_content(document, draft, {})


def _count_words(document: Element, draft: Draft) -> None:
    """Reading up to the limit would take seconds."""
    count = 0
    for element in document.descendants():
        count += sum(len(_WORD_START.findall(p)) for p in element.content if isinstance(p, str))
        draft.line = element.line
        draft.require_room(count)
    draft.line = None


def _read_content(element: Element, draft: Draft, expressivity: Mapping[str, float]) -> None:
    for part in element.content:
        if isinstance(part, str):
            draft.say(part)
        elif part.tag in TAGS:
            _read_tag(part, draft, expressivity)
        else:
            draft.line = part.line
            draft.warn_unknown("tag", part.name, TAGS)
            _read_content(part, draft, expressivity)


def _read_tag(element: Element, draft: Draft, inherited: Mapping[str, float]) -> None:
    attributes = Attributes(element, draft)
    outer_voice, start, inner_cues = draft.voice, draft.here, draft.cue_count
    manner = attributes.apml_manner(inherited)
    actions = _read_meanings(element.tag, attributes)
    _set_voice(element.tag, attributes)
    accent: list[Action] = []
    if element.tag == "apml":
        draft.expressivity.update(manner.expressivity)
    elif element.tag in ("performative", "affect"):
        draft.take_beat(THOUGHT_BEAT_S)
    elif element.tag == "pause":
        pause_s = attributes.seconds("sec", "time")
        draft.pause(DEFAULT_PAUSE_S if pause_s is None else pause_s)
    elif element.tag == "boundary":
        draft.breathe(_BREATHS_S.get(attributes.text("type").casefold() or "ll", 0.0))
    elif element.tag == "emphasis":
        tone = attributes.text("x-pitchaccent", "pitchaccent") or "Hstar"
        accent = vocabulary.find_meaning(draft, "pitchaccent", tone)
    attributes.warn_of_unread(harmless=("type", "version"))

    strength = draft.voice.emphasis * manner.intensity
    _read_content(element, draft, manner.expressivity)
    draft.voice = outer_voice
    draft.cue(actions, start, draft.here, manner, beneath=inner_cues)
    if accent:
        draft.cue(accent, start, draft.here, replace(manner, intensity=strength))


def _read_meanings(tag: str, attributes: Attributes) -> list[Action]:
    draft = attributes.draft
    actions = []
    if tag in _TYPED:
        actions += vocabulary.find_meaning(draft, tag, attributes.text("type") or _TYPED[tag])
    elif tag in ("theme", "rheme"):
        actions += vocabulary.find_meaning(draft, "information", tag)
    for kind in _MEANING_ATTRIBUTES:
        if name := attributes.text(kind):
            actions += vocabulary.find_meaning(draft, kind, name)
    names = ("affect", "type") if tag == "affect" else ("affect",)
    actions += vocabulary.read_feeling(attributes, *names)
    if target := attributes.text("deictic"):
        actions += vocabulary.find_deictic(draft, target)
    for name in attributes.words("signal"):
        actions += vocabulary.find_signal(draft, name)
    if region := attributes.text("gaze"):
        actions += vocabulary.find_look(draft, region)
    if gesture := attributes.text("gesture"):
        actions.append(Gesture(gesture))
    return actions


def _set_voice(tag: str, attributes: Attributes) -> None:
    draft = attributes.draft
    language = attributes.text("lang", "language")
    if language and tag == "apml":
        draft.speak_in(language)
    elif language:
        draft.voice = replace(draft.voice, language=language)
    if tag == "emphasis":
        level = attributes.choice("level", EMPHASIS_LEVELS, EMPHASIS_LEVELS["medium"])
        draft.voice = replace(draft.voice, emphasis=level)
    if rate := attributes.number("rate", 0.5, 2.0):
        draft.voice = replace(draft.voice, rate=rate)
    if pitch := attributes.number("pitch", 0.5, 2.0):
        draft.voice = replace(draft.voice, pitch=pitch)
