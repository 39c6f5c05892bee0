"""A line that was captured from video: it is acted as any other, and the video takes its parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, smoothstep
from ..capture.parts import part_of
from ..face.controls import ROTATIONS, sides
from ..face.muscles.coupling import BLINK
from ..performance.grid import Curves
from ..speech.timed_speech import Phone, Speech
from ..speech.visemes.contacts import makes_contact
from ..speech.visemes.table import CONTACTS
from ..timeline.tuning import tuning
from .line import Line
from .storage import unpack_take

_UNSEEN = (*CONTACTS, "tongue_up", "tongue_out", "tongue_back")
"""What the sound still gives to lips from the video, which no camera shows sharply."""
_WIDE_OPEN = 0.22
"""A jaw that stays this far open through a p, b or m says that the sound was misheard."""
_SLACK_S = 0.04


def make_room(channels: Mapping[str, Curves], line: Line) -> dict[str, Curves]:
    """The acting, less what the video gives. Emotions stay, and go on top."""
    return {
        channel: {
            name: values
            for name, values in curves.items()
            if channel == "emotion" or name in _UNSEEN or part_of(name) not in line.from_video
        }
        for channel, curves in channels.items()
    }


def drop_unseen_contacts(speech: Speech, line: Line) -> Speech:
    """Speech on the line's clock, less the closures that the video plainly does not show."""
    if "lips" not in line.from_video:
        return speech
    take = unpack_take(line.packed)
    jaw = take.curves.get("jaw_open", np.zeros_like(take.times_s))

    def is_belied(phone: Phone) -> bool:
        during_s = np.linspace(phone.start_s - _SLACK_S, phone.end_s + _SLACK_S, 9)
        return bool(np.interp(_on_clip(during_s, line), take.times_s, jaw).min() > _WIDE_OPEN)

    kept = (phone for phone in speech.phones if not (makes_contact(phone) and is_belied(phone)))
    return replace(speech, phones=tuple(kept))


def add_video(curves: Curves, line: Line, own_s: Floats, fps: float) -> Curves:
    """Add the video's parts to curves whose times, on the line's clock, are `own_s`."""
    take, (first_s, last_s) = unpack_take(line.packed), line.outline.busy_s
    share = smoothstep(first_s - tuning().shot.least_lead_in_s, first_s, own_s)
    share *= smoothstep(last_s + tuning().shot.settle_s, last_s, own_s)
    clip_s, added = _on_clip(own_s, line), dict(curves)
    # The clip's frames are held a little, so that one of the scene's falls on each shut eye.
    nearest = np.interp(clip_s, take.times_s, np.arange(len(take.times_s))).round().astype(int)
    held_s = take.times_s[nearest].clip(clip_s - 1 / fps, clip_s + 1 / fps)
    for name in (name for name in take.curves if part_of(name) in line.from_video):
        values = np.interp(clip_s, take.times_s, take.curves[name])
        if name in sides(BLINK):
            values = np.maximum(values, np.interp(held_s, take.times_s, take.curves[name]))
        values = added.get(name, 0.0) + share * values
        added[name] = values if name in ROTATIONS else values.clip(0.0, 1.0)
    return added


def _on_clip(own_s: Floats, line: Line) -> Floats:
    played_s = own_s - line.outline.audio_start_s
    if not line.retiming_s:
        return played_s
    return np.asarray(np.interp(played_s, *np.transpose(line.retiming_s)[::-1]))
