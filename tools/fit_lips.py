"""Fit the natural lip style to tracked speakers, and write it to presets/lip_styles.toml.

    python -m myoface.tools.fit_lips FOLDER [--check] [--same-speaker CLIP CLIP ...]

A few clips cannot decide every viseme, so families of sounds are fitted as one, and each number is
drawn toward the table that was written from phonetics. With --check nothing is written: each
speaker is scored by a fit to the others.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.optimize import approx_fprime, least_squares
from scipy.stats import zscore

from ..core.base.arrays import Floats
from ..core.base.files import read_text, write_text
from ..core.base.presets import BUILT_IN_FOLDER, FOLDER_VARIABLE, Table
from ..core.speech.source import make_speech
from ..core.speech.timed_speech import Speech, Token, Utterance
from ..core.speech.visemes.lip_curves import MODELS, LipSettings
from .measures.lips import PEOPLE_MM, Track, sensor_figures_mm, track_speech
from .measures.people import Clip, correlation, range_ratio, read_clips

_PRESET = BUILT_IN_FOLDER / "lip_styles.toml"
_HEADING = "\n[natural]\n"
_SENTENCE = "We both knew who would move more blue boats, so Paula showed two women home."
"""The clips have few rounded vowels. On this, the sensors' figures stand in for them."""

# Weights in the sum of squares, in which one clip's 1 - r for the gap counts 1.
_SHAPE_WEIGHTS = {"gap": 1.0, "width": 0.25, "upper": 0.25, "chin": 0.25}
_RANGE_WEIGHTS = {"gap": 2.0, "width": 2.0, "upper": 10.0}
_SENSOR_WEIGHT = 0.7
_PRIOR_WEIGHT = 0.015
_FURTHEST_SPREADS = 2.5


@dataclass(frozen=True)
class _Number:
    """One that is fitted. Phonetics expects it within about `spread` of changing nothing."""

    path: tuple[str, ...]
    spread: float
    """For a factor, in its logarithm."""

    def value(self, spreads: float) -> float:
        is_added = self.path[0] == "shift"
        return float(spreads * self.spread if is_added else np.exp(spreads * self.spread))


_PURSED = ("pursed", "rhotic")
"""The written table is least sure of these: speakers all but close their lips for them."""
_VOWELS = ("front", "open_rounded", "close_rounded")


def _each(kind: str, families: Sequence[str], **spreads: float) -> list[_Number]:
    return [_Number((kind, name, key), spreads[key]) for name in families for key in spreads]


_NUMBERS = (
    _Number(("above", "upper"), 0.2),
    _Number(("above", "lower"), 0.3),
    *(_Number(("above", name), 0.4) for name in ("width", "upper_out", "corners")),
    _Number(("below", "width"), 0.7),
    *(_Number(("below", name), 0.4) for name in ("upper", "upper_out")),
    *(_Number(("falloff", part), 0.2) for part in ("parting", "jaw", "rounding")),
    # Their lower lip keeps its pout, which a film from the front hides, or w would look like b.
    *_each("shift", _PURSED, jaw=0.06, upper=0.16, lower=0.2, upper_out=0.16),
    *_each("shift", ["hissed"], upper=0.08, lower=0.1),
    *_each("shift", ["tongued"], jaw=0.045, lower=0.1),
    *_each("shift", _VOWELS, jaw=0.045, upper=0.08, lower=0.1),
    *_each("dominance", _PURSED, parting=0.7, jaw=0.7),
    *_each("dominance", ["closed", "hissed", "tongued"], parting=0.45, jaw=0.45),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="of NAME.mpg, NAME.txt and NAME.csv")
    add("--check", action="store_true", help="leave each speaker out in turn")
    add("--same-speaker", nargs="+", action="append", default=[], metavar="CLIP")
    args = parser.parse_args()
    clips = read_clips(args.folder)
    if len(clips) < 2:
        parser.error(f"there are fewer than two clips in {args.folder}")
    if args.check:
        _check(clips, args.same_speaker)
    else:
        kept = read_text(_PRESET).partition(_HEADING)[0]
        write_text(_PRESET, kept + _format_style(fit(clips), digits=3))


