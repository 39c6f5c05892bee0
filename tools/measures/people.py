"""Clips of real speakers whose lips were tracked, and how near ours come to theirs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.base.arrays import Floats
from ...core.speech.align.recording import hear
from ...core.speech.timed_speech import Audio, Speech, Token, Utterance
from .lips import Track, extent

_COLUMNS = {
    "gap": "lip_gap_mm",
    "width": "mouth_width_mm",
    "upper": "upper_lip_mm",
    "chin": "chin_drop_mm",
}


@dataclass(frozen=True)
class Clip:
    name: str
    audio: Audio
    text: str
    person: Track
    """From the first word to the last."""

    def hear(self, with_script: bool = True) -> Speech:
        tokens = tuple(map(Token, self.text.split()))
        return hear(self.audio, Utterance(tokens) if with_script else None)

    def pair(self, ours: Track, measure: str) -> tuple[Floats, Floats]:
        """Our curve and the person's, on the person's frames."""
        return ours.at(measure, self.person.times_s), self.person.mm[measure]


def read_clips(folder: Path) -> list[Clip]:
    """Each NAME.mpg, with its words in NAME.txt and a row for each frame in NAME.csv."""
    import bpy  # noqa: F401  It brings the module that decodes a film's sound.

    aud = __import__("aud")
    clips = []
    for path in sorted(folder.glob("*.mpg")):
        sound = aud.Sound(str(path))
        audio = Audio(sound.data().mean(axis=1), int(sound.specs[0]))
        rows = np.genfromtxt(path.with_suffix(".csv"), delimiter=",", names=True)
        first, last = np.flatnonzero(rows["speaking"])[[0, -1]]
        rows = rows[first : last + 1]
        person = Track(rows["time"], {name: rows[column] for name, column in _COLUMNS.items()})
        clips.append(Clip(path.stem, audio, path.with_suffix(".txt").read_text("utf-8"), person))
    return clips


def correlation(clips: Sequence[Clip], tracks: Sequence[Track], measure: str) -> float:
    """The mean over the clips."""
    pairs = (clip.pair(track, measure) for clip, track in zip(clips, tracks, strict=True))
    return float(np.mean([np.corrcoef(*pair)[0, 1] for pair in pairs]))


def range_ratio(clips: Sequence[Clip], tracks: Sequence[Track], measure: str) -> float:
    """Our range over the people's: the geometric mean over the clips."""
    pairs = (clip.pair(track, measure) for clip, track in zip(clips, tracks, strict=True))
    return float(np.exp(np.mean([np.log(extent(ours) / extent(theirs)) for ours, theirs in pairs])))
