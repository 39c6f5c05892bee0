"""Plain text, with `*emphasis*` and directions in square brackets."""

from __future__ import annotations

import re
from dataclasses import replace

from ..base.names import fold_name
from ..expression.affects import is_affect, known_affects
from . import vocabulary
from .apml import DEFAULT_PAUSE_S, EMPHASIS_LEVELS
from .attributes import MAX_INTENSITY, clamp, parse_quantity, parse_seconds
from .draft import SENTENCE_BREATH_S, THOUGHT_BEAT_S, Draft, Place
from .lexicon import lexicon
from .script import MAX_DURATION_S, Action, Blend, Gesture, Manner, Meaning

_PIECE = re.compile(
    r"\[(?P<link>[^\[\]\n]{1,200})\]\((?:https?://|www\.)[^\s()]{1,400}\)"
    r"|\[(?P<direction>[^\[\]\n]{1,200})\]"
    r"|(?P<stars>\*\*?)(?P<stressed>[^\s*](?:[^*\[\n]{0,200}[^\s*])?)(?P=stars)"
    r"|(?P<paragraph>\n[^\S\n]*\n)"
)
_LEVEL = re.compile(r"(.*?[^\s:=])[\s:=]+([\d.,]+ ?%?)")
_MASKED = re.compile(r"(.+?) masked (?:by|with) (.+)", re.IGNORECASE)
_REGULATIONS = {"fake": "fake", "inhibited": "inhibited", "hidden": "inhibited", "felt": "felt"}
_KEYWORDS = ("pause", "at", "look", "language", "rate", "gesture")
_KINDS = ("signal", "performative", "meta-cognitive", "certainty", "backchannel", "head")
_PARAGRAPH_BEAT_S = 0.75
_ENDINGS = (("", ""), ("s", ""), ("ing", ""), ("ing", "e"), ("ly", ""), ("ily", "y"))
_GESTURE_S = 1.0


def read(text: str, draft: Draft, first_line: int = 1) -> None:
    reader = _Reader(draft)
    draft.line, done = first_line, 0
    for piece in _PIECE.finditer(text):
        reader.say(text[done : piece.start()])
        if piece["direction"]:
            reader.direct(" ".join(piece["direction"].split()))
        elif piece["link"]:
            draft.add_word(piece["link"])
        elif piece["stressed"]:
            reader.emphasise(piece["stressed"], "strong" if piece["stars"] == "**" else "medium")
        else:
            draft.line += 2
            reader.end_paragraph()
        done = piece.end()
    reader.say(text[done:])
    reader.end_emotion()


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._emotion: tuple[list[Action], Place, Manner] | None = None

    def say(self, text: str) -> None:
        """Say some text, and count its lines."""
        draft = self._draft
        for index, line in enumerate(text.split("\n")):
            draft.line = (draft.line or 1) + bool(index)
            if "[" in line:
                draft.warn("a [ is not closed on its line, so what follows it is spoken.")
            draft.say(" " * bool(index) + line.replace("*", " "))

    def emphasise(self, text: str, level: str) -> None:
        draft, start = self._draft, self._draft.here
        draft.say(text)
        draft.stress(start, draft.here, EMPHASIS_LEVELS[level])
        manner = Manner(intensity=EMPHASIS_LEVELS[level])
        draft.cue([Meaning("pitchaccent", "hstar")], start, draft.here, manner)

    def end_paragraph(self) -> None:
        """An emotion that stands on a line of its own carries on into the next paragraph."""
        if self._emotion and self._emotion[1] != self._draft.here:
            self.end_emotion()
        self._draft.breathe(SENTENCE_BREATH_S)
        self._draft.take_beat(_PARAGRAPH_BEAT_S)

    def end_emotion(self) -> None:
        if self._emotion:
            actions, start, manner = self._emotion
            self._draft.cue(actions, start, self._draft.here, manner)
        self._emotion = None

    def direct(self, direction: str) -> None:
        direction = strip_inflection(direction)
        keyword, _, rest = direction.partition(" ")
        keyword = keyword.casefold().rstrip(":")
        if direction.startswith("/"):
            self.end_emotion()
        elif keyword in _KEYWORDS:
            self._obey(keyword, rest)
        elif emotion := _read_emotion(self._draft, direction):
            self.end_emotion()
            self._draft.take_beat(THOUGHT_BEAT_S)
            self._emotion = (emotion[0], self._draft.here, Manner(intensity=emotion[1]))
        else:
            name, level = _split_level(self._draft, direction)
            here = self._draft.here
            self._draft.cue(_read_signal(self._draft, name), here, here, Manner(intensity=level))

    def _obey(self, keyword: str, value: str) -> None:
        draft, here = self._draft, self._draft.here
        number = parse_quantity(value) if keyword == "rate" else parse_seconds(value)
        if keyword == "look":
            draft.cue(vocabulary.find_look(draft, value or "at"), here, here, Manner())
        elif keyword == "pause" and not value:
            draft.pause(DEFAULT_PAUSE_S)
        elif keyword == "language" and value:
            draft.speak_in(value)
        elif keyword == "gesture" and value:
            draft.cue([Gesture(value)], here, replace(here, offset_s=_GESTURE_S), Manner())
        elif number is None:
            draft.warn(f"[{f'{keyword} {value}'.strip()}] lacks its value and is ignored.")
        elif keyword == "pause":
            draft.pause(clamp(draft, "the pause", number, 0.0, MAX_DURATION_S))
        elif keyword == "at":
            draft.wait_until(number)
        else:
            draft.voice = replace(draft.voice, rate=clamp(draft, "the rate", number, 0.5, 2.0))


