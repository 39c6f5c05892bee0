"""Greta's FML-APML: speech with time marks, and empty elements that refer to them."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

from ..base.markup import Element
from ..base.names import fold_name
from . import vocabulary
from .apml import DEFAULT_PAUSE_S, EMPHASIS_LEVELS
from .attributes import DEGREES, SHORT_DIMENSIONS, Attributes, clamp, parse_quantity, parse_seconds
from .draft import Draft, Moment, Place
from .script import MAX_DURATION_S, Action, Anchor, Blend, Feeling, Gesture, Manner, Meaning

_WRAPPERS = ("fml-apml", "fml", "bml", "voice", "usel", "spurt", "aria-header", "alternative")
_SPEECH_TAGS = ("speech", "tm", "mark", "sync", "pause", "break", "description", "text")
_TEMPLATES = ("aria-alternative", "aria-var")
_MEANING_KINDS = {
    "performative": "performative",
    "certainty": "certainty",
    "belief-relation": "belief-relation",
    "meta-cognitive": "meta-cognitive",
    "adjectival": "adjectival",
    "backchannel": "backchannel",
    "turntaking": "turnallocation",
    "world-person": "deictic",
    "world-place": "deictic",
}
_OTHER_CUES = (
    "emotion", "pitchaccent", "emphasis", "boundary", "theme", "rheme", "deictic", "world", "beat",
    "laugh", "head", "gaze", "gazeShift", "face", "faceLexeme",
)  # fmt: skip
_BODY = (
    "rest", "iconic", "shoulder", "gesture", "torso", "posture", "pointing", "word", "social",
    "other", "ideationalunit",
)  # fmt: skip
_CUE_TAGS = {fold_name(tag): tag for tag in (*_MEANING_KINDS, *_OTHER_CUES, *_BODY)}
_KNOWN_TAGS = (*_WRAPPERS, *_SPEECH_TAGS, *_TEMPLATES, *_CUE_TAGS.values())
_FOLDED_TAGS = frozenset(map(fold_name, _KNOWN_TAGS))
_HARMLESS = ("importance", "type", "target", "modality", "influence", "character", "priority")

_PAUSES_S = {"short": 0.25, "medium": DEFAULT_PAUSE_S, "long": 1.0}
_SPEEDS = {"slow": 0.8, "medium": 1.0, "fast": 1.25}
_HEAD_SHARES = {"eyes": 0.0, "head": 0.6, "neck": 0.6, "shoulder": 0.7, "torso": 0.7, "whole": 0.7}
_REFERENCE = re.compile(r"(.*?)\s?(?:([-+])\s?(\d{1,9}(?:[.,]\d{0,20})?|\.\d{1,20})?)?")
_RELATION = re.compile(r"(?:at|before|after|around) ?\((.*)\)")
_MAX_REFERENCE_LENGTH = 200
_MAX_STRESSED_WORDS = 2
_DEFAULT_LENGTH_S = 1.0


def read(document: Element, draft: Draft) -> None:
    reader = _Reader(draft)
    reader.read_content(document, speech_id=None)
    reader.read_cues()


class _Reader:
    """Reads the words first, since a cue may refer to a mark that comes after it."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._marks: dict[str, Moment] = {}
        self._cues: list[Element] = []
        self._unshown: dict[str, int] = {}
        self._felt: dict[tuple[Moment, Moment], list[tuple[Feeling, Manner]]] = defaultdict(list)
        """Emotions that are felt over the same span blend."""

    def read_content(self, element: Element, speech_id: str | None) -> None:
        for part in element.content:
            if isinstance(part, Element):
                self._read_element(part, speech_id)
            elif speech_id is not None:
                self._draft.say(part)

    def read_cues(self) -> None:
        names = {Attributes(element, self._draft).text("id").casefold() for element in self._cues}

        def follows_another(element: Element) -> bool:
            owner, colon, _ = Attributes(element, self._draft).text("start").partition(":")
            return bool(colon) and owner.casefold() in names

        for element in sorted(self._cues, key=follows_another):
            self._read_cue(element)
        for (start, end), felt in self._felt.items():
            levels = {feeling.name: manner.intensity for feeling, manner in felt}
            feeling, manner = felt[-1]
            if len(levels) > 1:
                self._draft.cue([Blend(levels)], start, end, replace(manner, intensity=1.0))
            else:
                self._draft.cue([feeling], start, end, manner)
        if self._unshown:
            listed = ", ".join(f"{what} (line {line})" for what, line in self._unshown.items())
            self._draft.line = None
            self._draft.warn(f"a head cannot show {listed}. Each is left as a gesture marker.")

    def _read_element(self, element: Element, speech_id: str | None) -> None:
        attributes = Attributes(element, self._draft)
        match element.tag:
            case "speech":
                self._read_speech(element, attributes)
            case "tm" | "mark" | "sync":
                self._add_mark(speech_id or "", attributes.text("id", "name"))
            case "pause" | "break":
                usual_s = attributes.choice("duration_sym", _PAUSES_S, DEFAULT_PAUSE_S)
                self._draft.pause(attributes.seconds("duration_num", "time", "sec") or usual_s)
            case "description":
                self._read_description(element)
            case "ariaalternative":
                self._draft.warn("of a template's alternatives, the first is used.")
                self.read_content(next(element.children(), element), speech_id)
            case "ariavar":
                self._draft.warn(
                    "a template's variable has no value. Write the words in its place."
                )
            case tag:
                if tag in _CUE_TAGS:
                    self._cues.append(element)
                elif tag not in _FOLDED_TAGS:
                    self._draft.warn_unknown("tag", element.name, _KNOWN_TAGS)
                self.read_content(element, speech_id)

    def _read_speech(self, element: Element, attributes: Attributes) -> None:
        draft, speech_id = self._draft, attributes.text("id").casefold()
        if language := attributes.text("language", "lang"):
            draft.speak_in(language)
        if start_s := parse_seconds(attributes.text("start")):
            draft.wait_until(start_s)
        speed = attributes.choice("speed_sym", _SPEEDS, 1.0)
        draft.voice = replace(draft.voice, rate=attributes.number("speed_num", 0.5, 2.0) or speed)
        start = draft.here
        self.read_content(element, speech_id)
        if draft.here.words_before == start.words_before:
            draft.say(attributes.text("text"))
        self._marks.setdefault(f"{speech_id}:start", start)
        self._marks.setdefault(f"{speech_id}:end", draft.here)

    def _add_mark(self, speech_id: str, name: str) -> None:
        key = (name if ":" in name else f"{speech_id}:{name}").casefold()
        if key in self._marks:
            self._draft.warn(f"the mark {name[:60]!r} is repeated. The first one is used.")
        for spelling in (key, key.partition(":")[2]):
            self._marks.setdefault(spelling, self._draft.here)

    def _read_description(self, element: Element) -> None:
        for child in element.descendants():
            value = parse_quantity(child.text)
            if child.tag in SHORT_DIMENSIONS and value is not None:
                self._draft.line = child.line
                dimension = SHORT_DIMENSIONS[child.tag]
                self._draft.expressivity[dimension] = clamp(self._draft, child.name, value, -1, 1)

    def _read_cue(self, element: Element) -> None:
        attributes = Attributes(element, self._draft)
        tag = _CUE_TAGS[element.tag]
        span = self._read_span(attributes, self._draft.here if tag == "boundary" else Place(0))
        if span is None:
            return
        start, end = span
        manner = attributes.apml_manner({})
        manner = replace(manner, exact=manner.exact or isinstance(start, Anchor))
        if tag in ("pitchaccent", "emphasis"):
            self._read_accent(tag, attributes, start, end, manner)
        elif tag == "boundary":
            # A few files let a boundary span its whole sentence, and mean the end of it.
            at = end if isinstance(start, Place) and not start.words_before else start
            tone = vocabulary.find_meaning(self._draft, tag, attributes.text("type") or "LL")
            self._draft.cue(tone, at, at, manner)
        elif tag in _BODY:
            name = attributes.text("type", "lexeme")[:60]
            self._unshown.setdefault(f"{tag} {name}".strip(), element.line)
            self._draft.cue([Gesture(name or tag)], start, end, manner)
            return
        else:
            manner = replace(manner, intensity=attributes.intensity("amount") * manner.intensity)
            for action in _read_actions(tag, attributes):
                if isinstance(action, Feeling) and action == Feeling(action.name):
                    self._felt[span].append((action, manner))
                else:
                    self._draft.cue([action], start, end, manner)
        attributes.warn_of_unread(_HARMLESS)

    def _read_accent(
        self, tag: str, attributes: Attributes, start: Moment, end: Moment, manner: Manner
    ) -> None:
        is_accent = tag == "pitchaccent"
        medium = EMPHASIS_LEVELS["medium"]
        level = attributes.choice("level" if is_accent else "type", EMPHASIS_LEVELS, medium)
        name = (attributes.text("type") if is_accent else "") or "Hstar"
        tone = vocabulary.find_meaning(self._draft, "pitchaccent", name)
        self._draft.cue(tone, start, end, replace(manner, intensity=level * manner.intensity))
        if (
            isinstance(start, Place)
            and isinstance(end, Place)
            and end.words_before - start.words_before <= _MAX_STRESSED_WORDS
        ):
            self._draft.stress(start, end, level)

    def _read_span(
        self, attributes: Attributes, usual_start: Place
    ) -> tuple[Moment, Moment] | None:
        name, start_text, end_text = (attributes.text(key) for key in ("id", "start", "end"))
        start = (
            self._read_moment(start_text, "the element is ignored") if start_text else usual_start
        )
        if start is None:
            return None
        if name:
            self._marks.setdefault(f"{name.casefold()}:start", start)
        end: Moment = replace(start, offset_s=start.offset_s + _DEFAULT_LENGTH_S)
        if end_text:
            end = self._read_moment(end_text, "the end of the speech is used") or self._draft.here
        if name:
            self._marks.setdefault(f"{name.casefold()}:end", end)
        return start, end

    def _read_moment(self, text: str, consequence: str) -> Moment | None:
        """Bare seconds, or `speech:mark` with seconds added or taken away."""
        text = " ".join(text[:_MAX_REFERENCE_LENGTH].split())
        if relation := _RELATION.fullmatch(text):
            text = relation[1].strip()
        if (time_s := parse_seconds(text)) is not None:
            return Anchor(clamp(self._draft, "a time", time_s, 0.0, MAX_DURATION_S))
        if mark := self._marks.get(text.casefold()):
            return mark
        match = _REFERENCE.fullmatch(text.casefold())
        if match and (mark := self._marks.get(match[1])):
            shift_s = parse_seconds(f"{match[2]}{match[3] or 0}") or 0.0
            shift_s = clamp(self._draft, "an offset", shift_s, -MAX_DURATION_S, MAX_DURATION_S)
            return replace(mark, offset_s=mark.offset_s + shift_s)
        self._draft.warn(f"there is no time mark {text[:60]!r}, so {consequence}.")
        return None


