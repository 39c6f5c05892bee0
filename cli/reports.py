"""What `--report` and `--curves` write."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.base.arrays import transform_points
from ..core.face.controls import CONTROLS
from ..core.speech.timed_speech import Phone, Word

if TYPE_CHECKING:
    from ..core.rigging import RigPlan
    from ..scene.animation.bake import Shot

FORMAT = 1
_PUNCTUATION = re.compile(r"""^[("'“‘«¿¡\s]+|[)"'”’».,;:!?…。、\s]+$""")


def format_rig_report(mesh: str, plan: RigPlan, seconds: float) -> str:
    fit = plan.fit
    return _format_json(
        mesh=mesh,
        confidence=float(fit.confidence),
        surface_error_mm=float(plan.surface_error_mm),
        seconds=round(seconds, 2),
        warnings=list(fit.warnings),
        landmarks={
            name: transform_points(fit.to_world, at).tolist() for name, at in fit.landmarks.items()
        },
    )


def format_bake_report(mesh: str, shot: Shot) -> str:
    performance = shot.performance
    return _format_json(
        mesh=mesh,
        fps=round(shot.fps, 5),
        frame_start=shot.frames.start,
        frame_end=shot.frames[-1],
        audio_start=performance.audio_start_s,
        warnings=list(performance.warnings),
        words=_list_spans(performance.words),
        phones=_list_spans(performance.phones),
    )


def format_curves(shot: Shot) -> str:
    """`time`, then a column for each control; a row for each frame."""
    times_s = np.arange(len(shot.frames)) / shot.fps
    names = list(dict.fromkeys([*CONTROLS, *shot.controls]))
    columns = [shot.controls.get(name, np.zeros_like(times_s)) for name in names]
    text = io.StringIO()
    rows = np.round(np.column_stack([times_s, *columns]), 5) + 0.0  # Adding 0 turns -0 into 0.
    csv.writer(text, lineterminator="\n").writerows([["time", *names], *rows.tolist()])
    return text.getvalue()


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


def _format_json(**fields: Any) -> str:
    return json.dumps({"format": FORMAT, **fields}, indent=1, ensure_ascii=False) + "\n"
