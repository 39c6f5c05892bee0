"""The head, the brows, the blinks and the two sides of the face, against real speakers' figures."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.base.arrays import Floats
from ...core.exchange.fap import feature_motion
from ...core.exchange.feature_points import fap_table
from ...core.face.head import built_in_head
from ...core.face.muscles.muscle_set import place_muscles
from ...core.face.solver import FaceModel
from ...core.perform import SpeechSource, speak
from ...core.performance.grid import RATE_HZ, Curves, runs
from ...core.script import parse_script
from ...core.script.script import Script
from ...core.speech.registers import REGISTERS
from ...core.speech.timed_speech import Speech
from ...core.timeline.acting import Direction, act
from ...core.timeline.combine import combine
from . import Figure, data_folder

_SYNTHETIC = (
    "The ferry leaves at seven, so we ought to be on the quay by half past six.",
    "I asked the manager about it on Monday. She said that nothing had been decided yet.",
    "Nobody expected the bridge to last. It has carried the traffic of two towns for a century.",
    "Could you look at the figures again? Something in the third column is not adding up.",
)
_RECORDED = ("LJ001-0004", "LJ001-0006", "acoustic_corpus", "arctic_a0009")
_SEEDS = range(6)
_PEOPLE = {"reading": ("0.7°", "0.6 mm"), "address": ("6.5 to 8.5°", "3 to 5 mm")}
_TARGET = "within a third"
_PAIR_S = 0.7
_OUTER_EYE_CORNERS_MM = 90.0


def compare_with_people() -> Iterator[Figure]:
    """Each clip is played by several characters, and measured from its first sound to its last."""
    model = FaceModel(built_in_head(), place_muscles(built_in_head()))
    clips = list(itertools.product(_make_clips(), _SEEDS))
    takes = {name: [_play(*clip, seed, name) for clip, seed in clips] for name in REGISTERS}
    points = {name: _track_points(model, each) for name, each in takes.items()}
    for name in REGISTERS:
        head, brows = _PEOPLE.get(name, ("", ""))
        deviations = [head_deviation_deg(take) for take in takes[name]]
        ranges = [_extent((at["4.3"] + at["4.4"])[:, 2] / 2) for at in points[name]]
        for what, measured, people in (
            ("Head's deviation", f"{np.mean(deviations):.1f}°", head),
            ("Brow range", f"{np.mean(ranges):.1f} mm", brows),
        ):
            yield Figure(
                f"{what}, {name}", measured, people and f"people: {people}", people and _TARGET
            )
    yield from _blinks([take for each in takes.values() for take in each])
    brow_mm, corner_mm = (
        [
            np.linalg.norm(at[left] - at[right] * (-1, 1, 1), axis=1).max()
            for at in points["conversation"]
        ]
        for left, right in (("4.3", "4.4"), ("8.3", "8.4"))
    )
    yield Figure(
        "Left less right at its most in a clip: brows; mouth corners",
        "; ".join(f"{min(each):.1f} to {max(each):.1f} mm" for each in (brow_mm, corner_mm)),
        "people: always some",
        "some in every clip",
    )


def head_deviation_deg(curves: Curves) -> float:
    """The root mean square of the head's angle from its mean position."""
    return float(np.sqrt(sum(curves[f"head_{axis}"].var() for axis in ("pitch", "yaw", "roll"))))


def _blinks(takes: Sequence[Curves]) -> Iterator[Figure]:
    lengths_s, pairs, minutes = list[float](), 0, 0.0
    for take in takes:
        is_shut = take.get("orbicularis_palpebralis.L", np.zeros(1)) > 0.5
        spans_s = (
            np.reshape([s for s in runs(is_shut.astype(int)) if is_shut[s[0]]], (-1, 2)) / RATE_HZ
        )
        lengths_s += np.diff(spans_s).flat
        pairs += int(np.sum(np.diff(spans_s[:, 0]) < _PAIR_S))
        minutes += len(take["head_pitch"]) / RATE_HZ / 60
    yield Figure(
        "Blinks a minute; those that come in quick pairs",
        f"{len(lengths_s) / minutes:.0f}; {2 * pairs / len(lengths_s):.0%}",
        "people: 18; some",
        _TARGET,
    )
    length_ms = 1000 * np.median(lengths_s)
    yield Figure(
        "A blink's length, over half shut", f"{length_ms:.0f} ms", "people: 167 ms", _TARGET
    )


def _make_clips() -> Iterator[tuple[Script, Speech]]:
    spoken: list[tuple[str, Path | None]] = [(text, None) for text in _SYNTHETIC]
    if folder := data_folder():
        paths = [folder / "audio" / f"{name}.wav" for name in _RECORDED]
        spoken += [(path.with_suffix(".txt").read_text("utf-8"), path) for path in paths]
    for text, audio in spoken:
        script = parse_script(text)
        yield script, replace(speak(script, SpeechSource(audio=audio)), audio=None)


def _play(script: Script, speech: Speech, seed: int, register: str) -> Curves:
    line = act(script, speech, Direction(seed, register=register))
    is_spoken = (line.times_s > line.phones[0].start_s) & (line.times_s < line.phones[-1].end_s)
    curves = combine(line.channels, line.times_s, character_seed=seed)
    return {name: values[is_spoken] for name, values in curves.items()}


def _track_points(model: FaceModel, takes: Sequence[Curves]) -> list[dict[str, Floats]]:
    """For each take, how MPEG-4's feature points move (T, 3) with the head held still."""
    table, rests = fap_table(), [np.zeros(len(take["head_pitch"])) for take in takes]
    joined = {
        name: np.concatenate(
            [take.get(name, rest) for take, rest in zip(takes, rests, strict=True)]
        )
        for name in set().union(*takes)
    }
    places = dict(zip(table.point_names, model.head.points[table.vertices], strict=True))
    moved = (
        feature_motion(model, joined) * _OUTER_EYE_CORNERS_MM / (places["3.7"] - places["3.12"])[0]
    )
    parts = np.split(moved, np.cumsum(list(map(len, rests)))[:-1])
    return [dict(zip(table.point_names, part.swapaxes(0, 1), strict=True)) for part in parts]


def _extent(values: Floats) -> float:
    return float(np.ptp(np.percentile(values, (5, 95))))
