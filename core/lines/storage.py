"""Lines as JSON, and their slow results as packed arrays. docs/stored-format.md describes both."""

from __future__ import annotations

import dataclasses
import json
from typing import Any

import numpy as np

from ..base.errors import MyofaceError
from ..base.packing import pack_arrays, unpack_arrays
from ..expression.expressivity import Expressivity
from ..performance.emotion_track import EmotionTrack
from ..performance.performance import Marker, Performance
from ..speech.timed_speech import Phone, Prosody, Speech, Word
from ..speech.visemes.lip_curves import LipSettings
from ..timeline.acting import Direction
from .line import Keying, Line, Outline

_CURVE = "curve "


def format_line(line: Line) -> str:
    """All of a line but its packed results and its place, which changes far more often."""
    fields = dataclasses.asdict(dataclasses.replace(line, packed=b""))
    del fields["packed"], fields["sound_frame"]
    return json.dumps(fields, default=np.generic.item)


def parse_line(text: str, packed: bytes) -> Line:
    try:
        fields = json.loads(text, object_hook=_with_tuples)
        outline, direction = fields["outline"], fields["direction"]
        outline["markers"] = tuple(Marker(**marker) for marker in outline["markers"])
        direction["lips"] = LipSettings(**direction["lips"])
        direction["expressivity"] = Expressivity(**direction["expressivity"])
        fields["outline"], fields["direction"] = Outline(**outline), Direction(**direction)
        fields["keying"] = Keying(**fields["keying"])
        return Line(**fields, packed=packed)
    except (ValueError, TypeError, KeyError) as error:
        raise MyofaceError(
            "a stored line is damaged. Undo the change to the character's custom properties."
        ) from error


def pack_speech(speech: Speech) -> bytes:
    """Without its samples, which the sound strip holds."""
    arrays: dict[str, Any] = {
        "duration_s": speech.duration_s,
        "words": np.array([word.text for word in speech.words], str),
        "words_s": [(word.start_s, word.end_s) for word in speech.words],
        "phones": np.array([phone.text for phone in speech.phones], str),
        "phones_s": [(phone.start_s, phone.end_s, phone.stress) for phone in speech.phones],
    }
    return pack_arrays(arrays | (vars(speech.prosody) if speech.prosody else {}))


def unpack_speech(packed: bytes) -> Speech:
    arrays, prosody = unpack_arrays(packed), None
    if "loudness" in arrays:
        tracks = arrays["loudness"], arrays["pitch_semitones"], arrays.get("effort", np.zeros(0))
        prosody = Prosody(float(arrays["rate_hz"]), *tracks)
    words = zip(arrays["words"].tolist(), arrays["words_s"].tolist(), strict=True)
    phones = zip(arrays["phones"].tolist(), arrays["phones_s"].tolist(), strict=True)
    return Speech(
        tuple(Word(text, *numbers) for text, numbers in words),
        tuple(Phone(text, *numbers) for text, numbers in phones),
        float(arrays["duration_s"]),
        prosody=prosody,
    )


def pack_curves(source: Performance | EmotionTrack) -> bytes:
    """A take's controls, or a scenario's emotions."""
    arrays = {_CURVE + name: values.astype(np.float32) for name, values in source.curves.items()}
    deceit = source.deceit if isinstance(source, EmotionTrack) else 0.0
    return pack_arrays({"times_s": source.times_s, "deceit": deceit, **arrays})


def add_take(speech: bytes, take: Performance) -> bytes:
    """Packed speech with a video's curves beside it. Either can then be unpacked."""
    return pack_arrays(unpack_arrays(speech) | unpack_arrays(pack_curves(take)))


def unpack_take(packed: bytes) -> Performance:
    arrays = unpack_arrays(packed)
    curves = {n.removeprefix(_CURVE): v.astype(float) for n, v in arrays.items() if _CURVE in n}
    return Performance(arrays["times_s"], curves)


def unpack_emotions(packed: bytes) -> EmotionTrack:
    take = unpack_take(packed)
    return EmotionTrack(take.times_s, take.curves, float(unpack_arrays(packed)["deceit"]))


def _with_tuples(fields: dict[str, Any]) -> dict[str, Any]:
    """JSON has only lists, and a line that is read must equal the one that was written."""

    def freeze(value: Any) -> Any:
        return tuple(map(freeze, value)) if isinstance(value, list) else value

    return {name: freeze(value) for name, value in fields.items()}
