"""How near the lips come to real people's: to tracked video, and to figures from lip sensors."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from myoface.core.script.reading import parse_script
from myoface.core.speech.align.recording import hear
from myoface.core.speech.timed_speech import Speech
from myoface.core.speech.visemes.lip_curves import LipSettings
from myoface.core.timeline.acting import Direction
from myoface.tools.measures.lips import PEOPLE_MM, sensor_figures_mm, track_controls, track_speech
from myoface.tools.measures.people import Clip, correlation, range_ratio, read_clips
from myoface.tools.perform import perform

from . import Figure, data_folder
from .speech import recordings

_CARTOON = LipSettings(style="cartoon")
_SENSOR_ROWS = {
    "narrowing_oo": 'The mouth narrows on "w" and "oo"',
    "narrowing_o": 'The mouth narrows on "o"',
    "gap_oo": 'Lip gap on "w" and "oo"',
    "upper_travel": "The upper lip's travel",
}
_PAUSE_MM, _BEFORE_MM, _ACTED_MM = 6.7, 8.4, 23.0
_PAUSES_S = (0.2, 1.0)
_BEFORE_S = 0.2
_ACTED = "How can you stand there and ask that? Get out of my house, now!"
_EMOTIONS = ("anger", "happiness", "fear", "sadness")


def run() -> Iterator[Figure]:
    if folder := data_folder():
        yield from _video_figures(read_clips(folder / "people"))
        heard = [hear(take.audio, take.utterance) for take in recordings(folder, "*")]
        yield from _sensor_figures(heard)
        yield from _breath_figures(heard)
    yield _acted_figure()


def _video_figures(clips: Sequence[Clip]) -> Iterator[Figure]:
    for way, with_script, target in (("with the script", True, 0.76), ("sound alone", False, 0.62)):
        heard = [clip.hear(with_script) for clip in clips]
        natural, greta, cartoon = (
            [track_speech(speech, settings) for speech in heard]
            for settings in (LipSettings(), LipSettings(model="greta"), _CARTOON)
        )
        yield Figure(
            f"Correlation of the lip gap with video that it was fitted to: {way}",
            "{:.2f}; `greta` {:.2f}".format(
                *(correlation(clips, x, "gap") for x in (natural, greta))
            ),
            f"cartoon: {correlation(clips, cartoon, 'gap'):.2f}",
            str(target),
        )
        ours, broad = (
            "; ".join(f"{range_ratio(clips, tracks, name):.2f}" for name in ("width", "upper"))
            for tracks in (natural, cartoon)
        )
        name = f"Range of the mouth's width, and of the upper lip, over the people's: {way}"
        yield Figure(name, ours, f"cartoon: {broad}", "0.7 to 1.4")


def _sensor_figures(heard: Sequence[Speech]) -> Iterator[Figure]:
    natural, cartoon = (
        sensor_figures_mm((speech, track_speech(speech, settings, "reading")) for speech in heard)
        for settings in (LipSettings(), _CARTOON)
    )
    for key, name in _SENSOR_ROWS.items():
        yield _beside_people(name, natural[key], PEOPLE_MM[key], f"cartoon: {cartoon[key]:.1f} mm")


def _breath_figures(heard: Sequence[Speech]) -> Iterator[Figure]:
    pauses_mm, before_mm = [], []
    for speech in heard:
        track, first_s = track_speech(speech, register="reading"), speech.phones[0].start_s
        before_mm.append(track.at("gap", np.linspace(first_s - _BEFORE_S, first_s)).mean())
        pauses_mm += [
            track.at("gap", np.linspace(last.end_s, following.start_s)).mean()
            for last, following in itertools.pairwise(speech.phones)
            if _PAUSES_S[0] <= following.start_s - last.end_s <= _PAUSES_S[1]
        ]
    name = f"Lip gap in {len(pauses_mm)} pauses of 0.2 to 1 s"
    yield _beside_people(name, float(np.mean(pauses_mm)), _PAUSE_MM)
    name = "Lip gap in the 200 ms before the first word"
    yield _beside_people(name, float(np.mean(before_mm)), _BEFORE_MM)


def _acted_figure() -> Figure:
    def widest_mm(emotion: str, register: str) -> float:
        acted = perform(parse_script(f"[{emotion} 0.9] {_ACTED}"), Direction(register=register))
        return float(track_controls(acted.channels["speech"], acted.times_s).mm["gap"].max())

    acting, talking = (
        float(np.mean([widest_mm(emotion, register) for emotion in _EMOTIONS]))
        for register in ("acting", "conversation")
    )
    name = "Widest opening in a synthetic line in the acting register: mean of four emotions"
    return _beside_people(name, acting, _ACTED_MM, f"in conversation: {talking:.1f} mm")


def _beside_people(name: str, ours_mm: float, theirs_mm: float, baseline: str = "") -> Figure:
    return Figure(name, f"{ours_mm:.1f} mm", baseline, f"within a third of {theirs_mm:g} mm")