def _read_actions(tag: str, attributes: Attributes) -> list[Action]:
    draft = attributes.draft
    if tag in _MEANING_KINDS:
        return vocabulary.find_meaning(draft, _MEANING_KINDS[tag], attributes.text("type"))
    match tag:
        case "emotion":
            return vocabulary.read_feeling(attributes, "type")
        case "theme" | "rheme":
            return [Meaning("information", tag)]
        case "deictic":
            return vocabulary.find_deictic(draft, attributes.text("type", "target"))
        case "world":
            attributes.text("ref_type", "prop_type", "prop_value")
            return vocabulary.find_deictic(draft, attributes.text("ref_id"))
        case "beat":
            return [Meaning("signal", "beat"), Gesture("beat")]
        case "laugh":
            return [Meaning("signal", "laugh")]
        case "head":
            name = attributes.text("lexeme", "type")
            repeats = attributes.number("repetition", 1, 20)
            return vocabulary.find_head_movement(draft, name, repeats)
        case "gaze" | "gazeShift":
            return _read_gaze(attributes)
    return vocabulary.find_signal(draft, attributes.text("lexeme", "type").removeprefix("faceexp="))


def _read_gaze(attributes: Attributes) -> list[Action]:
    head_share = attributes.choice("influence", _HEAD_SHARES, None)
    if head_share is None:
        head_share = attributes.choice("modality", _HEAD_SHARES, None)
    angle_deg = attributes.number("offsetAngle", 0.0, vocabulary.MAX_TURN_DEG, DEGREES)
    if target := attributes.text("target"):
        attributes.draft.warn(f"the eyes look at the gaze target in place of {target[:60]!r}.")
    region = attributes.text("offsetDirection") or "at"
    return vocabulary.find_look(attributes.draft, region, angle_deg, head_share)