def strip_inflection(direction: str) -> str:
    """A stage direction such as "laughs" or "angrily", as the name that it comes from."""
    word = fold_name(direction)
    for stem in (word.removesuffix(old) + new for old, new in _ENDINGS if word.endswith(old)):
        if stem in _KEYWORDS or is_affect(stem) or any(stem in lexicon().names[k] for k in _KINDS):
            return direction if stem == word else stem
    return direction


def _split_level(draft: Draft, text: str) -> tuple[str, float]:
    """Split "joy 0.5" into its name and its intensity."""
    match = None if is_affect(text) else _LEVEL.fullmatch(text)
    level = parse_quantity(match[2]) if match else None
    if not match or level is None:
        return text, 1.0
    return match[1], clamp(draft, "the intensity", level, 0.0, MAX_INTENSITY)


def _read_emotion(draft: Draft, text: str) -> tuple[list[Action], float] | None:
    """The actions and the intensity of a direction that is an emotion."""
    levels = dict(_split_level(draft, part.strip()) for part in text.split("+"))
    if len(levels) > 1 and all(map(is_affect, levels)):
        return [Blend(levels)], 1.0
    name, level = _split_level(draft, text)
    first, _, rest = name.partition(" ")
    if masked := _MASKED.fullmatch(name):
        return vocabulary.find_feeling(draft, masked[1], mask=masked[2]), level
    if rest and first.casefold() in _REGULATIONS:
        return vocabulary.find_feeling(draft, rest, _REGULATIONS[first.casefold()]), level
    return (vocabulary.find_feeling(draft, name), level) if is_affect(name) else None


def _read_signal(draft: Draft, name: str) -> list[Action]:
    names = lexicon().names
    for kind in _KINDS:
        if fold_name(name) in names[kind]:
            return [Meaning(kind, fold_name(name))]
    if (controls := vocabulary.find_controls(draft, name)) is not None:
        return vocabulary.split_pose(controls)
    known = [written for kind in _KINDS for written in names[kind].values()]
    draft.warn_unknown("direction", name, (*_KEYWORDS, *known_affects(), *known))
    return []