def fit(clips: Sequence[Clip]) -> Floats:
    """How many spreads each of `_NUMBERS` is from the written table."""
    heard = [clip.hear() for clip in clips]
    sentence = make_speech(Utterance(tuple(map(Token, _SENTENCE.split()))))

    def residuals(spreads: Floats) -> Floats:
        with _trying(spreads):
            misfits = list(_misfits(clips, heard, sentence))
        return np.concatenate([*misfits, np.sqrt(_PRIOR_WEIGHT) * spreads])

    def slopes(spreads: Floats) -> Floats:  # Wide steps see past the kinks where a target is 0.
        return approx_fprime(spreads, residuals, 0.05)

    bounds = (-_FURTHEST_SPREADS, _FURTHEST_SPREADS)
    return least_squares(residuals, np.zeros(len(_NUMBERS)), slopes, bounds, ftol=5e-3).x


def _misfits(clips: Sequence[Clip], heard: Sequence[Speech], sentence: Speech) -> Iterator[Floats]:
    """Speakers differ in size, so one clip gives a curve's shape, and all give its range."""
    tracks = [track_speech(speech) for speech in heard]
    for measure, weight in _SHAPE_WEIGHTS.items():
        for clip, track in zip(clips, tracks, strict=True):
            ours, theirs = map(zscore, clip.pair(track, measure))
            yield (ours - theirs) * np.sqrt(weight / (2 * len(ours)))
    for measure, weight in _RANGE_WEIGHTS.items():
        yield np.sqrt(weight) * np.log([range_ratio(clips, tracks, measure)])
    figures = sensor_figures_mm([(sentence, track_speech(sentence))])
    yield np.sqrt(_SENSOR_WEIGHT) * np.log([figures[name] / PEOPLE_MM[name] for name in figures])


def _check(clips: Sequence[Clip], same_speakers: list[list[str]]) -> None:
    def speaker(clip: Clip) -> str:
        return next((names[0] for names in same_speakers if clip.name in names), clip.name)

    clips = sorted(clips, key=speaker)
    tracks: dict[tuple[str, bool], list[Track]] = {}
    for left_out in sorted(set(map(speaker, clips))):
        own = [clip for clip in clips if speaker(clip) == left_out]
        with _trying(fit([clip for clip in clips if speaker(clip) != left_out])):
            for with_script, clip in ((way, clip) for way in (True, False) for clip in own):
                speech = clip.hear(with_script)
                for model in MODELS:
                    track = track_speech(speech, LipSettings(model=model))
                    tracks.setdefault((model, with_script), []).append(track)
    for (model, with_script), found in tracks.items():
        ranges = (f"{name} {range_ratio(clips, found, name):.2f}" for name in _RANGE_WEIGHTS)
        print(f"{model}, {'with the script' if with_script else 'from sound alone'}:", end=" ")
        print(f"gap r {correlation(clips, found, 'gap'):.3f}; ranges of {', '.join(ranges)}")


@contextlib.contextmanager
def _trying(spreads: Floats) -> Iterator[None]:
    """Put a style in force as a user would: by overriding the preset."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, {FOLDER_VARIABLE: folder}),
    ):
        Path(folder, _PRESET.name).write_text(_format_style(spreads, digits=15), "utf-8")
        yield


def _format_style(spreads: Floats, digits: int) -> str:
    style: Table = {}
    for number, amount in zip(_NUMBERS, spreads, strict=True):
        *tables, key = number.path
        style.setdefault(".".join(tables), {})[key] = round(number.value(amount), digits)
    lines = [_HEADING]
    for name, numbers in style.items():
        pairs = ", ".join(f"{key} = {number!r}" for key, number in numbers.items())
        lines.append(f"{name} = {{ {pairs} }}\n")
    return "".join(lines)


if __name__ == "__main__":
    main()
