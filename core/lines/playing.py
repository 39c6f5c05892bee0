"""A passage becomes a value of each control on each of its frames."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, smoothstep
from ..expression.poses import strongest_curves, weighted_sum
from ..face.controls import ROTATIONS
from ..performance.grid import RATE_HZ, Curves, time_grid
from ..performance.performance import CHANNELS, Performance, sample_frames
from ..script.script import Script
from ..speech.timed_speech import Phone, Speech, delay
from ..speech.visemes.pauses import take_turns
from ..speech.visemes.table import CONTACTS
from ..timeline.acting import Direction, play_channels, write_score
from ..timeline.channels.gaze import carry_gaze, face_target
from ..timeline.channels.head import carry_head
from ..timeline.combine import combine
from ..timeline.placing import delay_speech
from ..timeline.score import at_rest_ends
from ..timeline.tuning import tuning
from .captured import add_video, drop_unseen_contacts, make_room
from .line import CUT_MARGIN_S
from .mood import Mood, play_mood
from .outline import read_script
from .passages import MARGIN_S, TAKE_EASING_S, Passage, PlacedLine
from .pauses import script_pause
from .storage import unpack_take
from .words import read_speech, trim_phones

Channels = dict[str, Curves]


def play_frames(passages: Iterable[Passage], frames: range) -> Curves:
    """The controls on some frames of a shot."""
    controls: Curves = {}
    for passage in passages:
        first, stop = max(passage.frames.start, frames.start), min(passage.frames.stop, frames.stop)
        for name, values in play_passage(passage).items() if first < stop else ():
            whole = controls.setdefault(name, np.zeros(len(frames)))
            own = values[first - passage.frames.start : stop - passage.frames.start]
            whole[first - frames.start : stop - frames.start] = own
    return controls


def play_passage(passage: Passage) -> Curves:
    """A control that rests throughout may be absent."""
    # The grid is that of the passage's own line, whose curves are then not interpolated.
    zero_s = passage.lines[-1].zero_s if passage.lines and not passage.is_pause else 0.0
    first = math.floor((-MARGIN_S - zero_s) * RATE_HZ)
    grid_s = time_grid(passage.length / passage.fps + 2 * MARGIN_S)
    times_s = grid_s + zero_s + first / RATE_HZ

    layers, phones = [_play_beneath(passage, times_s)], list[Phone]()
    played = [_play_line(each, times_s) for each in passage.lines if each.line.kind == "speech"]
    turns = take_turns([spoken for _, spoken in played], times_s)
    for (channels, spoken), turn in zip(played, turns, strict=True):
        layers.append(channels | {"speech": weighted_sum([(channels["speech"], turn)])})
        phones += spoken
    if passage.is_pause:
        layers.append(_play_pause(passage, times_s))
    curves = combine(
        _add_layers(layers), grid_s, passage.direction.smile_above_speech, passage.character_seed
    )

    for placed in (each for each in passage.lines if each.line.from_video):
        curves = add_video(curves, placed.line, times_s - placed.zero_s, passage.fps)

    phones.sort(key=lambda phone: phone.start_s)
    frames = sample_frames(Performance(times_s, curves, phones=tuple(phones)), passage.fps)
    frames = {name: values[: passage.length] for name, values in frames.items()}
    for placed in (each for each in passage.lines if each.line.kind == "take"):
        frames = _add_take(frames, placed, np.arange(passage.length) / passage.fps)
    return _hold_steps(frames, passage.step) if passage.step > 1 and frames else frames


def _play_beneath(passage: Passage, times_s: Floats) -> Channels:
    """What runs on from one passage into the next: the mood, and where the character attends."""
    emotions, face = play_mood(passage.mood, times_s)
    frames, *angles = np.transpose(passage.looks)
    yaw, pitch, vergence = (
        np.interp(times_s, frames / passage.fps - MARGIN_S, axis) for axis in angles
    )
    gaze = face_target(yaw, pitch, vergence, passage.direction.expressivity.slowness)
    gaze = weighted_sum([(gaze, 1.0), (carry_gaze(emotions), 1.0)])
    return {"emotion": face, "head": carry_head(emotions), "gaze": gaze}


def _play_line(placed: PlacedLine, times_s: Floats) -> tuple[Channels, list[Phone]]:
    """What a line adds at these times, and its phones on their clock."""
    line, own_s = placed.line, time_grid(placed.line.outline.duration_s - 1e-6)
    speech = read_speech(line)
    script, speech = read_script(line, speech), delay_speech(speech, line.outline.audio_start_s)
    heard = trim_phones(speech, *line.outline.busy_s) if line.trim_s else speech
    heard = drop_unseen_contacts(heard, line)
    channels = _act_over_mood(script, speech, heard, line.direction, placed.mood, own_s)
    channels = make_room(channels, line)
    if line.trim_s:
        # The two halves of a split line act alike, and their shares add up to the whole.
        (first_s, last_s), fade_s = line.cuts_s, CUT_MARGIN_S * 0.9
        share = smoothstep(-fade_s, fade_s, np.minimum(own_s - first_s, last_s - own_s))
        channels = {
            name: curves if name == "speech" else weighted_sum([(curves, share)])
            for name, curves in channels.items()
        }
    phones = [delay(phone, placed.zero_s) for phone in heard.phones]
    return _resample(channels, own_s + placed.zero_s, times_s), phones


def _play_pause(passage: Passage, times_s: Floats) -> Channels:
    own_s = time_grid(passage.length / passage.fps)
    # Pauses differ from one another, and from those of a listener who stands elsewhere.
    seed = zlib.crc32(repr((passage.direction.seed, passage.length, passage.looks[0][1:])).encode())
    script, silence = script_pause(passage, np.random.default_rng(seed)), Speech((), (), 0.0)
    direction = replace(passage.direction, seed=seed)
    channels = _act_over_mood(script, silence, silence, direction, passage.mood, own_s)
    return _resample(channels, own_s, times_s)


def _act_over_mood(
    script: Script, speech: Speech, heard: Speech, direction: Direction, mood: Mood, own_s: Floats
) -> Channels:
    """The channels, less the mood itself. What is left is 0 at both ends."""
    emotions, face = play_mood(mood, own_s)
    score = write_score(script, speech, direction, own_s, emotions)
    channels = play_channels(score, heard, direction, face)
    face_s = tuning().envelopes["emotion"].rounding_s * score.expressivity.smoothness
    for name, beneath, fade_s in (
        ("emotion", face, face_s),
        ("head", carry_head(emotions), tuning().shot.settle_s),
        ("gaze", carry_gaze(emotions), tuning().shot.settle_s),
    ):
        channels[name] = weighted_sum(
            [(channels[name], 1.0), (beneath, -at_rest_ends(own_s, fade_s))]
        )
    return channels


def _resample(channels: Channels, from_s: Floats, to_s: Floats) -> Channels:
    return {
        channel: {name: np.interp(to_s, from_s, v, 0.0, 0.0) for name, v in curves.items()}
        for channel, curves in channels.items()
    }


def _add_layers(layers: Iterable[Channels]) -> Channels:
    """Acting adds up. Two sounds at once, as at a split, do not open the mouth twice as far."""
    by_channel = {name: [layer.get(name, {}) for layer in layers] for name in CHANNELS}
    added = {name: weighted_sum((c, 1.0) for c in curves) for name, curves in by_channel.items()}
    return added | {"speech": strongest_curves(*by_channel["speech"])}


def _add_take(frames: Curves, placed: PlacedLine, times_s: Floats) -> Curves:
    line, take = placed.line, unpack_take(placed.line.packed)
    own_s = times_s - placed.zero_s
    first_s, last_s = line.outline.busy_s
    # A frame's grace, because the take's last frame is the first at or past its end.
    grace_s = times_s[1] - times_s[0] if len(times_s) > 1 else 0.0
    share = smoothstep(first_s - TAKE_EASING_S, first_s, own_s)
    share *= smoothstep(last_s + TAKE_EASING_S, last_s + min(grace_s, TAKE_EASING_S / 2), own_s)
    if line.retiming_s:
        source_s, played_s = np.transpose(line.retiming_s)
        own_s = np.interp(own_s, played_s, source_s)
    curves = {name: np.interp(own_s, take.times_s, values) for name, values in take.curves.items()}
    added = weighted_sum([(frames, 1.0), (curves, share)])
    return {name: v if name in ROTATIONS else v.clip(0.0, 1.0) for name, v in added.items()}


def _hold_steps(frames: Curves, step: int) -> Curves:
    """Hold one frame of every `step`: one on which the lips meet, if there is one."""
    count = len(next(iter(frames.values())))
    rank = np.zeros(math.ceil(count / step) * step)
    for weight, contact in enumerate(sorted(CONTACTS), start=1):  # The seal outranks the bite.
        rank[:count] += weight * (frames.get(contact, np.zeros(count)) >= 1.0)
    picks = np.arange(0, count, step) + rank.reshape(-1, step).argmax(axis=1)
    return {name: values[picks.repeat(step)[:count]] for name, values in frames.items()}
