"""The markup of Bui's thesis: one element for each atomic movement, timed in seconds."""

from __future__ import annotations

from ..base.markup import Element
from ..expression.affects import is_affect, known_affects
from ..face.controls import CONTRACTIONS
from . import plain, vocabulary
from .attributes import DEGREES, MAX_INTENSITY, Attributes
from .draft import Draft
from .script import Action, Anchor, Blend, Blink, Gesture, Look, Manner, Posture

OWN_TAGS = (
    "phoneme", "emotiondisplay", "emotionemblem", "conversationalsignal", "manipulator",
    "gazemovement", "headmovement", "eyeblink",
)  # fmt: skip
TAGS = (*OWN_TAGS, "signal", "blink", "gaze", "head", "gesture")

_DEFAULT_DURATION_S = 1.0


def read(document: Element, draft: Draft) -> None:
    speeches = []
    roots = {id(root) for root in document.children()}
    for element in document.descendants():
        attributes = Attributes(element, draft)
        if element.tag == "phoneme":
            speeches.append((attributes.seconds("time"), element))
        elif element.tag in TAGS:
            _read_movement(element.tag, attributes)
        elif next(element.children(), None) and id(element) in roots:
            draft.expressivity.update(attributes.expressivity())
        else:
            draft.warn_unknown("tag", element.name, map(str.upper, TAGS))
    if all(time_s is not None for time_s, _ in speeches):
        speeches.sort(key=lambda speech: speech[0] or 0.0)
    for time_s, element in speeches:
        _read_speech(element, time_s, draft)
    for holder in (document, *document.children()):
        if holder.tag != "phoneme" and holder.text.strip():
            draft.line = holder.line
            draft.warn("text outside <PHONEME> is not spoken.")


def _read_speech(element: Element, time_s: float | None, draft: Draft) -> None:
    attributes = Attributes(element, draft)
    if language := attributes.text("language", "lang"):
        draft.speak_in(language)
    if time_s is not None:
        draft.wait_until(time_s)
    text = attributes.text("text") or element.text
    attributes.warn_of_unread(harmless=("time",))
    plain.read(text, draft, element.line)


def _read_movement(tag: str, attributes: Attributes) -> None:
    start_s = attributes.seconds("time", "start") or 0.0
    duration_s = attributes.seconds("duration")
    usual_s = 0.0 if tag in ("manipulator", "blink", "eyeblink") else _DEFAULT_DURATION_S
    end_s = start_s + (usual_s if duration_s is None else duration_s)
    sustain = attributes.number("sustain", 0.0, 1.0)
    manner = Manner(
        intensity=attributes.intensity(),
        onset_s=attributes.seconds("onset", "attack"),
        offset_s=attributes.seconds("offset", "release"),
        decay_s=attributes.seconds("decay"),
        sustain=1.0 if sustain is None else sustain,
        exact=True,
        expressivity=attributes.expressivity(),
    )
    attributes.draft.cue(_read_actions(tag, attributes), Anchor(start_s), Anchor(end_s), manner)
    attributes.warn_of_unread()


def _read_actions(tag: str, attributes: Attributes) -> list[Action]:
    match tag:
        case "emotiondisplay" | "emotionemblem":
            return _read_emotions(attributes)
        case "conversationalsignal" | "signal":
            names = attributes.words("type")
            signals = [a for name in names for a in vocabulary.find_signal(attributes.draft, name)]
            return signals + vocabulary.split_pose(_read_controls(attributes, ()))
        case "manipulator" | "blink" | "eyeblink":
            return [attributes.choice("type", {"blink": Blink()}, Blink())]
        case "gazemovement" | "gaze":
            return _read_gaze(attributes)
        case "headmovement" | "head":
            return _read_head(attributes)
    return [Gesture(attributes.text("type") or "gesture")]


def _read_emotions(attributes: Attributes) -> list[Action]:
    actions = vocabulary.read_feeling(attributes, "type", "affect")
    levels = {}
    for name in filter(is_affect, attributes.unread()):
        if (level := attributes.number(name, 0.0, MAX_INTENSITY)) is not None:
            levels[name] = level
    if levels:
        actions.append(Blend(levels))
    return actions + vocabulary.split_pose(_read_controls(attributes, known_affects()), "emotion")


def _read_controls(attributes: Attributes, also_known: tuple[str, ...]) -> dict[str, float]:
    """The attributes that are left, each a muscle or an action unit with its contraction."""
    controls = {}
    for name in attributes.unread():
        named = vocabulary.find_controls(attributes.draft, name)
        if named is not None:
            level = attributes.number(name, 0.0, 1.0) or 0.0
            controls.update({control: share * level for control, share in named.items()})
        elif name != "id":
            known = ("time", "duration", "onset", "offset", "type", *also_known, *CONTRACTIONS)
            attributes.draft.warn_unknown("attribute", name, known)
            attributes.text(name)
    return controls


def _read_angles(attributes: Attributes, *axes: str) -> list[float | None]:
    limit = vocabulary.MAX_TURN_DEG
    return [attributes.number(axis, -limit, limit, DEGREES) for axis in axes]


def _read_gaze(attributes: Attributes) -> list[Action]:
    yaw, pitch = _read_angles(attributes, "yaw", "pitch")
    head_share = attributes.number("head", 0.0, 1.0)
    if yaw is None and pitch is None:
        region = attributes.text("direction", "type") or "at"
        return vocabulary.find_look(attributes.draft, region, head_share=head_share)
    return [Look(yaw_pitch_deg=(yaw or 0.0, pitch or 0.0), head_share=head_share)]


def _read_head(attributes: Attributes) -> list[Action]:
    angles = [angle or 0.0 for angle in _read_angles(attributes, "pitch", "yaw", "roll")]
    actions: list[Action] = [Posture(*angles)] if any(angles) else []
    name, repeats = attributes.text("type"), attributes.number("repeats", 1, 20)
    return actions + vocabulary.find_head_movement(attributes.draft, name, repeats)
