"""What `--report` and `--curves` write."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.base.arrays import Floats, transform_points
from ..core.base.rows import format_csv
from ..core.face.controls import CONTROLS
from ..core.lines.words import read_speech
from ..core.speech.timed_speech import Phone, Word
from ..core.timeline.placing import delay_speech

if TYPE_CHECKING:
    from ..core.rigging import RigPlan
    from ..scene.lines.baking import Baked

FORMAT = 1
_PUNCTUATION = re.compile(r"""^[("'“‘«¿¡\s]+|[)"'”’».,;:!?…。、\s]+$""")


def format_rig_report(mesh: str, plan: RigPlan, to_world: Floats, seconds: float) -> str:
    """`to_world` (4, 4) takes head space to where the head is seen."""
    fit = plan.fit
    return format_json(
        mesh=mesh,
        confidence=float(fit.confidence),
        surface_error_mm=float(plan.surface_error_mm),
        from_photo=plan.options.from_photo,
        seconds=round(seconds, 2),
        warnings=list(fit.warnings),
        trial={
            **vars(plan.trial.mouth),
            "eyes_hidden": [eye.hidden for eye in plan.trial.eyes],
        },
        parts=[vars(part) for part in plan.listed_parts],
        landmarks={
            name: transform_points(to_world, at).tolist() for name, at in fit.landmarks.items()
        },
    )


def describe_bake(mesh: str, baked: Baked) -> dict[str, Any]:
    """Its report, for `format_json`. Times are seconds from the first frame."""
    heard = [line for line in baked.lines if line.kind == "speech"]
    starts_s = [(line.sound_frame - baked.frames.start) / baked.fps for line in heard]
    speeches = list(map(delay_speech, map(read_speech, heard), starts_s))
    return {
        "mesh": mesh,
        "fps": round(baked.fps, 5),
        "frame_start": baked.frames.start,
        "frame_end": baked.frames[-1],
        "audio_start": min(starts_s, default=0.0),
        "warnings": list(baked.warnings),
        "lines": [
            {
                "character": baked.characters.get(line.uid, ""),
                "text": line.text,
                "mood": line.mood,
                "audio_start": round(start_s, 4),
            }
            for line, start_s in zip(heard, starts_s, strict=True)
        ],
        "words": _list_spans(word for speech in speeches for word in speech.words),
        "phones": _list_spans(phone for speech in speeches for phone in speech.phones),
    }


def format_curves(baked: Baked, controls: Mapping[str, Floats]) -> str:
    """`time`, then a column for each control; a row for each frame."""
    times_s = np.arange(len(baked.frames)) / baked.fps
    names = list(dict.fromkeys([*CONTROLS, *controls]))
    columns = [controls.get(name, np.zeros_like(times_s)) for name in names]
    rows = np.round(np.column_stack([times_s, *columns]), 5) + 0.0  # Adding 0 turns -0 into 0.
    # Most values are 0, and spelling numbers is most of the work.
    values, places = np.unique(rows, return_inverse=True)
    spelled = np.array(list(map(str, values.tolist())), object)
    return format_csv(["time", *names], spelled[places.reshape(rows.shape)].tolist())


def holds_curves(path: Path) -> bool:
    """Whether `format_curves` wrote a file."""
    start = ",".join(["time", *CONTROLS[:2]]).encode()
    if path.suffix.lower() != ".csv":
        return False
    try:
        with path.open("rb") as stream:
            return stream.read(len(start)) == start
    except OSError:
        return False


def _list_spans(spans: Iterable[Word | Phone]) -> list[dict[str, Any]]:
    return [
        {
            "text": _strip_punctuation(span.text) if isinstance(span, Word) else span.text,
            "start": round(float(span.start_s), 4),
            "end": round(float(span.end_s), 4),
        }
        for span in spans
    ]


def _strip_punctuation(word: str) -> str:
    """Without the quotes and stops round it."""
    return _PUNCTUATION.sub("", word) or word


def format_json(**fields: Any) -> str:
    return json.dumps({"format": FORMAT, **fields}, indent=1, ensure_ascii=False) + "\n"
